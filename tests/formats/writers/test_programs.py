"""The rules that ape's, PhyloNetworks.jl's and PhyloNet's readers enforce hold for all output."""

import re
from dataclasses import replace
from random import Random

import pytest
from pytest import approx

import phylodb
from phylodb.network.graph import Edge, Network
from tests.networks import general_networks

pytestmark = pytest.mark.filterwarnings("ignore::phylodb.errors.PhylodbWarning")


def written(network, to):
    return "".join(phylodb.render(network, to))


def awkward_networks(seed, count):
    rng = Random(seed)
    for network in general_networks(seed, count):
        edges = (
            edge._replace(
                length=rng.choice([None, -1.0, 1e-9, 2.0]), gamma=rng.choice([None, 0, 0.33, 0.66])
            )
            for edge in network.edges
        )
        names = dict(zip(network.taxa, ["H1", "A.b", "H3", "x_y", "sp."]))
        if network.edges:
            yield replace(network, edges=tuple(edges), view="semidirected").renamed(names)


@pytest.mark.parametrize("to", ["phylonet", "phylonetworks"])
def test_numbers_are_plain_and_gammas_sum_to_one(to):
    for network in awkward_networks(1, 150):
        text = written(network, to)
        assert text[0] == "(" and "[" not in text and not re.search(r":[^,():;]*[-e]", text)
        copy = phylodb.parse(text)
        assert copy.taxa == network.taxa
        for edges in copy.incoming:
            gammas = [edge.gamma for edge in edges]
            assert set(gammas) <= {None} or sum(gammas) == approx(1, abs=1e-9)
        if to == "phylonet":
            assert len({edge[:2] for edge in copy.edges}) == len(copy.edges)
            assert not re.search(r"[(,](A\.b|sp\.)", text)
        else:
            assert max(map(len, copy.incoming)) <= 2
            assert set(re.findall("#(H[0-9]+)", text)).isdisjoint(copy.names)


def test_a_series_of_hybrids_displays_the_same_trees():
    def displayed(network):
        (described,) = phylodb.describe(network, show="displayed-trees").networks
        return set(described.representation.networks)

    text = "(((a)#H1,e),((#H1,b),((#H1,c),(#H1,d))));"
    series = written(text, "phylonetworks")
    assert len(phylodb.parse(series).hybrids) == 3
    assert displayed(series) == displayed(text) and len(displayed(text)) == 4


def test_a_node_at_the_middle_of_a_parallel_edge_changes_no_key():
    text = "(((a)#H1,#H1),b);"
    assert phylodb.isomorphic(written(text, "phylonet"), text)


def test_what_phylonetworks_cannot_read_is_refused():
    for network in Network(("a",), ()), Network(("", "", "a"), (Edge(0, 1), Edge(0, 2))):
        with pytest.raises(phylodb.NetworkError, match="network 2: PhyloNetworks cannot read"):
            written(["(a,b);", network], "phylonetworks")


def test_nexus_quotes_only_what_newick_must():
    assert "(Homo_sapiens,a-1,é,'a b');" in written("(Homo_sapiens,a-1,é,'a b');", "nexus")
