"""Representations as users give them, checked for what can be seen without rebuilding."""

import os
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from math import comb, isqrt
from typing import Any

from phylodb import limits
from phylodb.construct.reconstruct.from_mu import vector_text
from phylodb.construct.reconstruct.text import documents_in
from phylodb.errors import NetworkError, UsageError, excerpt, some_of
from phylodb.formats.files.source import Source
from phylodb.network.graph import require_size, taxon_name
from phylodb.representations.edge_mu import EdgeMuEntry, EdgeMuRepresentation
from phylodb.representations.mu import MuRepresentation, Taxa, Vector
from phylodb.representations.nested import NestedRepresentation
from phylodb.representations.path_lengths import PathLengthRepresentation
from phylodb.results import as_json

Representation = (
    MuRepresentation | EdgeMuRepresentation | PathLengthRepresentation | NestedRepresentation
)
Document = Mapping[str, Any]

_LITERAL = re.compile(r"^\s*(?:[(\[{]|$)|\n")
_VECTORS_OF_TAG = {"tree": 1, "hybrid": 1, "root": 1, "undirected": 2}


def representations_in(given: object) -> list[Representation]:
    """From a representation, a description with one, a list of those, their text or a file."""
    if isinstance(given, str) and _LITERAL.search(given) and not os.path.exists(given):
        content = documents_in(Source.of_text(given))
    elif isinstance(given, str | os.PathLike):
        content = documents_in(Source.at(given))
    else:
        try:
            content = as_json(given)
        except TypeError:
            raise UsageError(f"expected a representation, not a {type(given).__name__}") from None
    if isinstance(content, dict) and "networks" in content:
        content = content["networks"]
    items = content if isinstance(content, list) and content else [content]
    if isinstance(items[0], list):
        items = [{"kind": "mu", "vectors": content}]
    representations: list[Representation] = []
    for number, item in enumerate(items, 1):
        try:
            representations.append(_representation(item))
        except NetworkError as error:
            raise NetworkError(numbered(number, len(items), error)) from None
    return representations


def numbered(number: int, total: int, message: object) -> str:
    return f"representation {number}: {message}" if total > 1 else str(message)


def _representation(item: object) -> Representation:
    document = item.get("representation", item) if isinstance(item, dict) else None
    if not isinstance(document, dict) or "kind" not in document:
        raise NetworkError("found no representation; `phylodb describe --show KIND` prints one")
    kind = str(document["kind"])
    if kind not in _READERS:
        raise NetworkError(f"cannot rebuild from {excerpt(kind)}, only from {', '.join(_READERS)}")
    return _READERS[kind](document)


def _mu(document: Document) -> MuRepresentation:
    vectors = tuple(_integers(vector, "a μ-vector") for vector in _listed(document, "vectors"))
    taxa = _taxa(document, len(vectors[0]))
    _require_mu_vectors(taxa, vectors, at_leaves=vectors)
    return MuRepresentation("mu", taxa, vectors)


def _edge_mu(document: Document) -> EdgeMuRepresentation:
    entries = []
    for entry in _listed(document, "entries"):
        tag = str(entry.get("tag")) if isinstance(entry, dict) else ""
        if tag not in _VECTORS_OF_TAG:
            raise NetworkError(f"each entry needs one of the tags {', '.join(_VECTORS_OF_TAG)}")
        sides = sorted(_integers(vector, "a μ-vector") for vector in _listed(entry, "vectors"))
        if len(sides) != (needed := _VECTORS_OF_TAG[tag]):
            raise NetworkError(f"an entry tagged {tag} has {len(sides)} vectors, not {needed}")
        entries.append(EdgeMuEntry(tag, tuple(sides)))
    taxa = _taxa(document, len(entries[0].vectors[0]))
    vectors = [vector for entry in entries for vector in entry.vectors]
    directed = [entry.vectors[0] for entry in entries if entry.tag != "undirected"]
    _require_mu_vectors(taxa, vectors, at_leaves=directed)
    return EdgeMuRepresentation("edge-mu", taxa, tuple(entries))


