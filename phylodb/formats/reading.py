"""The way in: from files, folders, standard input or text to chains and networks."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from hashlib import sha256
from itertools import groupby, islice
from pathlib import Path
from typing import cast

from phylodb.errors import ParseError, PhylodbError, UsageError, some_of, warn
from phylodb.formats.files.source import ForeignFileError, Source
from phylodb.formats.inspection import Inspection
from phylodb.formats.newick import lint_newick, parse_newick, stated_view
from phylodb.formats.readers.detection import chosen_format, contents_of
from phylodb.formats.records import Chain, Contents, Record, newick_with_view, with_scores
from phylodb.formats.taxon_names import TaxonMap, taxon_map_from, warn_of_near_misses
from phylodb.network.graph import Network, View
from phylodb.network.topology import Topology

NetworkLike = Network | Topology | str | os.PathLike[str]
Sources = NetworkLike | Iterable[NetworkLike]

_IN_MEMORY = "<networks>"
_ONE_STRING = re.compile(r"\([^;\n\r]*+;?\s*+")
_NETWORK_TEXT = re.compile(r"^\s*+[(\[]|[;\n]|\)\s*+$")
_CHAINS_JUDGED = 10
_DIGITS = re.compile(r"([0-9]{1,30})")


def open_chains(
    sources: Sources, *, format: str | None = None, taxon_map: TaxonMap | None = None
) -> list[Chain]:
    """One chain for each file. `-` is standard input, and a folder stands for the files in it.

    So does an archive, and a file of several runs gives a chain for each.
    Networks and texts of networks that follow one another among the sources make one chain.
    The format is recognised from the content unless it is given. `taxon_map` is a mapping from
    written names to taxa, or a table of two columns.
    """
    is_several = isinstance(sources, Iterable) and not isinstance(sources, str | bytes)
    given = list(cast("Iterable[NetworkLike]", sources if is_several else [sources]))
    if not given:
        raise UsageError("no file or network was given")
    renaming = taxon_map_from(taxon_map)
    chains: list[Chain] = []
    for are_places, run in groupby(given, key=is_place):
        if not are_places:
            chains.append(_chain_in_memory(list(run), format))
            continue
        for place in cast("Iterable[str | os.PathLike[str]]", run):
            if place != "-" and os.path.isdir(place):
                files = (Source.at(path) for path in _files_below(Path(place)))
                if not (found := _chains_among(files, format)):
                    raise PhylodbError(f"the folder {place} has no file of networks")
                chains += _without_packed_copies(found)
            else:
                chains += _file_chains(Source.at(place), format)
    if any(chain.format == "treemix" for chain in chains):
        from phylodb.formats.readers.treemix import without_companions

        chains = without_companions(chains)
    return _renamed(chains, renaming, taxon_map) if renaming else chains


def chain_of(source: Source, format: str | None = None) -> Chain:
    """All the networks of one text, even if they are of several runs."""
    format = chosen_format(source, format)
    return _chain(source, format, contents_of(source, format))


def _file_chains(source: Source, format: str | None) -> list[Chain]:
    if source.members and len(source.members) == 1:
        return _file_chains(source.members[0], format)
    if source.members:
        members = sorted(source.members, key=lambda member: _natural_order(Path(member.part)))
        if chains := _chains_among(members, format):
            return chains
        raise ForeignFileError("nothing in this file holds a network", source.name)
    format = chosen_format(source, format)
    contents = contents_of(source, format)
    if not contents.runs:
        return [_chain(source, format, contents)]
    return [
        _chain(source, format, contents._replace(records=records), f"#{run}")
        for run, records in contents.runs.items()
    ]


def _chain(source: Source, format: str, contents: Contents, run: str = "") -> Chain:
    first = next(contents.records(), None)
    if first is None:
        raise ForeignFileError(f"found no network in this file, read as {format}", source.name)
    inspection = Inspection(source, format, contents, first)
    return Chain(
        source.name + run,
        format,
        inspection.view,
        contents.names or {},
        inspection.records,
        contents.burnin,
        partial(_run_checksum, source, run) if run else source.checksum,
        source.path,
        source.part + run,
        contents.best,
        inspection.looks_unrooted,
    )


def _run_checksum(source: Source, run: str) -> str:
    return sha256((source.checksum() + run).encode()).hexdigest()


def chains_view(chains: Iterable[Chain]) -> View:
    """Semidirected if any of the chains is: a root that one file lacks cannot be compared."""
    chains = list(chains)
    views = {chain.view: chain.name for chain in chains}
    if "semidirected" not in views:
        _warn_if_unrooted(chains)
    if len(views) > 1:
        warn(
            f"{views['rooted']} is rooted and {views['semidirected']} is semidirected, "
            "so the default view is semidirected"
        )
    return "semidirected" if "semidirected" in views else "rooted"


def _warn_if_unrooted(chains: list[Chain]) -> None:
    for chain in islice(chains, _CHAINS_JUDGED):
        if chain.looks_unrooted():
            warn_of_unrooted(chain.name)
            return


def warn_of_unrooted(what: str) -> None:
    warn(
        f"{what} looks unrooted, with three children at the top, but is read as "
        "rooted; give --view semidirected, or --view rooted if the root is meant"
    )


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
    return list(read(like)) if is_place(like) else _networks_in_text(str(like))


def network_from(like: NetworkLike) -> Network:
    """The only network, or else the one that its file marks as the best."""
    if not is_place(like):
        return _only(networks_from(like), "the text")
    chains = open_chains(like)
    has_several = len(list(islice(chains[0].records(), 2))) > 1
    if len(chains) == 1 and has_several and (best := chains[0].best()):
        warn(f"{like} holds several networks; took the one it marks as best, on line {best.line}")
        return chains[0].network(best)
    return _only(list(_networks(chains, skip_invalid=False)), str(like))


def is_place(given: object) -> bool:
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


def _chains_among(files: Iterable[Source], format: str | None) -> list[Chain]:
    chains = []
    for source in files:
        try:
            chains += _file_chains(source, format)
        except ForeignFileError as error:
            warn(f"left out the file {error.file}: {error.cause}")
    return chains


def _without_packed_copies(chains: list[Chain]) -> list[Chain]:
    """A folder often still holds the archive that its files came from."""
    if not any(chain.part.startswith("/") for chain in chains):
        return chains
    loose = {chain.checksum(): chain.name for chain in chains if not chain.part.startswith("/")}
    kept = []
    for chain in chains:
        if loose and chain.part.startswith("/") and chain.checksum() in loose:
            warn(f"left out {chain.name}, which is a copy of {loose[chain.checksum()]}")
        else:
            kept.append(chain)
    return kept


def _natural_order(path: Path) -> list[list[int | str]]:
    """`run2` comes before `run10`."""
    pieces = (enumerate(_DIGITS.split(part)) for part in path.parts)
    return [[int(text) if place % 2 else text for place, text in part] for part in pieces]


def _files_below(folder: Path) -> list[Path]:
    """The files that are not hidden."""

    def refuse(error: OSError) -> None:
        raise PhylodbError(f"cannot read the folder {error.filename}: {error.strerror}")

    files = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        for path in (Path(parent, name) for name in names + folders if name[0] != "."):
            if path.is_file():
                files.append(path)
            elif path.is_symlink() or not path.is_dir():
                warn(f"left out {path}, which is neither a file nor a plain folder")
    return sorted(sorted(files), key=_natural_order)


def _renamed(chains: list[Chain], renaming: dict[str, str], given: TaxonMap | None) -> list[Chain]:
    """Rename after any TRANSLATE table, and try the map on each chain's first network."""
    is_idle = True
    seen: set[str] = set()
    for chain in chains:
        try:
            taxa = chain.network(next(chain.records())).taxa
        except ParseError:
            is_idle = False
            continue
        seen.update(taxa, chain.names.values())
        is_idle = is_idle and renaming.keys().isdisjoint(taxa)
        counts = Counter(renaming.get(taxon, taxon) for taxon in taxa)
        if merged := [name for name, count in counts.items() if count > 1]:
            warn(f"{chain.name}: the taxon map gives several leaves the name {some_of(merged)}")
    if not warn_of_near_misses(renaming, seen, given) and is_idle:
        warn(f"the taxon map renames nothing in the first network, of {some_of(taxa)}")
    return [
        replace(c, names=renaming | {key: renaming.get(n, n) for key, n in c.names.items()})
        for c in chains
    ]
