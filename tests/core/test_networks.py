"""The core against its reference, on seeded random networks. `at_length.py` runs many more."""

from random import Random

import pytest

from phylodb import _core
from phylodb.formats.newick import parse_newick
from phylodb.network.topology import topology_of
from tests.core.agreement import any_network, check_derived, check_normal_forms, check_topologies
from tests.networks import AWKWARD, shuffled, stacked_cycles, with_values


def test_topologies_and_all_that_follows_from_them():
    rng = Random(1)
    for network in [*map(parse_newick, AWKWARD.values()), *(any_network(rng) for _ in range(250))]:
        for topology in check_topologies(shuffled(network, rng)):
            check_derived(topology)


def test_normal_forms_carry_the_same_values():
    rng = Random(2)
    for _ in range(150):
        check_normal_forms(parse_newick(with_values(any_network(rng), rng).newick))


@pytest.mark.parametrize("cycles", [63, 64, 65, 130])
def test_path_counts_beyond_one_word(cycles):
    for topology in check_topologies(parse_newick(stacked_cycles(cycles))):
        check_derived(topology)


def test_bytes_that_are_no_shape_are_refused():
    shape = topology_of(parse_newick("((a,(b)#H1),(#H1,c));")).shape
    for damaged in (b"", shape[:-2], shape + b"\0\0", shape[:-2] + b"\xff\xff"):
        with pytest.raises(ValueError, match="not the shape"):
            _core.traits("rooted", [damaged])
