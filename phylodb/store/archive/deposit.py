"""Many entries at once, from a manifest: all of them or none."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

from sqlalchemy import Connection

from phylodb.errors import ConflictError, PhylodbError, UsageError, warn
from phylodb.formats.files.source import Source
from phylodb.network.graph import View
from phylodb.network.normal import Form
from phylodb.results import Result
from phylodb.store.archive.description import Description
from phylodb.store.archive.identity import next_accession
from phylodb.store.archive.manifest import ManifestRow, manifest_rows
from phylodb.store.archive.signature import Signature
from phylodb.store.archive.submission import Submission, submitted
from phylodb.store.archive.versions import (
    Version,
    require_new,
    store_versions,
    warn_of_similar_taxa,
)
from phylodb.store.tables.synonyms import synonym_map

_MOST_FAULTS_LISTED = 50


@dataclass(frozen=True)
class DepositedRow(Result):
    """A dry run gives out no accession."""

    line: int
    accession: str | None
    key: str
    view: View
    title: str


@dataclass(frozen=True)
class Deposit(Result, table="entries"):
    """The entries that a manifest gave, or in a dry run would give."""

    dry_run: bool
    entries: tuple[DepositedRow, ...]


class Manifest:
    """Read in full before the writers' lock is taken. Every faulty row is reported."""

    def __init__(self, path: str | os.PathLike[str], view: View | None, form: Form) -> None:
        self._source = Source.at(path)
        self._faults: dict[int, PhylodbError] = {}
        self._rows: dict[int, tuple[Submission, Description]] = {}
        for row in manifest_rows(self._source):
            with self._noting_fault(row.line):
                self._rows[row.line] = self._read(row, view, form)

    def deposit(
        self, connection: Connection, signature: Signature, allow_duplicate: bool, dry_run: bool
    ) -> Deposit:
        versions = self._versions(connection, synonym_map(connection), allow_duplicate)
        self._require_no_fault()
        warn_of_similar_taxa(connection, versions.values())
        if not dry_run:
            store_versions(connection, list(versions.values()), signature)
        rows = (
            DepositedRow(
                line,
                None if dry_run else str(version.accession.bare),
                version.submission.key,
                version.submission.view,
                version.description.title,
            )
            for line, version in versions.items()
        )
        return Deposit(dry_run, tuple(rows))

    def _read(
        self, row: ManifestRow, view: View | None, form: Form
    ) -> tuple[Submission, Description]:
        fields: dict[str, Any] = dict(row.fields)
        if "network" not in fields:
            raise UsageError("the row has no network")
        cell, stated_view = fields.pop("network"), fields.pop("view", "").lower().replace("-", "")
        description = Description().updated(**fields, metadata=row.metadata)
        submission = submitted(self._network_in(cell)).seen_as(
            cast(View, stated_view) or view, form
        )
        origin = {"manifest": Path(self._source.name).name, "manifest_line": row.line}
        return replace(submission, provenance=submission.provenance | origin), description

    def _network_in(self, cell: str) -> str | Path:
        """Newick text, or a file's path from the manifest's folder."""
        folder = self._source.path.parent if self._source.path else Path.cwd()
        path = folder / cell.replace("\\", "/")
        is_text = cell.startswith(("(", "[")) or cell.endswith(";")
        return cell if is_text and not os.path.isfile(path) else path

    def _versions(
        self, connection: Connection, synonyms: Mapping[str, str], allow_duplicate: bool
    ) -> dict[int, Version]:
        versions: dict[int, Version] = {}
        first_line: dict[str, int] = {}
        start = next_accession(connection)
        rows = enumerate(self._rows.items(), start.number)
        for number, (line, (submission, description)) in rows:
            with self._noting_fault(line):
                accession = start._replace(number=number)
                version = Version(accession, submission.renamed(synonyms), description)
                first = first_line.setdefault(version.submission.key, line)
                if not allow_duplicate:
                    require_new(connection, version)
                    if first != line:
                        raise ConflictError(
                            f"the network is isomorphic to that of line {first}; "
                            "pass --allow-duplicate to keep both"
                        )
                versions[line] = version
        return versions

    @contextmanager
    def _noting_fault(self, line: int) -> Iterator[None]:
        try:
            yield
        except PhylodbError as error:
            self._faults[line] = error

    def _require_no_fault(self) -> None:
        if not self._faults:
            return
        first, *others = sorted(self._faults)
        for line in others[:_MOST_FAULTS_LISTED]:
            warn(str(self._placed(line)))
        tally = f"{len(self._faults):,} rows are faulty; " if others else ""
        raise self._placed(first, f" ({tally}nothing was deposited)")

    def _placed(self, line: int, outcome: str = "") -> PhylodbError:
        fault = self._faults[line]
        cause = str(fault).replace("<text>:1:", "in the network, at character ", 1)
        placed = self._source.error(cause + outcome, line)
        return ConflictError(str(placed)) if isinstance(fault, ConflictError) else placed
