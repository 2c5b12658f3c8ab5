from itertools import combinations
from random import Random

import numpy as np
import pytest

from phylodb.draw.layout.backbone import carriers
from phylodb.draw.layout.circular import circular_layout
from phylodb.draw.layout.rooted import rooted_layout
from phylodb.draw.layout.untangle import crossings
from phylodb.errors import NetworkError
from phylodb.formats.reading import parse, read
from phylodb.network.normal import normalised
from tests.networks import AWKWARD, caterpillar, general_networks, stacked_cycles, with_values
from tests.reference.drawing import crossings_in, segments_cross

NETWORKS = [*map(parse, AWKWARD.values()), *general_networks(seed=1, count=15)]


def laid_out(network, view, form="normal"):
    return (rooted_layout if view == "rooted" else circular_layout)(
        normalised(network, form, view), {}
    )


def test_crossings_agree_with_the_reference():
    rng = np.random.default_rng(0)
    # A small grid makes segments touch and overlap, which is not crossing.
    some, others = rng.integers(0, 6, (2, 40, 2, 2)) @ np.array([1, 1j])
    expected = sum(segments_cross(a, b) for a in some.tolist() for b in others.tolist())
    assert crossings(some, others).sum() == expected > 0


@pytest.mark.parametrize("form", ["normal", "as-written"])
@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_nodes_lie_apart_and_every_edge_has_a_route_of_its_own(view, form):
    for network in NETWORKS:
        layout = laid_out(network, view, form)
        edges = normalised(network, form, view).edges
        assert all(abs(a - b) > 1 for a, b in combinations(layout.points, 2)), network
        assert len({route.tobytes() for route in layout.routes}) == len(edges), network
        for edge, route in zip(edges, layout.routes):
            assert route[[0, -1]] == pytest.approx(layout.points[[edge.parent, edge.child]])


def test_rooted_edges_point_right_and_leaves_are_in_line():
    for network in NETWORKS:
        layout = laid_out(network, "rooted")
        assert all(route[0].real < route[-1].real for route in layout.routes)
        assert len({layout.points[leaf].real for leaf in layout.headings}) == 1


def test_the_major_edge_carries_the_hybrid():
    rng = Random(2)
    for network in (with_values(network, rng) for network in NETWORKS):
        carrier = carriers(network)
        for hybrid in network.hybrids:
            gammas = [edge.gamma for edge in network.incoming[hybrid]]
            assert network.edges[carrier[hybrid]].gamma == max(gammas)


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_level_1_networks_have_no_crossing(real, view):
    for name in ("squirrel/xiphophorus.txt", "snaq/net1.networks"):
        for network in read(real / name):
            assert crossings_in(laid_out(network, view)) == 0


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_a_cycle_is_opened_whatever_order_it_is_written_in(view):
    network = parse("((((a)#H1:::0.8,b),(c,d)),((e,f),(g,(h,#H1:::0.2))));")
    assert crossings_in(laid_out(network, view)) == 0


def test_lengths_are_to_scale():
    network = parse("((a:1,(b:1)#H1:2::0.7):1,(#H1:0.5::0.3,c:6):2);")
    layout = rooted_layout(network, {}, lengths=True)
    depths = {network.names[n]: layout.points[n].real / layout.unit for n in network.leaves}
    assert depths == pytest.approx({"a": 2, "b": 4, "c": 8})


def test_a_missing_length_is_not_drawn_as_zero():
    with pytest.raises(NetworkError, match="no length"):
        rooted_layout(parse("((a:1,b):1,c:2);"), {}, lengths=True)


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
@pytest.mark.parametrize("text", [caterpillar(1500), stacked_cycles(400)], ids=["tree", "cycles"])
def test_deep_networks_need_no_recursion(view, text):
    layout = laid_out(parse(text), view)
    assert np.isfinite(layout.points).all()
    assert len(layout.points) > 1500
