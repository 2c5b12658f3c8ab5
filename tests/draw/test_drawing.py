import warnings
from concurrent.futures import ThreadPoolExecutor
from random import Random
from xml.etree import ElementTree

import matplotlib
import pytest

from phylodb import limits
from phylodb.compare.metrics import METRICS, distances_from
from phylodb.construct.generate.api import generate
from phylodb.draw.differences import differing_nodes
from phylodb.draw.drawing import draw_network
from phylodb.draw.marks import HIGHLIGHT
from phylodb.errors import LimitError, PhylodbWarning, UsageError
from phylodb.formats.reading import parse
from phylodb.network.graph import Edge, Network
from phylodb.network.normal import normalised
from phylodb.network.topology import topology_of
from tests.networks import AWKWARD, PAIRS, random_network, rerooted, shuffled

HYBRID = "((a,(b)#H1:::0.7)::95,(#H1:::0.3,c));"


def texts(svg):
    return [e.text for e in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def star(*names):
    return Network(("", *names), tuple(Edge(0, n + 1) for n in range(len(names))))


def below(network, node):
    found = [node]
    for each in found:
        found += [edge.child for edge in network.outgoing[each]]
    return "".join(sorted({network.names[n] for n in found if not network.outgoing[n]}))


def differences(a, b, view="rooted"):
    networks = [normalised(parse(text), "normal", view) for text in (a, b)]
    return [
        sorted(below(network, node) for node in nodes)
        for network, nodes in zip(networks, differing_nodes(*networks))
    ]


def test_names_gammas_and_support_are_text():
    assert sorted(texts(draw_network(HYBRID).svg())) == ["0.30", "0.70", "95", "a", "b", "c"]
    assert sorted(texts(draw_network(HYBRID, gammas=False, support=False).svg())) == ["a", "b", "c"]


def test_only_gammas_make_an_edge_minor():
    assert "stroke-dasharray" in draw_network(HYBRID).svg()
    unweighed = draw_network("((a,(b)#H1),(#H1,c));").svg()
    assert "stroke-dasharray" not in unweighed
    assert sorted(texts(unweighed)) == ["a", "b", "c"]


def test_a_small_gamma_is_not_shown_as_zero():
    assert {"<0.01", ">0.99"} < set(
        texts(draw_network("((a,(b)#H1:::0.999),(#H1:::0.001,c));").svg())
    )


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_awkward_networks_show_every_leaf(view):
    for text in AWKWARD.values():
        network = parse(text)
        drawing = draw_network(network, view=view)
        assert sorted(texts(drawing.svg())) == sorted(network.names[n] for n in network.leaves)
        assert all(f" {taxon}" in drawing.text() for taxon in network.taxa)


def test_names_are_never_markup_or_mathematics():
    names = ["<script>alert(1)</script>", r"$\frac{1$", "$x^2$", "a & b", r"a\$b", "]]>"]
    drawing = draw_network(star(*names), titles=["$t$ <b>"])
    assert sorted(texts(drawing.svg())) == sorted([*names, "$t$ <b>"])
    assert drawing.render("pdf").startswith(b"%PDF")


def test_control_characters_are_spelled_out():
    drawing = draw_network(star("a\x1b[2J", "b\nc", "\u202ed", "e\ufffe"))
    spelled = [r"\u202ed", r"a\x1b[2J", r"b\nc", r"e\ufffe"]
    assert sorted(texts(drawing.svg())) == spelled
    assert all(name in drawing.text() for name in spelled)


def test_letters_that_the_font_lacks_are_reported():
    with pytest.warns(PhylodbWarning, match="lacks 日"):
        draw_network("(a,日);").render("png")


def test_bytes_depend_neither_on_settings_nor_on_threads():
    formats = ["svg", "pdf", "png"]
    expected = [draw_network(HYBRID).render(to) for to in formats]
    hostile = {"text.usetex": True, "svg.fonttype": "path", "savefig.bbox": "tight"}
    with matplotlib.rc_context(hostile), ThreadPoolExecutor(3) as threads:
        assert (
            list(threads.map(lambda to: draw_network(HYBRID).render(to), formats * 2))
            == expected * 2
        )
        assert matplotlib.rcParams["text.usetex"]


def test_the_figure_holds_all_its_text():
    figure = draw_network(
        star("a rather long name of a taxon", "b", "c"), view="semidirected"
    ).figure()
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) == 3
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_pair_shares_an_order_of_taxa_that_suits_both():
    pair = (
        "((((A,B),(C)#H1),(((#H1,D),E),F)),G);",
        "((((A,B),(C)#H1),(((#H1,D),E),(F)#H2)),(#H2,G));",
    )
    texts = draw_network(*pair).figure().axes[0].texts
    left, right = (
        sorted(half, key=lambda t: t.get_position()[1]) for half in (texts[:7], texts[7:])
    )
    assert [text.get_text() for text in left] == [text.get_text() for text in right]


