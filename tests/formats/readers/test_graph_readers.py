import gzip
import json
import random
from collections import Counter

import networkx
import pytest

from phylodb.errors import ParseError
from phylodb.formats.reading import open_chains, parse, read
from phylodb.formats.writing import render
from phylodb.network.interchange import to_networkx
from phylodb.network.topology import topology_of
from tests.formats.dialect_samples import BARE, GRAPHML, JSON, NETWORK, QPGRAPH_OUTPUT
from tests.formats.reading_tools import chain, essence, essences, networks, with_warnings
from tests.networks import general_networks, with_values

pytestmark = pytest.mark.filterwarnings("error")

EDGES = [("R", "L"), ("R", "M"), ("L", "A"), ("M", "C"), ("L", "B"), ("M", "B")]


def listed(row, top=""):
    return top + "".join(row.format(*edge, n=n) + "\n" for n, edge in enumerate(EDGES))


@pytest.mark.parametrize(
    "text",
    [
        listed("{}\t{}"),
        listed("{}, {},,", "My graph,,,\n"),
        listed("{} -> {}"),
        listed("{}->{};"),
        listed("{} {} {{}}"),
        listed("{1};{0}", "Child;Parent\n"),
        listed('"{n}","{}","{}"', '"","from","to"\n'),
        listed('"{n}" "{}" "{}"', '"from" "to"\n'),
        listed("{},{},Directed", "Source,Target,Type\n"),
    ],
)
def test_edge_lists_as_they_come(text):
    assert essences(networks(text)) == essences([BARE])


def test_a_bare_weight_is_a_gamma_only_where_it_can_be():
    (network,) = networks("R;L;2\nR;M;1\nL;A;0,5\nM;C;1\nL;B;0,7\nM;B;0,3\n")
    assert network.newick == "((A:0.5,B#H1:::0.7)L:2.0,(C:1.0,B#H1:::0.3)M:1.0)R;"
    assert essences(networks(listed("{} {} 1"))) == essences([BARE])


