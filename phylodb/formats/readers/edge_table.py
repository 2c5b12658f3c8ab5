"""A row for each edge: plain lists, admixtools2's tables, and phylodb's own.

Without a header a row is `parent child`, `parent -> child` or `a -- b`, then perhaps a type and
a weight.
"""

import ast
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import groupby

from phylodb import limits
from phylodb.errors import excerpt
from phylodb.formats.files.source import ForeignFileError, Source
from phylodb.formats.files.spreadsheet import original_cell
from phylodb.formats.files.tables import (
    DELIMITERS,
    Row,
    cells_of,
    heading,
    likely_delimiter,
    plain_number,
    rows,
)
from phylodb.formats.newick import TOO_LONG
from phylodb.formats.numbers import is_missing, is_number
from phylodb.formats.readers.graph_records import Graph, value_name, warn_of_unused
from phylodb.formats.records import Contents, Record

_ENDS = {
    **dict.fromkeys(
        ("from", "source", "parent", "tail", "ancestor", "node1", "v1", "[,1]"), "from"
    ),
    **dict.fromkeys(("to", "target", "child", "head", "descendant", "node2", "v2", "[,2]"), "to"),
}
_NETWORK_HEADINGS = ("network_id", "graph", "graph_id")
_NUMBERED_END = re.compile(r"\b(?:node|v)[12]\b", re.IGNORECASE)
_NUMBERS = ("length", "support", "gamma", "weight")
_TYPES = ("edge", "normal", "admix", "directed", "undirected")
_ARROWS = {"->": "directed", "--": "undirected"}
_NOT_A_LIST = re.compile(r"^\W*\(|\(\(|\)\)|\);|\([^\s(,]*+,\S")
# networkx ends each line of an edge list with the edge's attributes.
_ATTRIBUTES = re.compile(r"[ \t,;]\{(?:['\"].*)?\}[ \t]*+$", re.M)
_NUMPY_NUMBER = re.compile(r"np\.\w++\(([^()]*+)\)")
_BETWEEN_CELLS = re.compile(r"""(?>[\s,;|"]|->|--)++""")
_LINES_JUDGED = 60

Values = dict[str, str]


def recognises(head: str) -> bool:
    head = _ATTRIBUTES.sub("", head)
    if _stated_delimiter(head):
        return True
    lines = [line for line in head.split("\n")[:_LINES_JUDGED] if line[:1] not in "#"]
    if any(map(_NOT_A_LIST.search, lines)):
        return False
    delimiter = likely_delimiter(head)
    edges = [edge for line in lines if (edge := _unheaded(_trimmed(cells_of(line, delimiter))))]
    # Any table of pairs looks like this, but in a graph the pairs share their ends.
    ends = [edge[end] for edge in edges for end in ("from", "to")]
    return len(edges) * 2 > len(lines) and 1 < len(set(ends)) < len(ends)


def read(source: Source) -> Contents:
    return Contents(partial(_records, source))


def _header(cells: list[str]) -> list[str] | None:
    columns = [_ENDS.get(name) or value_name(name) for name in map(heading, cells)]
    if "network" not in columns:
        columns = ["network" if name in _NETWORK_HEADINGS else name for name in columns]
    return columns if "from" in columns and "to" in columns else None


def _is_edge(line: str, head: str) -> bool:
    """`node1 node2` is no header where other rows have these nodes."""
    return bool(_NUMBERED_END.search(line)) and any(
        _NUMBERED_END.search(other) for other in head.split("\n") if other != line
    )


def _stated_delimiter(head: str) -> str | None:
    """The delimiter of the header, if there is one."""
    for line in head.split("\n")[:_LINES_JUDGED]:
        if _NOT_A_LIST.search(line) and line[0] != "#":
            break
        for delimiter in DELIMITERS + " ":
            columns = _header(cells_of(line, delimiter)) if len(line) < 1_000 else None
            # With blanks for a delimiter, a sentence could pass for a header.
            if columns and (delimiter != " " or columns[:2] in (["from", "to"], ["to", "from"])):
                return None if _is_edge(line, head) else delimiter
    return None


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _unheaded(cells: list[str]) -> Values | None:
    if len(cells) == 1:
        cells = re.split(r"\s*+(->|--)\s*+", cells[0], maxsplit=1)
    if len(cells) > 2 and cells[1] in _ARROWS:
        cells = [cells[0], cells[2], _ARROWS[cells[1]], *cells[3:]]
    if len(cells) < 2 or not all(cells[:2]):
        return None
    values = {"from": cells[0], "to": cells[1]}
    rest = cells[2:]
    if rest and rest[0].lower() in _TYPES:
        values["type"] = rest.pop(0)
    if rest and (is_number(rest[0].replace(",", ".")) or is_missing(rest[0])):
        values["weight"] = rest.pop(0)
    return None if rest else values


def _attributes(text: str) -> Values | None:
    """Those of a Python dictionary, which is only parsed and never run."""
    try:
        found = ast.literal_eval(text.strip()) if len(text) < 10_000 else None
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return None
    if not isinstance(found, dict):
        return None
    return {value_name(str(name).lower()): str(value) for name, value in found.items()}


