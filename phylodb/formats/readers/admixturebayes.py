"""AdmixtureBayes (Nielsen and others 2023): its chains, thinned samples and rankings.

A graph is `A=B=C=topology;lengths;proportions`. The topology lists levels from the leaves up,
with a symbol for each lineage: `w` waits, `c` starts a merger, a number joins the merger at that
place, and `a` splits, adding a lineage at the end.
"""

import re
from collections.abc import Iterator
from functools import partial

from phylodb.errors import LimitError, excerpt
from phylodb.formats.files.source import Source
from phylodb.formats.files.tables import DELIMITERS, cells_of, heading, plain_number, rows
from phylodb.formats.numbers import gamma_in, is_missing, number_in
from phylodb.formats.records import Contents, Record, bad_record, finite_scores, weighted
from phylodb.network.graph import Edge, Network, require_size, taxon_name

_TOPOLOGY = r"(?:[wac](?>\.(?:[wac]|[0-9]++))++-)*c\.0"
_CODE = re.compile(rf"((?>[^=]++=)*+)({_TOPOLOGY})(?>;([^;]*+);([^;]*+))?+")
_SIGNATURE = re.compile(rf'(?:^|[,;\t="]) *+{_TOPOLOGY} *+(?:$|[,;\t"])', re.M)
_BETWEEN_NUMBERS = re.compile(r"(?<![eE])-")
# The columns that may hold the graph, the fullest first.
_GRAPHS = ("string_tree", "tree", "topology")
_SCORES = ("iteration", "posterior", "likelihood", "prior", "add")


def recognises(head: str) -> bool:
    return ");" not in head and _SIGNATURE.search(head) is not None


def read(source: Source) -> Contents:
    records = partial(_records, source, _delimiter(source.head()))

    def best() -> Record | None:
        """Of a ranking, the most probable graph."""
        first = next(records())
        return max(records(), key=lambda record: record.weight) if first.weight != 1 else None

    return Contents(records, "rooted", best=best)


def _column(cell: str) -> str:
    return heading(cell).replace(" ", "_")


def _delimiter(head: str) -> str:
    for line in head.split("\n"):
        for delimiter in DELIMITERS:
            cells = cells_of(line, delimiter)
            if cells[1:] and any(
                _column(c) in _GRAPHS or _CODE.fullmatch(c.strip()) for c in cells
            ):
                return delimiter
    return ","


def _records(source: Source, delimiter: str) -> Iterator[Record]:
    header: list[str] = []
    count = 0
    for row in rows(source, delimiter):
        cells, text = [cell.strip() for cell in row.cells], row.text.strip()
        headings = list(map(_column, cells)) if not count or "tree" in text else []
        if not set(_GRAPHS).isdisjoint(headings):
            header = headings
            continue
        if text[0] == "#" or not (header or count or _CODE.fullmatch(cells[0])):
            continue
        # A ranking has no header.
        columns = header or ["topology", "probability"]
        values = dict(zip(columns, cells))
        try:
            if any(cells[len(columns) :]) or (header and len(cells) < len(header)):
                raise ValueError(f"expected a row of {len(columns)} cells, not {excerpt(text)}")
            if number_in(plain_number(values.get("layer", ""), delimiter), "layer"):
                continue
            record = Record(text, row.line, newick=_network(source, row.line, values).newick)
        except (ValueError, LimitError) as error:
            if count and not row.text.endswith("\n"):
                source.warn_of_cut(row.line)
                return
            record = bad_record(str(error), source.name, text, row.line)
        count += 1
        scores = finite_scores((n, plain_number(values.get(n, ""), delimiter)) for n in _SCORES)
        for name in _SCORES:
            if name not in scores and not is_missing(cell := values.get(name, "")):
                source.warn(row.line, f"left out the score {excerpt(cell)}, which is no number")
        record = record._replace(scores=scores or None)
        if "probability" in values and not record.problem:
            record = weighted(record, source.name, plain_number(values["probability"], delimiter))
        yield record


def _network(source: Source, line: int, values: dict[str, str]) -> Network:
    written = next(values[name] for name in _GRAPHS if name in values)
    if not (code := _CODE.fullmatch(written)):
        raise ValueError(f"expected the code of a graph, not {excerpt(written)}")
    require_size(0, code[2].count("c"))
    levels = [level.split(".") for level in code[2].split("-")]
    sets = values.get("descendant_sets") or values.get("pops")
    if code[1]:
        names = code[1].split("=")[:-1]
    elif sets:
        names = sorted(set(re.split(r"[-.]", sets)))
    else:
        names = [f"s{number}" for number in range(1, len(levels[0]) + 1)]
        source.warn_once(
            "names",
            line,
            "the file names no populations, so they are s1, s2, ... in the sorted order of their "
            "names; --taxon-map renames them",
        )
    if len(names) != len(levels[0]):
        raise ValueError(f"the graph has {len(levels[0])} leaves, but {len(names)} names")
    lengths, shares = (_BETWEEN_NUMBERS.split(text) if text else [] for text in code.group(3, 4))
    return _decoded(list(map(taxon_name, names)), levels, lengths, shares)


def _decoded(
    names: list[str], levels: list[list[str]], lengths: list[str], shares: list[str]
) -> Network:
    symbols = [symbol for level in levels for symbol in level if symbol != "w"]
    if (lengths or shares) and (len(lengths), len(shares)) != (len(symbols), symbols.count("a")):
        raise ValueError("the graph's lengths and proportions do not match its topology")
    next_length, next_share = iter(lengths), iter(shares)
    # Each lineage is the node below it, and that node's share from it.
    lineages: list[tuple[int, float | None]] = [(leaf, None) for leaf in range(len(names))]
    edges = []
    for level in levels:
        if len(level) != len(lineages):
            raise ValueError(f"the level {excerpt('.'.join(level))} has the wrong size")
        mergers: dict[str, int] = {}
        kept, added = [], []
        for place, (symbol, (child, gamma)) in enumerate(zip(level, lineages)):
            if symbol == "w":
                kept.append((child, gamma))
                continue
            if symbol in ("a", "c"):
                parent = len(names)
                names.append("")
                share = gamma_in(next(next_share, "")) if symbol == "a" else None
                kept.append((parent, share))
                if symbol == "a":
                    added.append((parent, None if share is None else round(1 - share, 15)))
                else:
                    mergers[str(place)] = parent
            elif symbol in mergers:
                parent = mergers.pop(symbol)
            else:
                raise ValueError(f"in {excerpt('.'.join(level))}, {symbol} joins no merger")
            edges.append(
                Edge(parent, child, number_in(next(next_length, ""), "length"), None, gamma)
            )
        if mergers:
            raise ValueError(f"in {excerpt('.'.join(level))}, a merger has only one lineage")
        lineages = kept + added
    return Network(tuple(names), tuple(edges)).checked()
