import pytest

from phylodb.compare import path_scan
from phylodb.compare.metrics import METRICS, distances_from
from phylodb.errors import NetworkError
from phylodb.network.topology import topology_of
from tests.networks import general_networks, random_networks


@pytest.mark.parametrize("metric", ["nodal", "splitted-nodal"])
@pytest.mark.parametrize("norm", [1, 2])
def test_a_scan_gives_the_distances_of_single_pairs(monkeypatch, metric, norm):
    monkeypatch.setattr(path_scan, "_CELLS", 500)
    networks = random_networks(1, 50, hybrids=6) + general_networks(2, 40)
    stored = [topology_of(n, "rooted", form) for n in networks for form in ("normal", "as-written")]

    def single(query, other):
        try:
            return distances_from(query, [other], METRICS[metric], norm)[0]
        except NetworkError:
            return None

    seen = []
    for query in {topology.taxa: topology for topology in stored[:100]}.values():
        others = [other for other in stored if other.taxa == query.taxa]
        shapes = [other.shape for other in others]
        seen += (found := list(path_scan.path_distances(query, shapes, metric != "nodal", norm)))
        assert found == [single(query, other) for other in others]
    assert None in seen
