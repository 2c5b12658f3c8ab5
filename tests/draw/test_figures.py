"""What makes a drawing fit for a journal."""

import re
from random import Random
from xml.etree import ElementTree

import pytest

from phylodb.draw import marks
from phylodb.draw.alternatives import placed_alternatives
from phylodb.draw.canvas import house_style
from phylodb.draw.display_names import display_names
from phylodb.draw.drawing import draw_network
from phylodb.errors import NetworkError, ParseError, PhylodbWarning, UsageError
from phylodb.formats.reading import read
from phylodb.network.graph import Network
from phylodb.posterior.consensus.api import consensus
from tests.draw.test_drawing import HYBRID, texts
from tests.networks import random_network, with_values
from tests.reference.drawing import covered_texts

DATED = (
    "((Homo_sapiens:2,(b:1)#H1:1::0.7)[&height_95%_HPD={1.5,3}]:2:0.9,"
    "(#H1:0::0.3,c:1):3)[&height_95%_HPD={3.5,5}];"
)


def covered(drawing):
    with house_style():
        return covered_texts(drawing._scene)


def simulated(seed, taxa, hybrids):
    """With support on every edge, lengths down to nothing, and names of every length."""
    rng = Random(seed)
    network = with_values(random_network(rng, taxa, hybrids, binary=True), rng)
    edges = (e._replace(length=rng.random() ** 4, support=rng.random()) for e in network.edges)
    names = (name and f"{name}_{'gW' * rng.randrange(5)}" for name in network.names)
    return Network(tuple(names), tuple(edges))


@pytest.mark.filterwarnings("error::phylodb.PhylodbWarning")
@pytest.mark.parametrize(("taxa", "hybrids"), [(4, 2), (50, 8)])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"width": "85mm", "italic": True, "legend": True},
        {"width": "85mm", "lengths": True},
        {"view": "semidirected"},
    ],
    ids=str,
)
def test_no_label_overlaps_another_or_an_edge(taxa, hybrids, options):
    assert covered(draw_network(simulated(taxa, taxa, hybrids), **options)) == []


@pytest.mark.parametrize("name", ["lazaridis_2014", "lipson_2020b", "sun_2023"])
def test_published_networks_have_no_overlap_in_one_column(real, name):
    (network,) = read(real / "published" / f"{name}.phy")
    assert covered(draw_network(network, width="85mm")) == []


def test_a_label_without_room_is_left_out_with_a_warning():
    drawing = draw_network(simulated(0, 8, 8), view="semidirected", width="75mm")
    with pytest.warns(PhylodbWarning, match="labels have no room; a larger --width"):
        assert covered(drawing) == []


def test_an_overlap_would_be_seen():
    drawing = draw_network(HYBRID)
    names, label = drawing._scene.texts[:3], drawing._scene.texts[3]
    drawing._scene.texts[:] = [*names, label._replace(place=names[0].place - 12)]
    assert covered(drawing) == [label.text]


@pytest.mark.parametrize(("width", "points"), [("85mm", 240.9), ("7 in", 504), ("4,5CM", 127.6)])
def test_the_width_is_exact_and_type_stays_readable(width, points):
    drawing = draw_network(DATED, width=width, time_axis=True, legend=True, titles=["word " * 15])
    svg = drawing.svg()
    assert float(ElementTree.fromstring(svg).get("width")[:-2]) == pytest.approx(points, abs=0.1)
    assert min(map(float, re.findall(r"([\d.]+)px", svg))) >= 7
    figure = drawing.figure()
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert covered(drawing) == []


def test_a_width_that_cannot_hold_the_names_says_which_can():
    network = f"(a,{'b' * 70});"
    with pytest.raises(UsageError, match=r"--width of \d+mm") as caught:
        draw_network(network, width="85mm").svg()
    assert "a" in texts(
        draw_network(network, width=re.search(r"\d+mm", str(caught.value))[0]).svg()
    )


@pytest.mark.parametrize("width", ["85", "wide", "0mm", "-3in", "900in", 85])
def test_a_width_needs_a_unit_and_a_size(width):
    with pytest.raises(UsageError, match="a width"):
        draw_network(HYBRID, width=width)


