"""Programs that share no code with phylodb read its output as the same graph."""

import csv
import html
import io
import json
import re
import shutil
import subprocess
from random import Random

import networkx
import pytest
from networkx.algorithms.isomorphism import categorical_multiedge_match, categorical_node_match

from phylodb.formats.reading import parse
from phylodb.formats.writing import render
from phylodb.network.graph import Edge, Network
from phylodb.network.topology import topology_of
from tests.networks import general_networks, random_networks, with_values

NAMES = ["a b", "it's", 'say "x"', "(x,y);", "a [1]", "<b>&amp;", "\\N", "end\\", "é", "a-b"]


def text(networks, to):
    return "".join(render(networks, to))


def graph_of(names, edges):
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from((node, {"name": name or ""}) for node, name in names)
    graph.add_edges_from((u, v, {"length": length, "gamma": g}) for u, v, length, g in edges)
    return graph


def assert_same(network, names, edges):
    ours = [(e.parent, e.child, e.length, e.gamma) for e in network.edges]
    assert networkx.is_isomorphic(
        graph_of(enumerate(network.names), ours),
        graph_of(names, edges),
        categorical_node_match("name", ""),
        categorical_multiedge_match(["length", "gamma"], [None, None]),
    ), network.newick


def measured(networks):
    rng = Random(3)
    return [with_values(network, rng) for network in networks if network.edges]


def star(names):
    return Network(("", *names), tuple(Edge(0, leaf + 1) for leaf in range(len(names))))


@pytest.mark.parametrize("to", ["newick", "phylonetworks", "phylonet"])
def test_phylox(to):
    phylox = pytest.importorskip("phylox")
    # PhyloX has no parallel edges.
    networks = measured(random_networks(7, 100, binary=True))
    networks = [n for n in networks if not topology_of(n, form="as-written").has_parallel_edges]
    assert sum(bool(network.hybrids) for network in networks) > 12
    for network in networks:
        graph = phylox.DiNetwork.from_newick(text(network, to).strip())
        names = [(node, graph.nodes[node].get("label")) for node in graph]
        edges = [
            (u, v, d.get("length"), d.get("probability")) for u, v, d in graph.edges(data=True)
        ]
        assert_same(network, names, edges)


@pytest.mark.parametrize("to", ["newick", "nexus", "phylonet"])
def test_dendropy(to):
    dendropy = pytest.importorskip("dendropy")
    networks = measured([*random_networks(8, 40, hybrids=0), star(NAMES)])
    schema = "nexus" if to == "nexus" else "newick"
    trees = dendropy.TreeList.get(data=text(networks, to), schema=schema)
    for network, tree in zip(networks, trees, strict=True):
        names = [(node, node.taxon and node.taxon.label) for node in tree]
        edges = [(n.parent_node, n, n.edge.length, None) for n in tree if n.parent_node]
        assert_same(network, names, edges)


def test_dendropy_sees_the_view_and_underscores_in_nexus():
    dendropy = pytest.importorskip("dendropy")
    networks = [parse("(a_1,b,c);"), parse("[&U](a_1,b,c);")]
    trees = dendropy.TreeList.get(
        data=text(networks, "nexus"), schema="nexus", preserve_underscores=True
    )
    assert [tree.is_rooted for tree in trees] == [True, False]
    assert trees.taxon_namespace.labels() == ["a_1", "b", "c"]


def test_networkx_reads_graphml():
    for network in measured([*general_networks(9, 40), star(NAMES)]):
        graph = networkx.parse_graphml(text(network, "graphml"), force_multigraph=True)
        edges = [(u, v, d["length"], d.get("gamma")) for u, v, d in graph.edges(data=True)]
        assert_same(network, graph.nodes(data="label"), edges)


def test_csv_reads_the_edge_table():
    for network in measured([*general_networks(10, 40), star([*NAMES, "a\tb", "a\rb", "a\nb"])]):
        rows = list(csv.DictReader(io.StringIO(text(network, "edges"), ""), delimiter="\t"))
        names = {row[end]: row[f"{end}_name"] for row in rows for end in ("from", "to")}
        edges = [
            (row["from"], row["to"], float(row["length"]), float(row["gamma"] or 0) or None)
            for row in rows
        ]
        assert_same(network, names.items(), edges)


@pytest.mark.parametrize("count", [0, 1, 3])
def test_json_is_one_document(count):
    networks = measured([star(NAMES)] * count)
    documents = json.loads(text(networks, "json"))["networks"]
    for network, document in zip(networks, documents, strict=True):
        edges = [(e["parent"], e["child"], e["length"], None) for e in document["edges"]]
        assert_same(network, enumerate(document["names"]), edges)


@pytest.mark.skipif(shutil.which("dot") is None, reason="needs Graphviz")
def test_graphviz_draws_names_as_they_are():
    drawn = subprocess.run(
        ["dot", "-Tsvg"], input=text(star(NAMES), "dot").encode(), capture_output=True, check=True
    )
    shown = re.findall(r">([^<]*)</text>", drawn.stdout.decode())
    assert list(map(html.unescape, shown)) == NAMES


def test_dendropy_reads_a_nexml_tree():
    dendropy = pytest.importorskip("dendropy")
    written = text(parse("(('a <\"&':1.5,b:2):1,c:3);"), "nexml")
    tree = dendropy.Tree.get(data=written, schema="nexml")
    lengths = {leaf.taxon.label: leaf.distance_from_root() for leaf in tree.leaf_nodes()}
    assert (lengths, tree.is_rooted) == ({'a <"&': 2.5, "b": 3, "c": 3}, True)