@pytest.mark.parametrize(
    "text",
    [
        "u -- A\nu -- v\nv -- C\nu -> h\nv -> h\nh -> B\n",
        "graph { A -- u -- v -- C; u -> h; v -> h; h -- B }",
        "digraph { A -> u -> v -> C [dir=none]; h -> {u v} [dir=back]; h -> B }",
    ],
)
def test_mixed_edges_give_a_semidirected_network(text):
    (network,) = networks(text)
    assert chain(text).view == network.view == "semidirected"
    assert topology_of(network, "semidirected").key == topology_of(parse(BARE), "semidirected").key


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (listed("{} {}", "My network\n"), 1, "not connected"),
        (listed("{} {}") + "L\n", 7, "expected an edge"),
        (listed("{} {}") + "B R\n", 1, "cycle"),
        ("from,to,gamma\na,b,2\n", 2, "between 0 and 1"),
        ("from\tto\tlength\na\tb\t1,250\n", 2, "not a finite number"),
        ("network,from,to\n1,a,b\n2,a,b\n1,a,c\n", 4, "stand together"),
        (QPGRAPH_OUTPUT + "label vD D\n", 12, "no edge has the vertex"),
        (QPGRAPH_OUTPUT + "admix Y L\n", 12, "expected a line"),
        ("digraph {\na -> b\n", 3, "ends within"),
        ("digraph {\na -> ;\n}", 2, "expected a name"),
        ("digraph {\na -> b-c\n}", 2, "needs quotes"),
        ("digraph {" + "{" * 200, 1, "too deeply"),
        (GRAPHML[:-20], 10, "bad XML"),
        ('<!DOCTYPE x [<!ENTITY a "b">]>\n<graphml>&a;</graphml>', 1, "entities"),
        (JSON[:-3], 5, "cut off"),
        (JSON.replace('"version": 1', '"version": 2'), 1, "later release"),
        (JSON.replace('"child": 4', '"child": 9'), 2, "places in"),
        (JSON.replace('"A"', '"\\u0000"'), 2, "NUL"),
        ('{"networks": [' + "[" * 100_000, 1, "too deep"),
        ("(A:1,B:1);\n0.3 NA NA NA D:2 B:1\n", 2, "no clade"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_faults(text, line, cause):
    with pytest.raises(ParseError, match=cause) as caught:
        networks(text)
    assert caught.value.line == line


def test_swapped_columns_are_pointed_out():
    _, (warning,) = with_warnings(networks, "a x\nb x\nx r\nc r\n")
    assert "several roots" in warning


def test_a_population_at_the_root_of_a_qpgraph_is_a_taxon():
    assert essences(networks(QPGRAPH_OUTPUT + "label R Out\n")) == essences([f"(Out,{NETWORK[1:]}"])


def test_comments_cannot_change_the_network():
    (network,) = networks("from\tto\tcomments\nr\ta\t],x[\nr\tb\t[&phylodb=directed]\n")
    assert (network.taxa, network.view) == (("a", "b"), "rooted")


def whole(network):
    names = network.names
    edges = Counter((names[edge.parent], names[edge.child], *edge[2:]) for edge in network.edges)
    return topology_of(network, network.view).key, edges, network.root_length, network.root_comments


@pytest.mark.parametrize("to", ["newick", "nexus", "edges", "dot", "graphml", "json"])
def test_our_exports_read_back(to):
    rng = random.Random(3)
    written = [with_values(network, rng) for network in general_networks(4, 40)]
    written.append(parse("""(' a ','=1+1':2,'b"\\N&amp;<,;',{x,y})'#r'[&k="v"]:0.5;"""))
    found, _ = with_warnings(networks, "".join(render(written, to=to)))
    assert list(map(whole, found)) == list(map(whole, written))


def test_json_in_any_layout():
    document = json.loads(JSON)
    document["networks"] *= 300
    for text in json.dumps(document), json.dumps(document, indent=2, sort_keys=True):
        assert {record.newick for record in chain(text).records()} == {parse(JSON).newick}
        assert len(list(chain(text).records())) == 300


def test_graphml_that_networkx_wrote_keeps_its_directions():
    for network in general_networks(6, 40):
        (found,), _ = with_warnings(
            networks, "\n".join(networkx.generate_graphml(to_networkx(network)))
        )
        assert topology_of(found, found.view).key == topology_of(network, network.view).key


TREEMIX = {
    "treeout": "((A:1,B:1):1,C:2);\n0.3 NA NA NA C:2 B:1\n0.1 NA NA NA C:2 A:1\n",
    "vertices": "0 NA ROOT NOT_MIG NOT_TIP\n1 NA NOT_ROOT NOT_MIG NOT_TIP\n"
    + "".join(f"{n} {name} NOT_ROOT NOT_MIG TIP\n" for n, name in enumerate("ABC", 2))
    + "5 NA NOT_ROOT MIG NOT_TIP\n6 NA NOT_ROOT MIG NOT_TIP\n",
    "edges": "0 1 1 1 NOT_MIG\n1 2 1 0.9 NOT_MIG\n1 3 1 0.7 NOT_MIG\n0 5 1 1 NOT_MIG\n"
    "5 6 0.5 1 NOT_MIG\n6 4 0.5 1 NOT_MIG\n5 2 0 0.1 MIG 0.5\n6 3 0 0.3 MIG 0.7\n",
}


def test_the_files_of_a_treemix_run_are_one_graph(tmp_path):
    for kind, text in TREEMIX.items():
        (tmp_path / f"run.{kind}.gz").write_bytes(gzip.compress(text.encode()))
    expected = essence("((A#H1:::0.9,B#H2:::0.7),(#H1,(#H2,C)));")
    for kind in TREEMIX:
        assert essences(read(tmp_path / f"run.{kind}.gz")) == [expected]
    chains, warned = with_warnings(open_chains, tmp_path)
    assert (len(chains), len(warned)) == (1, 2)


@pytest.mark.parametrize(
    ("kind", "cause"), [("treeout", "their order"), ("edges", "vertices"), ("vertices", "edges")]
)
def test_a_treemix_file_that_cannot_stand_alone(kind, cause):
    with pytest.raises(ParseError, match=cause):
        networks(TREEMIX[kind])
