"""The networks that several test modules go through."""

from functools import cache
from random import Random

from phylodb import NetworkError, expand, generate, parse
from phylodb.network.topology import topology_of


@cache
def members(network_class, leaves):
    return [topology_of(network) for network in generate(network_class, leaves)]


def as_written(text):
    return topology_of(parse(text), form="as-written")


@cache
def general_tctc_networks():
    """With hybrid leaves, only children, polytomies, and hybrids of many parents or children."""
    random, found = Random(1), []
    for _ in range(24):
        topology = as_written("(t0,t1);")
        for number in range(2, random.randint(4, 30)):
            size = random.choice([1, 1, 2, 2, 2, 3])
            others = random.sample(topology.taxa, min(size, len(topology.taxa)))
            rule = "T" if len(others) == 1 else "H"
            steps = [f"U({taxon})" for taxon in others if random.random() < 0.6]
            try:
                steps.append(f"{rule}(t{number};{','.join(others)})")
                topology = expand(topology, steps).topology
            except NetworkError:
                continue
        lowered = [f"U({taxon})" for taxon in topology.taxa if random.random() < 0.3]
        found.append(expand(topology, lowered).topology if lowered else topology)
    return found
