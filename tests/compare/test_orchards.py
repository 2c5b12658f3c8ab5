"""`edge-mu-orchard` separates binary semidirected orchard networks, and `edge-mu` does not."""

import pytest

from phylodb.compare.metrics import METRICS
from phylodb.compare.separation import semidirected_binary_orchard
from phylodb.network.topology import topology_of
from tests.networks import random_networks
from tests.reference.orchards import binary_orchards


def semidirected_orchards(leaves, hybrids):
    return {rooted.semidirected() for rooted in binary_orchards(leaves, hybrids)}


@pytest.mark.parametrize(
    ("leaves", "networks", "edge_mu_values"), [(2, 15, 15), (3, 442, 394), (4, 10_719, 9_199)]
)
def test_all_with_up_to_three_hybrids_are_separated(leaves, networks, edge_mu_values):
    orchards = semidirected_orchards(leaves, 3)

    def values(metric):
        return len({frozenset(METRICS[metric].multiset(each).items()) for each in orchards})

    assert len(orchards) == values("edge-mu-orchard") == values("edge-mu-extended") == networks
    assert values("edge-mu") == edge_mu_values


def test_the_class_is_recognised_in_any_rooting():
    orchards = semidirected_orchards(3, 3)
    networks = random_networks(1, 300, leaves=3, hybrids=3, binary=True)
    others = {topology_of(each, "semidirected") for each in networks if len(each.taxa) == 3}
    named = {topology_of(t.network().renamed({f"t{n}": str(n) for n in (1, 2, 3)})) for t in others}
    assert named - orchards
    assert set(filter(semidirected_binary_orchard, orchards | named)) == orchards
