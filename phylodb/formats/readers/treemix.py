"""TreeMix (Pickrell and Pritchard 2012): a `.treeout` file, or `.edges` with `.vertices`.

A migration starts on a branch and ends on a node, so a leaf can have two parents.
"""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from phylodb.errors import ParseError, excerpt, warn
from phylodb.formats.files.source import Source
from phylodb.formats.newick import parse_newick
from phylodb.formats.numbers import NUMBER, gamma_in
from phylodb.formats.readers.graph_records import Graph
from phylodb.formats.records import Chain, Contents, Record
from phylodb.network.graph import Network

_EDGE = re.compile(r"^[0-9]++ +[0-9]++ +\S++ +\S++ +(?:NOT_)?MIG\b", re.M)
_VERTEX = re.compile(r"^[0-9]++ +\S++ +(?:NOT_)?ROOT +(?:NOT_)?MIG +(?:NOT_)?TIP\b", re.M)
_STATISTIC = rf"(?:NA|-?nan|-?inf|<?{NUMBER})"
_MIGRATION = re.compile(rf"^ *+{NUMBER}(?: ++{_STATISTIC}){{3}} ++\S++ ++\S++ *+$", re.M)
_FILE_NAME = re.compile(r"(.*)\.(treeout|edges|vertices)(\.gz|\.bz2|\.xz|\.zst|)")
_ENDINGS = ("", ".gz", ".bz2", ".xz", ".zst")

Lines = list[tuple[int, str]]


def recognises(head: str) -> bool:
    if "MIG" in head:
        return bool(_EDGE.search(head) or _VERTEX.search(head))
    return ");" in head and _MIGRATION.search(head) is not None


def read(source: Source) -> Contents:
    return Contents(partial(_records, source), "rooted")


def without_companions(chains: list[Chain]) -> list[Chain]:
    """Of the files that one run wrote about one graph, keep the first."""
    runs = {_run_of(chain) for chain in chains if chain.format == "treemix"} - {None}
    first: dict[Path | None, Chain] = {}
    kept = []
    for chain in chains:
        run = _run_of(chain) if runs else None
        if run in runs and _place(first.setdefault(run, chain)) != _place(chain):
            warn(f"left out {chain.name}, which holds the same graph as {first[run].name}")
        else:
            kept.append(chain)
    return kept


def _place(chain: Chain) -> str:
    return f"{chain.path}{chain.part}"


def _run_of(chain: Chain) -> Path | None:
    named = _FILE_NAME.fullmatch(_place(chain))
    return Path(named[1]) if named else None


def _companion(source: Source, kind: str) -> Source | None:
    packed = {member.part: member for member in (source.archive and source.archive.members) or ()}
    if named := _FILE_NAME.fullmatch(source.part or str(source.path)):
        for ending in (named[3], *_ENDINGS):
            if (place := f"{named[1]}.{kind}{ending}") in packed:
                return packed[place]
            if not source.part and Path(place).is_file():
                return Source.at(place)
    return None


def _lines(text: str) -> Lines:
    numbered = enumerate(map(str.strip, text.split("\n")), 1)
    return [(number, line) for number, line in numbered if line[:1] not in "#"]


def _records(source: Source) -> Iterator[Record]:
    text = source.text()
    graph = Graph(source, 1)
    if _EDGE.search(text):
        vertices = _required_companion(source, "vertices")
        _from_tables(graph, text, vertices)
        text += vertices
    elif _VERTEX.search(text):
        edges = _required_companion(source, "edges")
        _from_tables(graph, edges, text)
        text = edges + text
    elif not _from_tree(graph, _lines(text)):
        edges_file, vertices_file = (_companion(source, kind) for kind in ("edges", "vertices"))
        if edges_file and vertices_file:
            graph = Graph(source, 1)
            _from_tables(graph, edges_file.text(), vertices_file.text())
        else:
            cause = "several migrations leave one branch, and only the run's .edges and .vertices"
            graph.fail(f"{cause} files give their order; put them beside this file", 1)
    yield graph.record(text)


