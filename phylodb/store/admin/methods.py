"""The methods of a database that keep it safe. docs/safekeeping.md says when to use which."""

import os
from typing import TYPE_CHECKING

from phylodb.store.postgres.migrate import REVISIONS
from phylodb.store.postgres.transactions import Transactions
from phylodb.store.postgres.waiting import announcer

if TYPE_CHECKING:
    from phylodb.samples.canonicalise import Progress
    from phylodb.store.admin.dump_format import DumpContents
    from phylodb.store.admin.maintenance import GcResult, ReindexResult
    from phylodb.store.admin.status import DatabaseStatus
    from phylodb.store.admin.verify import Verification


class Admin(Transactions):
    """Each method imports its module when called. `progress` is told of samples done."""

    def upgrade(self) -> str:
        """Bring the schema up to this release's revision, which is returned."""
        from phylodb.store.admin.upgrade import upgrade

        return upgrade(self)

    def _meet_other_schema(self, revision: str) -> None:
        """A folder upgrades itself. A server has other clients, so its keeper chooses the time."""
        if not self.server.embedded or revision not in REVISIONS:
            super()._meet_other_schema(revision)
        with announcer.get()(f"upgrading the database in {self.location}, once"):
            self.upgrade()

    def status(self) -> "DatabaseStatus":
        """Where the database is, its versions and size, and how much it holds."""
        from phylodb.store.admin.status import status

        return status(self)

    def dump(
        self,
        path: str | os.PathLike[str],
        *,
        archive_only: bool = False,
        progress: "Progress | None" = None,
    ) -> "DumpContents":
        """Write one consistent snapshot, which any later release and any PostgreSQL can restore.

        `archive_only` leaves out the collections, as for another lab to merge.
        """
        from phylodb.store.admin.dump import dump

        return dump(self, path, archive_only, progress)

    def restore(
        self,
        path: str | os.PathLike[str],
        *,
        skip_invalid: bool = False,
        jobs: int | None = None,
        progress: "Progress | None" = None,
    ) -> "DumpContents":
        """Bring a dump back into this empty database, whole or not at all.

        `skip_invalid` leaves out samples that were damaged beyond reading before the dump was made.
        """
        from phylodb.store.admin.restore import restore

        return restore(self, path, skip_invalid, jobs, progress)

    def verify(
        self, *, jobs: int | None = None, progress: "Progress | None" = None
    ) -> "Verification":
        """Recompute keys, hashes, counts and the search index, and name each difference."""
        from phylodb.store.admin.verify import verify

        return verify(self, jobs, progress)

    def reindex(
        self, *, jobs: int | None = None, progress: "Progress | None" = None
    ) -> "ReindexResult":
        """Repair what is derived from the stored texts. A changed text is left as it is."""
        from phylodb.store.admin.maintenance import reindex

        return reindex(self, jobs, progress)

    def gc(self, *, dry_run: bool = False, jobs: int | None = None) -> "GcResult":
        """Remove the topologies that no sample and no version of an entry has."""
        from phylodb.store.admin.maintenance import count_garbage, remove_garbage

        return count_garbage(self) if dry_run else remove_garbage(self, jobs)
