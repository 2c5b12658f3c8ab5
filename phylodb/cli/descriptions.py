"""The results of `describe` as fields and tables."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from phylodb.cli.output import counted, print_fields, print_line, print_table, show
from phylodb.compare.describe import NetworkDescription, NetworkDescriptions
from phylodb.representations.catalogue import Completion
from phylodb.representations.edge_mu import EdgeMuRepresentation
from phylodb.representations.mu import MuRepresentation
from phylodb.representations.nested import NestedRepresentation
from phylodb.representations.path_lengths import PathLengthRepresentation
from phylodb.representations.tripartition import TripartitionRepresentation

Row = Sequence[object]
Table = tuple[list[str], Iterator[Row]]


def print_descriptions(result: NetworkDescriptions, *, json: bool, tsv: bool) -> None:
    numbered = list(enumerate(result.networks, 1))
    first = result.networks[0]
    heading = f"{counted(len(numbered), 'network')}, {result.view} view"
    if first.representation is None and (json or tsv or len(numbered) > 1):
        columns = ["network", "key", "leaves", "hybrids", "level", "classes", "newick"]
        rows = ((n, d.key, d.leaves, d.hybrids, d.level, d.classes, d.newick) for n, d in numbered)
        show(result, columns, rows, json=json, tsv=tsv, heading=heading)
    elif json or tsv:
        # One table for all, so its columns must cover every network's taxa.
        taxa = sorted({taxon for description in result.networks for taxon in description.taxa})
        stacked = ((n, *row) for n, d in numbered for row in _table(d, taxa)[1])
        columns = ["network", *_table(first, taxa)[0]]
        show(result, columns, stacked, json=json, tsv=tsv, heading=heading)
    else:
        for place, description in numbered:
            if place > 1:
                print_line()
            _print_one(description)


def _print_one(description: NetworkDescription) -> None:
    names, shown = description.node_names, description.representation is not None
    times = components = None
    if description.times is not None:
        times = [f"{name}={time}" for name, time in zip(names, description.times)][::-1]
    if description.root_components is not None:
        components = [
            "{" + ", ".join(names[node] for node in nodes) + "}"
            for nodes in description.root_components
        ]
    size = [
        counted(description.leaves, "leaf", "leaves"),
        counted(description.nodes, "node"),
        counted(description.edges, "edge"),
        counted(description.roots, "root"),
    ]
    print_fields(
        [
            ("key", description.key),
            ("view", description.view),
            ("newick", description.newick),
            ("taxa", description.taxa),
            ("size", size),
            ("hybrids", description.hybrids),
            ("level", description.level),
            ("classes", description.classes or "none"),
            ("labelled", description.labelled if times or components or shown else None),
            ("times", times),
            ("root components", components),
        ]
    )
    if shown:
        print_line()
        print_table(*_table(description, description.taxa))


def _table(description: NetworkDescription, taxa: Sequence[str]) -> Table:
    shown, names = description.representation, description.node_names
    assert shown is not None
    added = ["to_hybrids"] if shown.kind.endswith(("-extended", "-orchard")) else []

    def spread(vector: Sequence[int]) -> list[int]:
        counts = dict(zip(description.taxa, vector))
        return [*(counts.get(taxon, 0) for taxon in taxa), *vector[len(counts) :]]

    def listed(weights: dict[str, int]) -> list[str]:
        return [f"{taxon}={weight}" for taxon, weight in weights.items()]

    match shown:
        case MuRepresentation(vectors=vectors):
            nodes = zip(names[len(names) - len(vectors) :], vectors)
            return ["node", *taxa, *added], ((name, *spread(vector)) for name, vector in nodes)
        case EdgeMuRepresentation(entries=entries):
            return ["entry", "tag", *taxa, *added], (
                (place, entry.tag, *spread(vector))
                for place, entry in enumerate(entries, 1)
                for vector in entry.vectors
            )
        case NestedRepresentation(counts=counts, texts=texts):
            return ["place", "nodes", "label"], zip(range(len(texts)), counts, texts)
        case PathLengthRepresentation():
            pairs = zip(combinations(shown.taxa, 2), shown.ancestors, shown.lengths, shown.splitted)
            return ["i", "j", "ancestor", "length", "to_i", "to_j", "h"], (
                (*pair, names[ancestor], length, *parts) for pair, ancestor, length, parts in pairs
            )
        case TripartitionRepresentation(tripartitions=found):
            return ["node", "strict", "non_strict"], (
                (names[one.node], listed(one.strict), listed(one.non_strict)) for one in found
            )
        case Completion(edges=edges):
            return ["from", "to", "directed"], (
                (names[edge.parent], names[edge.child], edge.directed) for edge in edges
            )
        case _:
            return ["key", "newick"], ((one.key, one.newick) for one in shown.networks)
