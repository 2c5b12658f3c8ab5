"""The way in: from files, folders, standard input or text to chains and networks."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import cast

from phylodb.errors import ParseError, PhylodbError, UsageError, some_of, warn
from phylodb.formats.files.source import ForeignFileError, Source
from phylodb.formats.newick.lint import lint_newick
from phylodb.formats.newick.parser import parse_newick, stated_view
from phylodb.formats.records import Chain, Record, newick_with_view, with_scores
from phylodb.formats.taxon_names import TaxonMap, taxon_map_from
from phylodb.network.graph import Network, View
from phylodb.network.topology import Topology

NetworkLike = Network | Topology | str | os.PathLike[str]
Sources = NetworkLike | Iterable[NetworkLike]

_IN_MEMORY = "<networks>"
_ONE_STRING = re.compile(r"\([^;\n\r]*+;?\s*+")
_NETWORK_TEXT = re.compile(r"^\s*+[(\[]|[;\n]|\)\s*+$")
_DIGITS = re.compile(r"([0-9]{1,30})")


def open_chains(
    sources: Sources, *, format: str | None = None, taxon_map: TaxonMap | None = None
) -> list[Chain]:
    """One chain for each file. `-` is standard input, and a folder stands for the files in it.

    Networks and texts of networks that follow one another among the sources make one chain.
    The format is recognised from the content unless it is given. `taxon_map` is a mapping from
    written names to taxa, or a table of two columns.
    """
    from phylodb.formats.readers.treemix import without_companions

    is_several = isinstance(sources, Iterable) and not isinstance(sources, str | bytes)
    given = list(cast("Iterable[NetworkLike]", sources if is_several else [sources]))
    if not given:
        raise UsageError("no file or network was given")
    renaming = taxon_map_from(taxon_map)
    chains: list[Chain] = []
    for are_places, run in groupby(given, key=_is_place):
        if not are_places:
            chains.append(_chain_in_memory(list(run), format))
            continue
        for place in cast("Iterable[str | os.PathLike[str]]", run):
            if place != "-" and os.path.isdir(place):
                chains += _folder_chains(Path(place), format)
            else:
                chains.append(chain_of(Source.at(place), format))
    chains = without_companions(chains)
    return _renamed(chains, renaming) if renaming else chains


def chain_of(source: Source, format: str | None = None) -> Chain:
    # The dialects are many, and a command given Newick text needs none of them.
    from phylodb.formats.readers.detection import DIALECTS, chosen_format

    format = chosen_format(source, format)
    contents = DIALECTS[format].read(source)
    first = next(contents.records(), None)
    if first is None:
        raise ForeignFileError(f"found no network in this file, read as {format}", source.name)
    view = contents.view or stated_view(first.newick or first.text) or "rooted"
    if not first.problem and first.text.startswith(("(", "[")):
        for doubt in lint_newick(first.newick or first.text):
            source.warn(first.line, doubt)

    def records() -> Iterator[Record]:
        is_uniform = True
        for record in contents.records():
            text = record.newick or record.text
            if is_uniform and text[:1] == "[" and (stated := stated_view(text) or view) != view:
                is_uniform = False
                source.warn(record.line, f"this network is {stated}, in a file that starts {view}")
            yield record

    names = contents.names or {}
    return Chain(
        source.name, format, view, names, records, contents.burnin, source.checksum, source.path
    )


def chains_view(chains: Iterable[Chain]) -> View:
    """Semidirected if any of the chains is: a root that one file lacks cannot be compared."""
    views = {chain.view: chain.name for chain in chains}
    if len(views) > 1:
        warn(
            f"{views['rooted']} is rooted and {views['semidirected']} is semidirected, "
            "so the default view is semidirected"
        )
    return "semidirected" if "semidirected" in views else "rooted"


def read(
    sources: Sources,
    *,
    format: str | None = None,
    taxon_map: TaxonMap | None = None,
    skip_invalid: bool = False,
) -> Iterator[Network]:
    """Every network of the files, one at a time and in order, burn-in included.

    With `skip_invalid`, a bad record is left out with a warning instead of ending the reading.
    """
    return _networks(open_chains(sources, format=format, taxon_map=taxon_map), skip_invalid)


def parse(text: str) -> Network:
    """The one network of a text: extended Newick, or any other format that files may have."""
    return _only(_networks_in_text(text), "the text")


def networks_from(like: NetworkLike) -> list[Network]:
    """A string is a file's path if there is such a file, else the text of networks."""
    if isinstance(like, Network):
        return [like]
    if isinstance(like, Topology):
        return [like.network()]
    return list(read(like)) if _is_place(like) else _networks_in_text(str(like))


