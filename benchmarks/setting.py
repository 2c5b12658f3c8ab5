"""What the parts of one run share: its scale, and the databases that it has filled."""

import json
import os
import sys
from functools import cached_property
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp
from typing import NamedTuple

from benchmarks import measure, release, workloads
from benchmarks.measure import Usage

COLLECTION = "simulated"


class Stored(NamedTuple):
    file: Path
    database: Path
    samples: int
    distinct: int
    usage: Usage


class Setting:
    def __init__(
        self, scale: float, scratch: Path, python: tuple[str, ...] = (sys.executable,)
    ) -> None:
        self.scale, self.scratch, self.python = scale, scratch, python
        self._stored: dict[Path, Stored] = {}

    @cached_property
    def release(self) -> "Setting":
        """The same, but its commands and databases are those of the first release."""
        return Setting(self.scale, self.scratch, release.python())

    def phylodb(self, *arguments: object, database: Path | None = None) -> Usage:
        """A command as from the shell. The server is stopped before, so that its start counts."""
        if database is not None:
            measure.wait_until_stopped(database)
            arguments = ("--db", database, *arguments)
        return measure.process(*self.python, "-m", "phylodb", *arguments, database=database)

    def scaled(self, size: int, least: int = 50) -> int:
        return max(least, round(size * self.scale))

    def posterior(self, samples: int = 200_000) -> Path:
        return workloads.posterior(self.scaled(samples))

    def corpus(self, networks: int = 1_000_000) -> Path:
        return workloads.corpus(self.scaled(networks))

    def stored(self, file: Path) -> Stored:
        """The file alone in a database that the parts share, and must leave as they found it."""
        if file not in self._stored:
            self._stored[file] = self.imported(file)
        return self._stored[file]

    def imported(self, file: Path) -> Stored:
        database = self.empty_database()
        # An import waits for the disk, which must not be busy with the files of an earlier one.
        os.sync()
        usage = self.phylodb("import", file, "-c", COLLECTION, "--json", database=database)
        result = json.loads(usage.output)
        return Stored(file, database, result["samples"], result["distinct"], usage)

    def empty_database(self) -> Path:
        database = Path(mkdtemp(dir=self.scratch)) / "db"
        self.phylodb("db", "init", database=database)
        return database

    @staticmethod
    def discard(database: Path) -> None:
        measure.wait_until_stopped(database)
        rmtree(database.parent)