def _require_mu_vectors(taxa: Taxa, vectors: Sequence[Vector], at_leaves: Sequence[Vector]) -> None:
    require_size(len(at_leaves), 0)
    for vector in vectors:
        if len(vector) != len(taxa):
            raise NetworkError(f"the vector {vector_text(vector)} needs {len(taxa)} coordinates")
        if min(vector) < 0 or not any(vector):
            raise NetworkError(f"the vector {vector_text(vector)} is zero or has a negative count")
    leaves = {taxa[vector.index(1)] for vector in at_leaves if sum(vector) == 1}
    if len(leaves) < len(taxa):
        missing = some_of(set(taxa) - leaves)
        raise NetworkError(
            f"each leaf has a vector of one 1 and zeros; there is none for {missing}"
        )


def _path_lengths(document: Document) -> PathLengthRepresentation:
    lengths = _integers(document.get("lengths") or [], "`lengths`")
    splitted = []
    for parts in _listed(document, "splitted") if document.get("splitted") else ():
        if len(triple := _integers(parts, "a splitted length")) != 3 or abs(triple[2]) > 1:
            raise NetworkError("a splitted length is two distances, then -1, 0 or 1")
        splitted.append((triple[0], triple[1], triple[2]))
    pairs = len(splitted) or len(lengths)
    taxa = _taxa(document, (1 + isqrt(1 + 8 * pairs)) // 2 if pairs else 0)
    for values in splitted or lengths, lengths or splitted:
        if len(values) != (needed := comb(len(taxa), 2)):
            raise NetworkError(f"{len(taxa)} taxa need {needed} path lengths, not {len(values)}")
    for length in [*lengths, *(part for triple in splitted for part in triple[:2])]:
        if not 1 <= length <= limits.EDGES:
            raise NetworkError(f"a path length must be from 1 to {limits.EDGES:,}")
    return PathLengthRepresentation("path-lengths", taxa, lengths, tuple(splitted), ())


def _nested(document: Document) -> NestedRepresentation:
    labels: list[str | tuple[int, ...]] = []
    for place, label in enumerate(_listed(document, "labels")):
        if isinstance(label, str):
            labels.append(taxon_name(label))
            continue
        members = tuple(sorted(_integers(label, "a label that is no name")))
        if not members or members[0] < 0 or members[-1] >= place:
            raise NetworkError(f"the label at place {place} must list the places of earlier labels")
        labels.append(members)
    if len(set(labels)) < len(labels):
        raise NetworkError("a label is listed twice; `counts` says how many nodes have it")
    counts = _integers(_listed(document, "counts"), "`counts`")
    if len(counts) != len(labels) or min(counts) < 1:
        raise NetworkError("`counts` needs a positive number for each label")
    taxa = _taxa({"taxa": [label for label in labels if isinstance(label, str)]}, 0)
    return NestedRepresentation("nested", taxa, tuple(labels), counts, ())


_READERS: dict[str, Callable[[Document], Representation]] = {
    "mu": _mu,
    "edge-mu": _edge_mu,
    "path-lengths": _path_lengths,
    "nested": _nested,
}


def _listed(document: Document, field: str) -> list[Any]:
    values = document.get(field)
    if not isinstance(values, list) or not values:
        raise NetworkError(f"`{field}` must be a list, and not an empty one")
    return values


def _integers(values: object, what: str) -> Vector:
    if not isinstance(values, list) or set(map(type, values)) - {int}:
        raise NetworkError(f"{what} must be a list of whole numbers")
    return tuple(values)


def _taxa(document: Document, count: int) -> Taxa:
    """Those named, or else 1, 2, ..., as in the papers."""
    names = _listed({"taxa": document.get("taxa", list(range(1, count + 1)))}, "taxa")
    if set(map(type, names)) - {str, int} or "" in names:
        raise NetworkError("`taxa` must be a list of names")
    taxa = tuple(taxon_name(str(name)) for name in names)
    if any(re.search("[\0\ud800-\udfff]", taxon) for taxon in taxa):
        raise NetworkError("a taxon's name is not valid text")
    if repeated := [taxon for taxon, times in Counter(taxa).items() if times > 1]:
        raise NetworkError(f"`taxa` repeats {some_of(repeated)}")
    return taxa