def network_from(like: NetworkLike) -> Network:
    return _only(networks_from(like), str(like) if _is_place(like) else "the text")


def _is_place(given: object) -> bool:
    if isinstance(given, str):
        return bool(given.strip()) and (not _NETWORK_TEXT.search(given) or os.path.exists(given))
    if not isinstance(given, Network | Topology | os.PathLike):
        raise UsageError(f"expected a network, its text or a path, not {type(given).__name__}")
    return isinstance(given, os.PathLike)


def _is_plain_string(text: str, judged: bool = True) -> bool:
    """One network on one line, which needs no dialect and deserves no warning."""
    return _ONE_STRING.fullmatch(text) is not None and not (judged and any(lint_newick(text)))


def _networks_in_text(text: str) -> list[Network]:
    if _is_plain_string(text):
        return [parse_newick(text)]
    # In a file a line break ends a quoted name, but `Network.newick` can hold one.
    if ("\n" in text and "'" in text) or "(" not in text:
        with suppress(ParseError):
            return [parse_newick(text)]
    return list(_networks([chain_of(Source.of_text(text))], skip_invalid=False))


def _chain_in_memory(given: list[NetworkLike], format: str | None) -> Chain:
    if len(given) == 1 and isinstance(given[0], str):
        return chain_of(Source.of_text(given[0]), format)
    records: list[Record] = []
    for number, like in enumerate(given, 1):
        # As in a file, the first network stands for all.
        if isinstance(like, str) and _is_plain_string(like, judged=number == 1 or "&phi" in like):
            records.append(with_scores(Record(like.strip(), number), _IN_MEMORY))
        elif isinstance(like, str):
            chain = chain_of(Source.of_text(like), format)
            for record in chain.records():
                text = newick_with_view(chain.network(record))
                records.append(Record(text, number, weight=record.weight, scores=record.scores))
        else:
            records += (Record(newick_with_view(n), number) for n in networks_from(like))
    views = {stated_view(record.text) for record in records}
    view: View = "semidirected" if "semidirected" in views else "rooted"
    content = Source.of_text("".join(record.text + "\n" for record in records))
    return Chain(_IN_MEMORY, "newick", view, {}, records.__iter__, None, content.checksum, None)


def _only(networks: list[Network], where: str) -> Network:
    if len(networks) != 1:
        raise PhylodbError(f"{where} holds {len(networks):,} networks, where one is needed")
    return networks[0]


def _networks(chains: list[Chain], skip_invalid: bool) -> Iterator[Network]:
    return (network for chain in chains for _, network in chain.samples(skip_invalid))


def _folder_chains(folder: Path, format: str | None) -> list[Chain]:
    chains = []
    for path in _files_below(folder):
        try:
            chains.append(chain_of(Source.at(path), format))
        except ForeignFileError as error:
            warn(f"left out the file {error.file}: {error.cause}")
    if not chains:
        raise PhylodbError(f"the folder {folder} has no file of networks")
    return chains


def _files_below(folder: Path) -> list[Path]:
    """The files that are not hidden, with `run2` before `run10`."""

    def refuse(error: OSError) -> None:
        raise PhylodbError(f"cannot read the folder {error.filename}: {error.strerror}")

    def order(path: Path) -> list[list[int | str]]:
        pieces = (enumerate(_DIGITS.split(part)) for part in path.parts)
        return [[int(text) if place % 2 else text for place, text in part] for part in pieces]

    files = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        for path in (Path(parent, name) for name in names + folders if name[0] != "."):
            if path.is_file():
                files.append(path)
            elif path.is_symlink() or not path.is_dir():
                warn(f"left out {path}, which is neither a file nor a plain folder")
    return sorted(sorted(files), key=order)


def _renamed(chains: list[Chain], renaming: dict[str, str]) -> list[Chain]:
    """Rename after any TRANSLATE table, and try the map on each chain's first network."""
    is_idle = True
    for chain in chains:
        try:
            taxa = chain.network(next(chain.records())).taxa
        except ParseError:
            is_idle = False
            continue
        is_idle = is_idle and renaming.keys().isdisjoint(taxa)
        counts = Counter(renaming.get(taxon, taxon) for taxon in taxa)
        if merged := [name for name, count in counts.items() if count > 1]:
            warn(f"{chain.name}: the taxon map gives several leaves the name {some_of(merged)}")
    if is_idle:
        warn(f"the taxon map renames nothing in the first network, of {some_of(taxa)}")
    return [
        replace(c, names=renaming | {key: renaming.get(n, n) for key, n in c.names.items()})
        for c in chains
    ]
