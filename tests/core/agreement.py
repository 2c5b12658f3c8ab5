"""Asserts that the compiled core gives what its reference gives."""

from itertools import product
from math import isnan

from phylodb.errors import ParseError
from phylodb.formats.newick import parse_newick
from phylodb.network.classes import classify
from phylodb.network.graph import VIEWS
from phylodb.network.normal import FORMS, normalised
from phylodb.network.topology import canonical, topology_of
from phylodb.representations.stored_mu import stored_mu
from phylodb.representations.tokens import TOKEN_METRICS, tokens_of
from phylodb.samples.canonicalise import Task, canonicalise_texts
from tests import networks
from tests.reference.core import classes, normal, parser, tokens, topology
from tests.reference.core import stored_mu as mu


def any_network(rng):
    """Small, so that ties, bubbles and odd roots are common; one in 20 is made symmetric."""
    if (kind := rng.random()) < 0.01:
        return networks.layered_network(rng, rng.randint(2, 4), 2, 2, rng.randint(1, 2))
    size = 3 if kind < 0.05 else 12 if kind < 0.08 else 5
    network = networks.random_network(
        rng,
        rng.randint(1, size),
        rng.randint(0, size * 2 // 3),
        repeats=rng.random() < 0.1,
        roots=rng.choice([1, 1, 1, 1, 2, 3]),
        mixed=rng.random() < 0.2,
    )
    return networks.doubled(network, rng) if kind < 0.05 else network


def identified(texts, form, names=None, values_in=None):
    return canonicalise_texts(Task(texts, names or {}, form, True, values_in))


def check_topologies(network):
    """In both views and all forms, from the network and from its text."""
    text, known = network.newick, {}
    for form in FORMS:
        identities, _, _, faults = identified([text], form)
        assert not faults, text
        for view in VIEWS:
            graph = normal.normalised(network, form, view)
            expected = known.get(graph) or known.setdefault(graph, topology.canonical(graph)[0])
            assert [expected] == identities.in_view(view), (view, form, text)
            assert expected == topology_of(network, view, form), (view, form, text)
    return set(known.values())


def check_normal_forms(network):
    """Even the order of the nodes and edges, since pictures and exports follow it."""
    for view, form in product(VIEWS, FORMS):
        found, expected = normalised(network, form, view), normal.normalised(network, form, view)
        assert (found, found.tags) == (expected, expected.tags), (view, form, network.newick)
        assert canonical(found) == topology.canonical(expected), (view, form, network.newick)


def check_derived(each):
    """All that the store keeps of a topology."""
    assert each.canonical_text == topology.canonical_text(each)
    assert classify(each) == classes.classify(each), each.canonical_text
    assert stored_mu(each) == mu.stored_mu(each), each.canonical_text
    assert each.automorphisms() == topology.automorphisms(each), each.canonical_text
    for metric in TOKEN_METRICS:
        if metric.startswith("edge") == (each.view == "semidirected"):
            found = sorted(tokens_of(metric, [each.shape]).values.tolist())
            assert found == tokens.tokens(each, metric), (metric, each.canonical_text)


def _outcome(parse, text):
    try:
        network = parse(text)
    except ParseError as error:
        return str(error)
    return network, dict(network.tags)


def check_text(text):
    """The same network, or the same error at the same place. Says whether it is a network."""
    expected = _outcome(parser.parse_newick, text)
    assert _outcome(parse_newick, text) == expected, text
    faults = identified([text], "normal")[3]
    assert list(map(str, faults.values())) == [expected] * isinstance(expected, str), text
    return not faults


def check_values(texts, view, form, names=None):
    """Each edge's values stand at its place in the canonical order."""
    identities, index, values, faults = identified(texts, form, names, view)
    assert not faults
    topologies, hybrid_gammas = identities.in_view(view), values.gammas_of_hybrids()
    columns = values.lengths, values.supports, values.gammas
    for place, text in enumerate(texts):
        graph = normal.normalised(parser.parse_newick(text).renamed(names), form, view)
        expected, order = topology.canonical(graph)
        assert topologies[index[place]] == expected, text
        ends = {edge: sorted(map(order.index, edge[:2]), reverse=True) for edge in graph.edges}
        edges = sorted(graph.edges, key=ends.get)
        span = slice(*values.edge_starts[place : place + 2])
        rows = zip(*([None if isnan(x) else x for x in column[span]] for column in columns))
        assert list(rows) == [edge[2:5] for edge in edges], text
        entering = [e for node in expected.hybrid_nodes for e in edges if e.child == order[node]]
        assert hybrid_gammas.of_sample(place) == tuple(edge.gamma for edge in entering), text