def _edge_rows(source: Source, titles: list[Row]) -> Iterator[tuple[Row, Values | None]]:
    """Each row from the first edge on, with its values, or None if it has no edge's shape.

    The rows above it are appended to `titles`.
    """
    head = _ATTRIBUTES.sub("", source.head())
    stated = _stated_delimiter(head)
    delimiter = stated or likely_delimiter(head)
    header: list[str] = []
    headings: list[str] = []
    started, is_percent, row_names = False, False, None
    for row in rows(source, delimiter):
        cells = _trimmed(row.cells)
        if stated and (not header or cells == headings) and (columns := _header(cells)):
            header, headings = _distinct(columns, cells), cells
            is_percent = "gamma" in header and "%" in cells[header.index("gamma")]
            continue
        if not cells or _is_comment(row.text):
            continue
        if stated and not header:
            titles += [row][: _LINES_JUDGED - len(titles)]
            continue
        if header:
            # R writes row names without a heading above them.
            row_names = len(cells) == len(header) + 1 if row_names is None else row_names
            cells = cells[row_names:]
            values = dict(zip(header, cells)) if len(cells) <= len(header) else None
        elif cells[-1].endswith("}") and (written_out := _ATTRIBUTES.search(row.text)):
            values = _unheaded(_trimmed(cells_of(row.text[: written_out.start()], delimiter)))
            attributes = _attributes(_NUMPY_NUMBER.sub(r"\1", written_out[0][1:]))
            values = None if values is None or attributes is None else attributes | values
        else:
            values = _unheaded(cells)
        if values and "from_name" in header:
            # phylodb's own tables may have names that start or end with blanks.
            written = dict(zip(header, row.cells[row_names:]))
            values |= {name: written.get(name, "") for name in ("from_name", "to_name")}
        for name in _NUMBERS:
            if values and name in values:
                values[name] = plain_number(values[name], delimiter)
        if values and is_percent and is_number(values.get("gamma", "")):
            values["gamma"] += "%"
        started = started or bool(header or values)
        if started:
            yield row, values
        else:
            titles += [row][: _LINES_JUDGED - len(titles)]


def _distinct(columns: list[str], cells: list[str]) -> list[str]:
    """Of two columns that mean the same, the one with our own heading counts, else the first."""
    own = list(map(heading, cells))
    chosen = {name: own.index(name) if name in own else columns.index(name) for name in columns}
    return [
        name if chosen[name] == place or not name else f"{own[place]} (column {place + 1})"
        for place, name in enumerate(columns)
    ]


def _is_comment(text: str) -> bool:
    return text.startswith("#") and not re.match(r"#(?:H|R|LGT)[0-9]++\W", text)


def _records(source: Source) -> Iterator[Record]:
    finished: set[str] = set()
    network = ""
    titles: list[Row] = []

    def network_of(item: tuple[Row, Values | None]) -> str:
        return item[1].get("network", "") if item[1] else network

    for network, group in groupby(_edge_rows(source, titles), network_of):
        graph, text = None, io.StringIO()
        for row, values in group:
            graph = graph or Graph(source, row.line)
            if network in finished:
                cause = f"the rows of the network {excerpt(network)} do not stand together"
                raise source.error(cause, row.line)
            text.write(row.text)
            if text.tell() > limits.RECORD_CHARACTERS:
                raise source.error(TOO_LONG, graph.line)
            if values is None or not values.get("to"):
                graph.fail(f"expected an edge, not {excerpt(row.text.strip())}", row.line)
            else:
                _add(graph, values, row.line)
        finished.add(network)
        while graph and titles:
            line, _, title = titles.pop(0)
            graph.account_for(title.strip(), _BETWEEN_CELLS.split(title.strip('" \t\n')), line)
        if graph:
            record = graph.record(text.getvalue())
            if record.problem and _is_table_of_pairs(source, graph):
                cause = f"this looks like a table of pairs, not a graph: {record.problem.cause}"
                raise ForeignFileError(cause, source.name, record.problem.line)
            yield record


def _is_table_of_pairs(source: Source, graph: Graph) -> bool:
    """Such as a map of individuals to species, which often lies in the folder of a run."""
    roots = graph.roots()
    is_flat = len(roots) > 1 and roots.issuperset(graph.children())
    return is_flat and not _stated_delimiter(source.head())


def _add(graph: Graph, values: Values, line: int) -> None:
    parent, child = values.get("from", ""), values.get("to", "")
    for node, column in (parent, "from_name"), (child, "to_name"):
        if node and column in values:
            graph.label(node, original_cell(values[column]), line)
    values["comments"] = original_cell(values.get("comments", ""))
    if values.get("view"):
        graph.values["view"] = values["view"]
    if child and not parent and "view" in values:
        graph.values |= {
            "root_length": values.get("length", ""),
            "root_comments": values["comments"],
        }
        return
    kind = values.get("type", "").lower()
    if kind in ("edge", "normal", "admix"):
        column = "gamma" if kind == "admix" else "length"
        values[column] = values.get(column) or values.pop("weight", "")
    if (gamma := values.get("gamma", "")).endswith("%") and is_number(gamma[:-1].strip()):
        values["gamma"] = repr(float(gamma[:-1]) / 100)
    warn_of_unused(graph.source, line, values)
    graph.edge(parent, child, line, values, directed=kind != "undirected")