def _required_companion(source: Source, kind: str) -> str:
    if companion := _companion(source, kind):
        return companion.text()
    raise source.error(f"this TreeMix table needs the run's .{kind} file beside it")


def _from_tables(graph: Graph, edges: str, vertices: str) -> None:
    for number, line in _lines(vertices):
        if _VERTEX.match(line):
            vertex, name, _, _, tip = line.split()[:5]
            graph.label(vertex, name if tip == "TIP" else "", number)
        elif graph.labels:
            graph.fail(f"expected a row of the .vertices file, not {excerpt(line)}", number)
    rows = []
    for number, line in _lines(edges):
        if _EDGE.match(line):
            rows.append((number, line.split()))
        elif rows:
            graph.fail(f"expected a row of the .edges file, not {excerpt(line)}", number)
    parents = Counter(cells[1] for _, cells in rows)
    for number, (parent, child, length, weight, *_) in rows:
        if parent not in graph or child not in graph:
            graph.fail(f"the .vertices file lacks vertex {parent} or {child}", number)
        gamma = weight if parents[child] > 1 else ""
        graph.edge(parent, child, number, {"length": length, "gamma": gamma})


def _from_tree(graph: Graph, lines: Lines) -> bool:
    """False if the text leaves open which of two migrations starts higher on a branch."""
    trees = [(number, line) for number, line in lines if line.startswith("(")]
    if not trees:
        graph.fail("expected the tree of a TreeMix .treeout file", 1)
        return True
    # A second tree is the first again, with its short branches trimmed.
    start, text = trees[0]
    try:
        tree = parse_newick(text)
    except ParseError as error:
        graph.fail(error.cause, start)
        return True
    clades = _clades(tree)
    migrations = []
    for number, line in lines:
        if number > start and (number, line) not in trees[1:2]:
            with graph.noting_faults(number):
                migrations.append((number, *_migration(line, tree, clades)))
    donors = Counter(donor for _, _, donor, _ in migrations)
    for node, name in enumerate(tree.names):
        graph.label(str(node), name, start)
    for edge in tree.edges:
        parent = str(edge.parent)
        if edge.child in donors:
            # The file does not say where on the branch the migration starts.
            graph.edge(parent, parent := f"above {edge.child}", start, {"length": "0"})
            graph.label(parent, "", start)
        graph.edge(parent, str(edge.child), start, {"length": str(edge.length)})
    for number, weight, donor, target in migrations:
        graph.label(f"above {donor}", "", number)
        graph.edge(f"above {donor}", str(target), number, {"length": "0", "gamma": weight})
    if tree.roots[0] in donors:
        graph.edge(f"above {tree.roots[0]}", str(tree.roots[0]), start, {})
    return max(donors.values(), default=1) == 1


def _clades(tree: Network) -> dict[int, int]:
    """Each node, by the set of the leaves below it as a bit mask."""
    bits = {name: 1 << place for place, name in enumerate(tree.taxa)}
    masks: dict[int, int] = {}
    for node in tree.bottom_up:
        masks[node] = sum(masks[edge.child] for edge in tree.outgoing[node])
        masks[node] = masks[node] or bits[tree.names[node]]
    return {mask: node for node, mask in masks.items()}


def _migration(line: str, tree: Network, clades: dict[int, int]) -> tuple[str, int, int]:
    if not _MIGRATION.match(line):
        raise ValueError(f"expected a migration, not {excerpt(line)}")
    weight, *_, donor, target = line.split()
    gamma_in(weight)
    ends = []
    for subtree in (donor, target):
        try:
            taxa = set(parse_newick(subtree.rstrip(";") + ";").taxa)
        except ParseError as error:
            raise ValueError(error.cause) from None
        mask = sum(1 << place for place, name in enumerate(tree.taxa) if name in taxa)
        if mask not in clades or mask.bit_count() < len(taxa):
            raise ValueError(f"the tree has no clade {excerpt(subtree)}")
        ends.append(clades[mask])
    return weight, ends[0], ends[1]