def test_differences_are_the_nodes_without_an_equal():
    assert differences("(((a,b),c),d);", "((a,(b,c)),d);") == [["ab"], ["bc"]]
    assert differences("((a,b),c);", "((a,b),d);") == [["abc", "c"], ["abd", "d"]]
    assert HIGHLIGHT.colour in draw_network("((a,b),c);", "(a,(b,c));").svg()
    assert HIGHLIGHT.colour not in draw_network("((a,b),c);", "(c,(b,a));").svg()


def test_semidirected_differences_ignore_the_root():
    found = differences("(a,b,(c,(d,(e,f))));", "(f,e,(d,(b,(a,c))));", "semidirected")
    assert found == [["cdef"], ["ac"]]


def test_as_many_nodes_differ_as_the_distance_says():
    rng = Random(3)
    for _ in range(60):
        a, b = (normalised(random_network(rng, 6, 0, binary=True)) for _ in "ab")
        for view, metric in (("rooted", "mu"), ("semidirected", "edge-mu")):
            pair = [normalised(shuffled(each, rng), "normal", view) for each in (a, b)]
            first, second = map(topology_of, pair)
            (distance,) = distances_from(first, [second], METRICS[metric])
            assert sum(map(len, differing_nodes(*pair))) == distance
        assert "●" not in draw_network(a, rerooted(a, rng), view="semidirected").text()


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_different_networks_never_pass_for_equal(view):
    for pair in PAIRS:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            shown = any(differences(pair.a, pair.b, view)) or bool(caught)
        assert shown != getattr(pair, f"same_{view}"), pair.note


def test_limits_and_nonsense(monkeypatch, tmp_path):
    with pytest.raises(UsageError, match="--view rooted"):
        draw_network(HYBRID, view="semidirected", lengths=True)
    with pytest.raises(UsageError, match=r"\.svg"):
        draw_network(HYBRID).save(tmp_path / "figure.jpg")
    assert not list(tmp_path.iterdir())
    monkeypatch.setattr(limits, "DRAWN_NODES", 6)
    with pytest.raises(LimitError, match="7 nodes"):
        draw_network(HYBRID)


@pytest.mark.parametrize(
    ("suffix", "start"), [("svg", b"<?xml"), ("PDF", b"%PDF"), ("png", b"\x89PNG")]
)
def test_the_command_writes_what_the_name_says(cli, tmp_path, suffix, start):
    cli("draw", HYBRID, "((a,b),c);", "-o", str(tmp_path / f"figure.{suffix}"))
    assert (tmp_path / f"figure.{suffix}").read_bytes().startswith(start)


def test_the_command_prints_text(cli):
    assert cli("draw", HYBRID).out == draw_network(HYBRID).text() + "\n"
    assert "scale" in cli("draw", HYBRID, "--lengths", code=2).err
    assert "a" in texts(cli("draw", HYBRID, "--to", "svg").out)


def test_the_command_chooses_among_the_networks_of_a_file(cli):
    texts = "((a,b),c);", "((a,c),b);", "((b,c),a);"
    file = "\n".join(texts)
    assert cli("draw", "-", "--nth", "2", stdin=file).out == cli("draw", texts[1]).out
    pair = cli("draw", "-", "--nth", "3", "--nth", "1", stdin=file)
    assert pair.out == cli("draw", texts[2], texts[0]).out
    assert "3 networks; choose one, as with --nth 1" in cli("draw", "-", stdin=file, code=1).err
    assert "too few for --nth 4" in cli("draw", "-", "--nth", "4", stdin=file, code=1).err
    assert "for 2 networks" in cli("draw", *texts[:2], *["--nth", "1"] * 3, code=2).err


def test_the_order_of_writing_does_not_show():
    rng = Random(4)
    for network in generate("tree-child", 6, hybrids=2, random=20, seed=4):
        assert draw_network(shuffled(network, rng)).text() == draw_network(network).text()


def test_text_puts_gammas_and_support_on_their_edges():
    assert draw_network(HYBRID).text().splitlines() == [
        "     ┌───────────────────── c",
        "  ┌──┤",
        "  │  └╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌▶ #H1 γ=0.30",
        "──┤",
        "  │      ┌─ #H1 γ=0.70 ──── b",
        "  └─ 95 ─┤",
        "         └───────────────── a",
    ]


def test_support_comes_from_the_field_a_comment_or_a_name_but_never_a_taxon():
    drawing = draw_network("(((1,2)87,(3,4)[&posterior=0.5]),((5::1,6)::0.25,7)clade);")
    assert set(texts(drawing.svg())) - set("1234567") == {"87", "0.50", "0.25"}


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_numbered_nodes_are_not_support(view):
    numbered = "((((a,b)7,c)8,d)9,((e,f)10,g)11)12;"
    assert sorted(texts(draw_network(numbered, view=view).svg())) == list("abcdefg")
    assert {"99", "100"} < set(texts(draw_network("(((a,b)99,c)100,d,e);", view=view).svg()))