def test_italic_names_have_blanks():
    svg = draw_network(DATED, italic=True).svg()
    assert re.search(r"font[^>]*italic[^>]*>Homo sapiens<", svg)
    assert not re.search(r"italic[^>]*>Homo", draw_network(DATED).svg())


def test_the_axis_measures_heights_and_their_intervals():
    scene = draw_network(DATED, time_axis=True, time_unit="Mya")._scene
    at = {text.text: text.place.real for text in scene.texts}
    assert "Time (Mya)" in at
    (bars,) = (lines.routes for lines in scene.lines if lines.colour == marks.INTERVAL.colour)
    heights = [(at["0"] - end.real) / (at["0"] - at["1"]) for bar in bars for end in bar]
    assert sorted(heights) == pytest.approx([1.5, 3, 3.5, 5])


def test_the_root_below_a_stem_keeps_its_own_interval():
    stem = "((a:1,b:1)[&height_95%HPD={0.5,2}]:5)[&height_95%HPD={4,9}];"
    assert [*draw_network(stem, time_axis=True)._panels[0].height_intervals.values()] == [(0.5, 2)]


def test_a_time_axis_needs_times():
    with pytest.raises(NetworkError, match="above 'b' has no length; omit --time-axis"):
        draw_network("(a:1,b);", time_axis=True).svg()
    with pytest.raises(UsageError, match="--outgroup"):
        draw_network("[&U](a:1,b:1,c:1);", time_axis=True)
    with pytest.warns(PhylodbWarning, match="not times: 1 of"):
        draw_network("((a:1,(b:1)#H1:1::0.7):1,(#H1:0::0.3,c:1):5);", time_axis=True).svg()


def test_an_outgroup_roots_the_picture():
    rooted = draw_network("[&U](a,b,(c,(d,e)));", outgroup="d,e")
    assert rooted.text() == draw_network("(((a,b),c),(d,e));").text()
    unmoved = {"network": "((a:1,b:1):9,c:10);", "time_axis": True}
    assert draw_network(**unmoved, outgroup=["c"]).svg() == draw_network(**unmoved).svg()
    with pytest.raises(NetworkError, match="did you mean 'Homo_sapiens'"):
        draw_network(DATED, outgroup="Homo sapiens")
    with pytest.raises(NetworkError, match="below the hybrid"):
        draw_network(HYBRID, outgroup="b")


def test_the_legend_explains_only_what_is_drawn():
    def explained(network, **options):
        plain = texts(draw_network(network, **options).svg())
        return set(texts(draw_network(network, legend=True, **options).svg())).difference(plain)

    assert explained("((a,b),c);") == set()
    assert explained("((a,(b)#H1),(#H1,c));") == {"hybrid edge"}
    assert explained(DATED, time_axis=True) == {
        "major hybrid edge",
        "minor hybrid edge",
        "inheritance γ",
        "support",
        "95% HPD of height",
    }


def test_kinds_of_edge_differ_without_their_colours():
    kinds = marks.TREE_EDGE, marks.MAJOR_EDGE, marks.MINOR_EDGE, marks.ALTERNATIVE
    assert len({(kind.width, kind.dashes) for kind in kinds}) == len(kinds)


@pytest.mark.parametrize(
    "table",
    [
        "taxon,label,colour\nHomo_sapiens,<Us> & co,#008000\nb,,Dark Red\nother,x,\n",
        "Table S2\n\nColor;Taxon;Name\r\ngreen;homo sapiens;<Us> & co\r\ndarkred;b;\r\n",
        "Homo_sapiens\t<Us> & co\tgreen\nb\t\t#8b0000\n",
    ],
)
def test_labels_give_names_and_colours(tmp_path, table):
    (tmp_path / "labels").write_text(table, encoding="utf-8-sig")
    mapping = {"Homo_sapiens": ("<Us> & co", "green"), "b": ("", "darkred")}
    svg = draw_network(DATED, labels=tmp_path / "labels").svg()
    assert svg == draw_network(DATED, labels=mapping).svg()
    assert re.search(r"#008000[^>]*>&lt;Us&gt; &amp; co<", svg) and re.search(
        r"#8b0000[^>]*>b<", svg
    )


