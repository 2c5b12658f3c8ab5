"""The structural filters, as docs/searching.md defines them: every choice of edges is tried."""

from functools import cache
from itertools import chain, combinations, product

from phylodb.network.topology import topology_of
from tests.reference.posterior import clusters, taxa_below
from tests.reference.simplify import relating


@cache
def has_clade(topology, taxa):
    if topology.view == "rooted":
        return taxa in clusters(topology.network(), "rooted", "as-written")
    splits = clusters(topology.network(), "semidirected", "as-written")
    return any(taxa in split for split in splits)


def has_hybrid_clade(topology, taxa):
    network = topology.graph()
    return any(taxa_below(network, hybrid) == taxa for hybrid in network.hybrids)


def _restricted(topology, network, edges, taxa, form):
    leaves = [leaf for leaf in network.leaves if network.names[leaf] in taxa]
    return topology_of(relating(network, edges, leaves), topology.view, form)


@cache
def induced(topology, taxa, form="normal"):
    network = topology.network()
    return _restricted(topology, network, network.edges, taxa, form)


@cache
def displayed(topology, taxa, form="normal"):
    network = topology.network()
    choices = [
        [kept for size in range(len(edges)) for kept in combinations(edges, size + 1)]
        for edges in network.incoming
        if edges
    ]
    return {
        _restricted(topology, network, list(chain(*kept)), taxa, form) for kept in product(*choices)
    }


def passes(topology, clades=(), hybrid_clades=(), induces=(), displays=(), form="normal"):
    """Clades are sets of names, and the networks are topologies in the same view."""

    def has_taxa(pattern):
        return set(pattern.taxa) <= set(topology.taxa)

    return (
        all(has_clade(topology, frozenset(taxa)) for taxa in clades)
        and all(has_hybrid_clade(topology, frozenset(taxa)) for taxa in hybrid_clades)
        and all(
            has_taxa(each) and induced(each, each.taxa, form) == induced(topology, each.taxa, form)
            for each in induces
        )
        and all(
            has_taxa(each)
            and induced(each, each.taxa, form) in displayed(topology, each.taxa, form)
            for each in displays
        )
    )
