"""What must not depend on who does the work."""

import phylodb
from phylodb.results import as_json


def deduplicated(samples, **options):
    return as_json(phylodb.dedupe(samples, view="semidirected", burnin="10%", **options))


def imported(samples, url, **options):
    with phylodb.connect(url) as database:
        database.import_files(samples, "chain", **options)
        assert database.verify(jobs=1).ok
        query = samples.read_text().splitlines()[0]
        return as_json([database.summary("chain"), database.near(query, 20)])


def distances(samples, **options):
    return as_json(phylodb.matrix(samples, **options))
