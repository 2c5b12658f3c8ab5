"""Analyses of a collection, and the space that a database takes"""

import json
from collections.abc import Iterator
from functools import partial
from math import isclose

import phylodb
from benchmarks import measure
from benchmarks.setting import COLLECTION, Setting, Stored
from benchmarks.tables import Row, duration, faster, mebibytes, slower

BURNIN = ("--burnin", "25%")
_SIZES = "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables"


def run(setting: Setting) -> Iterator[Row]:
    yield from _analyses(setting)
    corpus = setting.stored(setting.corpus())
    taken = setting.phylodb("summary", COLLECTION, *BURNIN, database=corpus.database).seconds
    yield Row(f"`summary`, corpus of {corpus.samples:,}", duration(taken))
    yield from _space("posterior", setting.stored(setting.posterior()))
    yield from _space("corpus", corpus)


def _analyses(setting: Setting) -> Iterator[Row]:
    stored = setting.stored(setting.posterior())
    ours = partial(setting.phylodb, database=stored.database)
    theirs = partial(setting.release.phylodb, database=setting.release.stored(stored.file).database)
    start = measure.typical(partial(ours, "collections", "list")).seconds
    page = str(setting.scratch / "stored.html")
    options: dict[str, list[str]] = {
        "summary": [],
        "support": ["--json"],
        "diagnose": ["--json"],
        "report": ["-o", page],
    }
    for command, own in options.items():
        line = (command, COLLECTION, *BURNIN, *own)
        released, usage = theirs(*line), measure.typical(partial(ours, *line))
        if "--json" in own:
            _require_same_answer(command, released.output, usage.output)
        work = f"`{command} --burnin 25%`, posterior of {stored.samples:,}"
        yield faster(work, usage.seconds, "the release", released.seconds)
        yield slower("the same", usage.seconds, "start-up, as `collections list`", start)


def _require_same_answer(command: str, *outputs: str) -> None:
    def figures(output: str) -> list[float]:
        answer = json.loads(output)
        if command == "diagnose":
            return [answer[name] or 0 for name in ("samples", "asdsf", "mu_asdsf", "ess")]
        events = answer["hybridisations"]
        return [*sorted(e["frequency"] for e in events), *sorted(e["gamma"] for e in events)]

    if not all(isclose(*pair, abs_tol=1e-9) for pair in zip(*map(figures, outputs), strict=True)):
        raise RuntimeError(f"`{command}` differs from the release's")


def _space(name: str, stored: Stored) -> Iterator[Row]:
    with phylodb.connect(stored.database) as database:
        whole, topologies = (status := database.status()).bytes, status.topologies or 1
        with database.reading() as connection:
            sizes: dict[str, int] = {row[0]: row[1] for row in connection.exec_driver_sql(_SIZES)}
    file = stored.file.stat().st_size
    per_sample = f"{sizes['sample_block'] / stored.samples:,.0f} B"
    yield Row(f"{name}: per sample", per_sample, f"{file / stored.samples:,.0f} B: its text")
    for what, size in (
        ("row and indexes", sizes["topology"]),
        ("search index", sum(size for table, size in sizes.items() if table.startswith("search"))),
        ("counts", sizes["tally_block"] + sizes["membership"]),
    ):
        yield Row(f"{name}: per topology and view, {what}", f"{size / topologies:,.0f} B")
    baseline, ratio = f"{mebibytes(file)}: the file", f"{whole / file:.2f}× the size"
    yield Row(f"{name}: the whole database", mebibytes(whole), baseline, ratio)
