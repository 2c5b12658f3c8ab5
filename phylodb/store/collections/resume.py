"""Finds the stored chain that a file is a later, an earlier or a changed state of."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from threading import Thread
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, select

from phylodb.errors import PhylodbError
from phylodb.formats.files.source import Source
from phylodb.formats.records import Chain
from phylodb.store.collections.catalogue import chain_rows
from phylodb.store.collections.overlap import (
    OPENING_RECORDS,
    Overlap,
    is_telling,
    overlap_of,
    repeated_texts,
)
from phylodb.store.tables import schema
from phylodb.store.tables.blocks import sample_checksum
from phylodb.store.tables.samples import opening_checksums, stored_records
from phylodb.store.tables.synonyms import synonym_history

# Under another file name, fewer equal samples than this may be chance.
_CONVINCING_SAMPLES = 10
_RUN = 5
_KINDS = ("parted", "short", "whole")


class Origin(NamedTuple):
    """`file` and `checksum` are as an import records them.

    `paths` and `checksums` add those of the whole file, where the chain is one of several runs
    in it: the first release took them for one. Standard input and texts have no `paths`.
    """

    file: str
    checksum: str
    paths: set[str]
    checksums: set[str]


def origin_of(chain: Chain) -> Origin:
    checksum = chain.checksum()
    if chain.path is None:
        return Origin(printable(chain.name), checksum, set(), {checksum})
    path = printable(str(chain.path.absolute()))
    origin = Origin(file := path + printable(chain.part), checksum, {file}, {checksum})
    if chain.part.startswith("#"):
        origin.paths.add(path)
        origin.checksums.add(Source.at(chain.path).checksum())
    return origin


def checksum_in_background(chains: Sequence[Chain]) -> None:
    """It takes a pass over each file, which can run beside the parsing."""

    def work() -> None:
        # `origin_of` meets the same error again, in its turn.
        with suppress(PhylodbError):
            for chain in files:
                chain.checksum()

    # A pipe or an archive has one position, and so can have only one reader.
    if files := [chain for chain in chains if chain.path and not chain.part]:
        Thread(target=work, daemon=True).start()


def printable(name: str) -> str:
    """A file's name may hold bytes that are no text in any encoding."""
    return name.encode(errors="backslashreplace").decode()


@dataclass
class StoredChain:
    row: Row[Any]
    imports: list[Row[Any]] = field(default_factory=list)

    @property
    def skipped(self) -> int:
        return sum(len(each.skipped) for each in self.imports)

    def option(self, name: str) -> Any:
        """As it was last given."""
        given = (each.options[name] for each in reversed(self.imports) if name in each.options)
        return next(given, None)

    def follows(self, origin: Origin) -> bool:
        """Whether the file is the one that the chain was last imported from."""
        return any(last.file in origin.paths for last in self.imports[-1:])

    def came_from(self, origin: Origin) -> bool:
        files = (each.file for each in self.imports)
        return self.follows(origin) or (bool(origin.paths) and origin.file in files)

    def has_content(self, origin: Origin) -> bool:
        return any(last.checksum in origin.checksums for last in self.imports[-1:])

    def had_content(self, origin: Origin) -> bool:
        checksums = (each.checksum for each in self.imports)
        return self.has_content(origin) or origin.checksum in checksums


class Match(NamedTuple):
    stored: StoredChain
    overlap: Overlap
    same_names: bool


