"""A tab-separated table with a row for each edge."""

import csv
import io
from collections.abc import Iterable, Iterator

from phylodb.formats.files.spreadsheet import safe_cell
from phylodb.formats.records import Weighted
from phylodb.formats.writers.attributes import Attributes, edge_attributes, value_text
from phylodb.formats.writers.losses import Losses
from phylodb.network.graph import Network

_VALUES = ("length", "support", "gamma", "directed", "fixed", "comments")
_COLUMNS = ("network", "view", "from", "to", "from_name", "to_name", *_VALUES)


def edge_table_lines(samples: Iterable[Weighted], losses: Losses) -> Iterator[str]:
    yield "\t".join(_COLUMNS) + "\n"
    for number, network in enumerate(losses.unweighted(samples), 1):
        yield "".join(_line([number, network.view, *row]) for row in _rows(network))


def _rows(network: Network) -> Iterator[list[int | str]]:
    names = list(map(safe_cell, network.names))
    for place, root in enumerate(network.roots):
        own: Attributes = {}
        if not place and network.root_length is not None:
            own["length"] = network.root_length
        if not place and network.root_comments:
            own["comments"] = network.root_comments
        if own or not network.outgoing[root]:
            yield ["", root, "", names[root], *_cells(own)]
    for edge, values in edge_attributes(network):
        yield [edge.parent, edge.child, names[edge.parent], names[edge.child], *_cells(values)]


def _cells(values: Attributes) -> list[str]:
    cells = (values.get(name, "") for name in _VALUES)
    return [safe_cell(cell) if isinstance(cell, str) else value_text(cell) for cell in cells]


def _line(cells: list[int | str]) -> str:
    # The csv module quotes a carriage return only if its own line ends have one.
    text = io.StringIO()
    csv.writer(text, "excel-tab").writerow(cells)
    return text.getvalue().removesuffix("\r\n") + "\n"
