"""Analyses of a collection, from what is stored, against those of its files."""

from random import Random

import pytest

import phylodb
from phylodb import _core
from phylodb.posterior.report import report_data
from phylodb.results import as_json
from phylodb.samples import canonicalise
from phylodb.store.collections import stretches
from tests.networks import general_networks, shuffled, with_values
from tests.released.test_database import departures
from tests.store import stock
from tests.store.collections.test_import import lines, written

pytestmark = pytest.mark.filterwarnings("ignore::phylodb.PhylodbWarning")


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.setattr(canonicalise, "_BATCH_RECORDS", 16)
    rng = Random(1)
    taxa = phylodb.parse(lines(1)[0]).taxa
    odd = [n for n in general_networks(3, 200, leaves=4) if n.taxa == taxa and n.edges][:10]
    assert odd
    texts = [with_values(shuffled(n, rng), rng).newick for n in odd] + [n.newick for n in odd]
    scored = [f"[&lnP=-{n}.5] [&W {n % 3 + 1}] {text}" for n, text in enumerate(lines(50, 2))]
    return [written(tmp_path / "a", lines(40) + texts), written(tmp_path / "b", scored)]


def answers(source, **options):
    return as_json([phylodb.support(source, **options), phylodb.diagnose(source, **options)])


def reported(source, **options):
    report = report_data(source, top=3, **options)
    edges = [[list(edge[:5]) for edge in network.edges] for network in report.networks]
    return as_json([report.traces, report.consensus, edges])


def test_a_report_is_that_of_the_files(db, files):
    db.import_files(files, "run")
    for options in ({}, {"burnin": "35%", "thin": 3}):
        expected = reported(files, **options)
        assert list(departures(expected, reported(db.source("run"), **options))) == []


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_no_text_is_parsed_and_the_answers_are_the_files(db, files, monkeypatch, view):
    monkeypatch.setattr(stretches, "_BLOCKS_WITH_GAMMAS", 2)
    db.import_files(files, "run", view=view)
    for options in ({}, {"burnin": "35%", "thin": 3}, {"burnin": 3, "thin": 20}):
        expected = answers(files, view=view, **options)
        with monkeypatch.context() as patch:
            patch.delattr(_core, "identify")
            assert list(departures(expected, answers(db.source("run"), **options))) == []


def test_gammas_that_are_not_stored_are_read_from_the_texts(db, files):
    db.import_files(files, "run", view="semidirected")
    options, read = {"view": "rooted", "burnin": "35%", "thin": 3}, []
    assert list(departures(answers(files, **options), answers(db.source("run"), **options))) == []
    db.support("run", progress=read.append, **options)
    assert sum(read) == db.collection("run").samples
    expected = answers(db.source("run"))
    stock.execute(db, "UPDATE sample_block SET gammas = NULL WHERE position = 16")
    assert list(departures(expected, answers(db.source("run")))) == []


def test_a_source_keeps_its_length_while_its_chain_grows_and_notices_a_cut(db, tmp_path):
    path = written(tmp_path / "run", lines(20))
    db.import_files(path, "run")
    source, read = db.source("run"), []
    db.import_files(written(path, lines(30)), "run")
    assert phylodb.support(source, burnin=5, progress=read.append).samples == 15
    assert sum(read) == 20
    with pytest.raises(phylodb.PhylodbError, match="which has 20 samples"):
        phylodb.support(source, burnin=25)
    db.import_files(written(path, lines(10)), "run", replace=True)
    with pytest.raises(phylodb.NotFoundError, match="replaced while"):
        phylodb.support(source)


@pytest.mark.parametrize("position", [0, 16, 48])
def test_missing_samples_are_not_passed_over(db, files, position):
    db.import_files(files[1], "run")
    stock.execute(db, f"DELETE FROM sample_block WHERE position = {position}")
    for options in ({}, {"view": "semidirected"}):
        with pytest.raises(phylodb.DatabaseError, match="db verify"):
            db.support("run", **options)