class StoredChains:
    """A collection's chains, indexed so that a file is compared with few of them."""

    def __init__(self, connection: Connection, collection_id: int) -> None:
        self._connection = connection
        self._chains = {row.id: StoredChain(row) for row in chain_rows(connection, collection_id)}
        self._by_clue: defaultdict[object, set[int]] = defaultdict(set)
        self._unindexed = set(self._chains)
        imports = select(schema.chain_import).join(schema.chain)
        imports = imports.filter_by(collection_id=collection_id).order_by(schema.chain_import.c.id)
        for record in connection.execute(imports):
            self.add(self._chains[record.chain_id].row, record)

    def __len__(self) -> int:
        return len(self._chains)

    def add(self, row: Row[Any], record: Row[Any]) -> None:
        """Take note of a chain as it is after an import, and of that import's record."""
        stored = self._chains.setdefault(row.id, StoredChain(row))
        stored.row = row
        stored.imports.append(record)
        self._by_clue[record.file].add(row.id)
        self._by_clue[record.checksum].add(row.id)
        self._unindexed.add(row.id)

    def match(self, chain: Chain, origin: Origin, taxon_map: object, replace: bool) -> Match | None:
        """The chain that shares most with the file, and not by chance. `taxon_map` is as given."""
        matches = []
        for stored in self._candidates(chain, origin):
            row, same_file = stored.row, stored.came_from(origin)
            records = partial(stored_records, self._connection, row.id)
            overlap = overlap_of(chain, records(), row.samples, stored.skipped)
            same_names = _name_the_same_taxa(self._connection, row.names, chain.names)
            if stored.had_content(origin) or (replace and stored.follows(origin)):
                is_related = True
            elif not same_names and taxon_map == stored.option("taxon_map"):
                # The file's own table differs, so equal texts are other networks.
                is_related = same_file and overlap.kind == "whole"
            elif same_file:
                is_related = overlap.kind == "whole" or overlap.shared > 0
                is_related = is_related or repeated_texts(chain, records()) > 0
                # Later samples can change how the first is read, as by naming a sampled ancestor.
                firsts = zip(islice(chain.records(), 1), records())
                is_related = is_related or any(new.text == old.text for new, old in firsts)
            else:
                is_prefix = overlap.kind != "parted" and bool(origin.paths)
                evidence = overlap.shared if is_prefix else overlap.varied
                is_related = evidence >= _CONVINCING_SAMPLES or (
                    overlap.kind == "parted"
                    and repeated_texts(chain, records()) >= _CONVINCING_SAMPLES
                )
            if is_related:
                matches.append(Match(stored, overlap, same_names))
        return max(matches, key=partial(_closeness, origin), default=None)

    def _candidates(self, chain: Chain, origin: Origin) -> list[StoredChain]:
        self._index_openings()
        opening = list(islice(chain.records(), OPENING_RECORDS))
        clues: list[object] = [*origin.checksums, *origin.paths]
        # An earlier release may have stored as it stood a text that is now rewritten.
        for records in (opening, [record._replace(newick=None) for record in opening]):
            checksums = list(map(sample_checksum, records))
            clues += _runs(checksums)
            clues += (each for each, record in zip(checksums, records) if is_telling(record))
        numbers = set[int]().union(*(self._by_clue.get(clue, ()) for clue in clues))
        return [self._chains[number] for number in sorted(numbers)]

    def _index_openings(self) -> None:
        numbers = [n for n in self._unindexed if self._chains[n].row.samples >= _CONVINCING_SAMPLES]
        self._unindexed.clear()
        if numbers:
            openings = opening_checksums(self._connection, numbers, OPENING_RECORDS)
            for number, checksums in openings.items():
                for clue in (*checksums, *_runs(checksums)):
                    self._by_clue[clue].add(number)


def _runs(checksums: Sequence[int]) -> Iterator[tuple[int, ...]]:
    return zip(*(checksums[start:] for start in range(_RUN)))


def _closeness(origin: Origin, match: Match) -> tuple[int, ...]:
    stored, overlap, same_names = match
    kind = _KINDS.index(overlap.kind)
    return same_names, overlap.shared, kind, stored.follows(origin), stored.row.id


def _name_the_same_taxa(
    connection: Connection, stored: Mapping[str, str], given: Mapping[str, str]
) -> bool:
    """Whether two tables of leaf names differ only by synonyms, in force or since removed."""
    steps: dict[str, set[str]] = {}
    for change in synonym_history(connection):
        if change.taxon:
            steps.setdefault(change.name, set()).add(change.taxon)

    def readings(name: str) -> set[str]:
        found, waiting = {name}, [name]
        while waiting:
            further = steps.get(waiting.pop(), set()) - found
            found |= further
            waiting += further
        return found

    return all(
        readings(stored.get(written, written)) & readings(given.get(written, written))
        for written in {*stored, *given}
    )
