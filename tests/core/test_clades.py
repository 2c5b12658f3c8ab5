from random import Random

import pytest

from phylodb import _core
from phylodb.network.topology import topology_of
from tests.networks import general_networks, random_network
from tests.reference.core import clades as reference


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
@pytest.mark.parametrize("form", ["normal", "as-written"])
def test_clades_agree_with_the_reference(view, form):
    rng = Random(7)
    wide = [random_network(rng, taxa, 6) for taxa in (63, 64, 65, 128, 130)]
    networks = [*general_networks(2, 150), *wide, *general_networks(3, 150)]
    topologies = [topology_of(network, view, form) for network in networks]
    found = _core.clades(view, [topology.shape for topology in topologies])
    for topology, (clusters, hybrids) in zip(topologies, found, strict=True):
        assert sorted(clusters) == sorted(reference.clusters(topology)), topology.newick
        assert hybrids == reference.hybrids(topology), topology.newick
