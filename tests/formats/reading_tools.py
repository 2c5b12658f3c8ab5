"""Short ways to read a text as a file, and to compare what comes out."""

import warnings
from pathlib import Path

from phylodb.formats.files.source import Source
from phylodb.formats.newick import parse_newick
from phylodb.formats.reading import chain_of
from phylodb.network.topology import topology_of


def case(name):
    return Path(__file__).parent / "cases" / name


def chain(content, format=None):
    return chain_of(
        Source.of_bytes(content.encode() if isinstance(content, str) else content, "f"), format
    )


def networks(content, format=None):
    opened = chain(content, format)
    return [opened.network(record) for record in opened.records()]


def essence(network):
    """The rooted topology and the gammas."""
    network = parse_newick(network) if isinstance(network, str) else network
    gammas = sorted(edge.gamma for edge in network.edges if edge.gamma is not None)
    return topology_of(network, "rooted").newick, gammas


def essences(networks):
    return list(map(essence, networks))


def with_warnings(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(*arguments, **options), [str(warning.message) for warning in caught]
