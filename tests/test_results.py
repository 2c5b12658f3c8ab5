"""Every public result makes a data frame, has a short repr, and shows itself in a notebook."""

import dataclasses
import inspect
import pickle
import pydoc
import sys
import typing
from html.parser import HTMLParser
from pathlib import Path

import pandas
import pytest

import phylodb
from phylodb.results import Result
from phylodb.results.frames import tables_of
from tests.conftest import ROOT
from tests.interface import functions, hints_of, parameters_of

HOSTILE = "<script>$x$&"
ONE = f"((('{HOSTILE}':1,(b:1)#H1:1::0.7):1,(#H1:1::0.3,c:1):1):1,d:1);"
OTHER = f"((('{HOSTILE}':1,b:1):1,c:1):1,d:1);"
SAMPLES = [ONE, OTHER, ONE.replace("0.7", "0.6").replace("0.3", "0.4")]
PUBLIC = [getattr(phylodb, name) for name in phylodb.__all__]
CLASSES = set(filter(dataclasses.is_dataclass, PUBLIC)) - {phylodb.Network, phylodb.Simplification}


def results_in(value):
    if isinstance(value, Result):
        yield value
        for field in dataclasses.fields(value):
            yield from results_in(getattr(value, field.name))
    elif isinstance(value, typing.Sequence) and not isinstance(value, str):
        for each in value[:3]:
            yield from results_in(each)


def analyses(db):
    shown = ["mu", "nested", "edge-mu", "path-lengths", "tripartitions", "reduced", "completion"]
    yield from (phylodb.describe(ONE, show=what) for what in shown)
    yield from (f(SAMPLES) for f in (phylodb.dedupe, phylodb.parameters, phylodb.matrix))
    yield phylodb.consensus(SAMPLES)
    yield from (f(ONE, OTHER) for f in (phylodb.align, phylodb.distance, phylodb.indistinguishable))
    yield from (phylodb.support(SAMPLES, onto=OTHER), phylodb.diagnose([ONE] * 9 + [OTHER] * 9))
    yield from (phylodb.reduce(ONE), phylodb.reductions(ONE), phylodb.rebuild("(1,0) (0,1) (1,1)"))
    yield db.import_files(SAMPLES, "run")
    yield db.archive.add(ONE, title=HOSTILE)
    yield from (db.find(ONE), db.near(ONE), db.topologies(), db.status(), db.verify())


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_every_public_result_derives_from_the_base():
    assert sorted(cls.__name__ for cls in CLASSES if not issubclass(cls, Result)) == []
    listed = {kind for cls in CLASSES for _, kind in tables_of(cls)}
    with_tables = [cls for cls in CLASSES - listed if dict(tables_of(cls))]
    unnamed = [cls.__name__ for cls in with_tables if not cls._main_table]
    assert set(unnamed) <= {"StoredTopology"}, "name the class's main table"


def test_every_result_shows_itself(db):
    found = {type(each): each for result in analyses(db) for each in results_in(result)}
    assert len(found) > 50
    for cls, result in found.items():
        assert len(repr(result)) < 700 and cls.__name__ in repr(result)
        assert "script" not in Page(result._repr_html_()).tags
        assert isinstance(result.to_frame(), pandas.DataFrame) and len(result.to_frame().columns)
        for table, listed in tables_of(cls):
            frame = result.to_frame(table)
            assert "." in table or len(frame) == len(getattr(result, table))
            assert not hasattr(listed, "newick") or {"key", "newick"} <= set(frame.columns)
    assert HOSTILE in Page(found[phylodb.Entry]._repr_html_()).text
    assert "svg" in Page(found[phylodb.Medoid]._repr_html_()).tags


def test_frames_hold_what_the_results_do():
    summary = phylodb.dedupe(SAMPLES)
    rows = [[row.key, row.newick, row.count] for row in summary.topologies]
    for frame in summary.to_frame(), pandas.DataFrame(list(summary.topologies)):
        assert frame[["key", "newick", "count"]].to_numpy().tolist() == rows
    assert pickle.loads(pickle.dumps(summary.medoid)) == summary.medoid
    edges = phylodb.parameters(SAMPLES).to_frame().dropna(subset="gamma_mean")
    assert sorted(edges.gamma_mean) == pytest.approx([0.35, 0.65])
    assert set(edges.key) == {rows[0][0]} and edges.gamma_hpd_low.min() == pytest.approx(0.3)
    assert phylodb.matrix(SAMPLES).to_frame().loc["net1", "net2"] == (
        phylodb.distance(ONE, OTHER).distance
    )
    vectors = phylodb.describe("(a,b);", show="mu").networks[0].representation.to_frame()
    assert vectors.to_dict("list") == {"a": [1, 0, 1], "b": [0, 1, 1]}
    assert "frequency" in phylodb.support([OTHER]).to_frame("hybridisations")
    with pytest.raises(phylodb.UsageError, match="choose from chains, hybrids, topologies"):
        summary.to_frame("rows")


def test_lists_of_results_are_tables(db):
    db.import_files(SAMPLES * 2, "run")
    db.archive.add(ONE, title=HOSTILE)
    db.archive.add_synonyms({"x": "b"})
    archive = db.archive
    tables = [db.collections(), db.provenance("run"), archive.list(), archive.synonyms()]
    for table in *tables, archive.history("PN000001"), phylodb.Table(db.samples("run")):
        assert len(table.to_frame()) == len(table) > 0 and len(repr(table)) < 2500
        assert "table" in Page(table._repr_html_()).tags - {"script"}
    for name, function in functions().items():
        hint = inspect.isfunction(function) and hints_of(function).get("return")
        is_plain = typing.get_origin(hint) in (list, tuple)
        assert not (is_plain and typing.get_args(hint)[0] in CLASSES), f"{name}: return a Table"


def test_a_large_result_is_shown_in_brief():
    summary = phylodb.dedupe(phylodb.generate("tree", 30, random=300, seed=1))
    assert len(repr(summary)) < 700 and len(summary._repr_html_()) < 20_000
    assert "300 rows" in summary._repr_html_()


def test_networks_and_topologies_draw_themselves():
    for subject in phylodb.parse(ONE), phylodb.topology(ONE), phylodb.draw_network(ONE):
        page = Page(subject._repr_svg_())
        assert HOSTILE in page.text and "script" not in page.tags
    assert phylodb.parse(f"({','.join(map(str, range(300)))});")._repr_svg_() is None


def test_without_pandas_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    summary = phylodb.dedupe(SAMPLES)
    assert "2 rows" in summary._repr_html_()
    with pytest.raises(phylodb.PhylodbError, match=r"phylodb\[frames\]"):
        summary.to_frame()


def test_help_shows_every_keyword():
    for name, function in functions().items():
        for parameter in parameters_of(function):
            if parameter.kind == parameter.VAR_KEYWORD:
                (options,) = typing.get_args(hints_of(function)[parameter.name])
                shown = inspect.signature(function).parameters
                assert options.__annotations__.keys() <= shown.keys(), f"{name}: use @spelt_out"
    assert "thin: int = 1" in pydoc.render_doc(phylodb.dedupe)


def test_the_example_notebook_runs(tmp_path, monkeypatch):
    import nbformat
    from nbclient import NotebookClient

    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:/usr/bin:/bin")
    notebook = nbformat.read(ROOT / "examples" / "posterior.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": ROOT / "examples"}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    kinds = {kind for output in outputs for kind in output.get("data", ())}
    assert {"text/html", "image/svg+xml"} <= kinds
    assert [output for output in outputs if output.get("name") == "stderr"] == []
