"""A file that the release misread is never counted twice, and can be imported afresh."""

from contextlib import suppress

import pytest

import phylodb
from tests.released.data import FOLDER
from tests.released.test_database import released  # noqa: F401

MISREAD = {
    "bpp": "bpp-species-trees.mcmc.txt",
    "ancestors": "sampled-ancestor.nex",
    "qpgraph": "qpgraph-labelled-root.dot",
    "revbayes": "revbayes-two-runs.trees",
    "heated": "phylonet-heated-chains.out",
    "gamma-heading": "edges-gamma-heading.csv",
}


@pytest.mark.filterwarnings("ignore::phylodb.PhylodbWarning")
@pytest.mark.parametrize("released", ["database"], indirect=True)
def test_importing_again_is_refused_or_gives_the_present_reading(released):  # noqa: F811
    with phylodb.connect(released.url) as db:
        for name, file in MISREAD.items():
            path, old = FOLDER / "inputs" / file, list(db.samples(name))
            db.import_files(path, f"fresh {name}")
            fresh = list(db.samples(f"fresh {name}"))
            expected = old
            with suppress(phylodb.ConflictError):
                db.import_files(path, name)
                expected = fresh
            assert list(db.samples(name)) == expected, name
            db.import_files(path, name, replace=True)
            assert list(db.samples(name)) == fresh, name
            assert list(db.networks(name)) == list(db.networks(f"fresh {name}")), name
        assert db.verify().differences == []
