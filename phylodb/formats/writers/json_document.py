"""One JSON document, with each network on a line of its own so that it can be streamed."""

import json
from collections.abc import Iterable, Iterator

from phylodb.formats.records import Weighted
from phylodb.formats.writers.attributes import edge_attributes, network_attributes
from phylodb.formats.writers.losses import Losses


def json_lines(samples: Iterable[Weighted], losses: Losses) -> Iterator[str]:
    # A line is held back until it is known whether a comma must end it.
    held, separator = '{"format": "phylodb-networks", "version": 1, "networks": [', ""
    for network in losses.unweighted(samples):
        yield f"{held}{separator}\n"
        edges = [
            {"parent": edge.parent, "child": edge.child, **values}
            for edge, values in edge_attributes(network)
        ]
        document = {**network_attributes(network), "names": network.names, "edges": edges}
        held, separator = json.dumps(document, ensure_ascii=False), ","
    yield f"{held}\n]}}\n"