def test_a_colour_in_the_first_column_starts_no_comment(tmp_path):
    (tmp_path / "labels").write_text("colour,taxon\n# from the paper,b\n#0072b2,a\n")
    assert display_names(tmp_path / "labels", ["a", "b"]) == {"a": ("", "#0072b2")}


def test_labels_that_cannot_be_meant_are_reported(tmp_path):
    (tmp_path / "labels.csv").write_text("a,A,red\nb,B,reddish\n")
    with pytest.raises(ParseError, match=r"labels\.csv:2:1: 'reddish' is no colour"):
        draw_network(HYBRID, labels=tmp_path / "labels.csv")
    with pytest.warns(PhylodbWarning, match="the labels are for 'x'"):
        draw_network(HYBRID, labels={"x": "y"})


def test_the_command_takes_every_option(cli, tmp_path):
    (tmp_path / "labels.tsv").write_text("b\tBee\tred\n")
    flags = "--italic --time-axis --time-unit Mya --width 85mm --legend --no-support --to svg"
    printed = cli("draw", DATED, *flags.split(), "--labels", str(tmp_path / "labels.tsv")).out
    options = {"italic": True, "time_axis": True, "legend": True, "support": False}
    labels = {"b": ("Bee", "red")}
    assert (
        printed
        == draw_network(DATED, **options, time_unit="Mya", width="85mm", labels=labels).svg()
    )
    assert (
        cli("draw", "[&U](a,b,(c,d));", "--outgroup", "d").out == cli("draw", "(((a,b),c),d);").out
    )
    assert "omit --time-axis" in cli("draw", DATED, "--time-axis", code=2).err


DONORS = 6 * ["(((a:2,(b:1)#H1:1::0.7):2,(#H1:0::0.3,c:1):3):1,d:5);"] + 4 * [
    "(((a:2,(b:1)#H1:1::0.8):2,c:4):1,(#H1:0::0.2,d:1):4);"
]


def test_a_consensus_shows_its_other_donors():
    drawing = draw_network(consensus(DONORS), legend=True, time_axis=True)
    (panel,) = drawing._panels
    ((donor, recipient, frequency),) = panel.alternatives
    assert (panel.network.names[donor], [recipient], frequency) == ("d", panel.network.hybrids, 0.4)
    assert {"(0.40)", "alternative donor (frequency)"} < set(texts(drawing.svg()))
    assert covered(drawing) == []


def test_a_consensus_without_gammas_keeps_its_major_edge():
    result = consensus(["((a,(b)#H1),(#H1,(c,d)));"])
    assert "stroke-dasharray" in draw_network(result).svg()
    assert draw_network(result).text() != draw_network(result.network).text()


def test_the_command_draws_the_consensus(cli, tmp_path):
    samples, figure = tmp_path / "run.nwk", tmp_path / "figure.svg"
    samples.write_text("\n".join(DONORS))
    cli("consensus", samples, "--figure", figure, "--width", "85mm", "--time-axis")
    assert figure.read_text() == draw_network(consensus(DONORS), width="85mm", time_axis=True).svg()
    assert "need --figure" in cli("consensus", samples, "--italic", code=2).err
    assert ".pdf" in cli("consensus", samples, "--figure", tmp_path / "figure.tif", code=2).err


def test_an_alternative_comes_from_the_sister_that_the_network_lacks():
    samples = ["((a,b),c);"] * 2 + ["((a,#H1:::0.49),((b)#H1,c));", "((a,c),b);"]
    result = consensus(samples)
    assert result.alternatives[0].minor_sister == ["a"]
    (drawn,) = placed_alternatives(result.network, result)
    assert [result.network.names[node] for node in drawn[:2]] == ["c", "b"]


def test_a_time_axis_on_undated_samples_gets_a_warning():
    undated = consensus(["((a:1,b:5):1,c:2);", "((a:4,b:1):1,c:9);", "((a:2,b:2):3,c:1);"])
    with pytest.warns(PhylodbWarning, match="not dated"):
        draw_network(undated, time_axis=True)
