"""Kills client, supervisor or server in the middle of changes, and checks what is left.

    python -m fuzz.kills --kills 1000 --seed 1

A moment is one of the change's exchanges with the server, plus a delay of up to 3 ms. Afterwards
the database must hold exactly what it held before, or exactly what an undisturbed change leaves
(and this, if the client was told of success), and `db verify` must find nothing.
"""

import argparse
import gzip
import multiprocessing
import random
import shutil
import tempfile
import threading
import time
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil
import psycopg

import phylodb
from phylodb.store.database import Database
from phylodb.store.postgres.embedded import PRIVATE_FOLDER, Lease

ROOT = Path(__file__).parent.parent
CHAIN = ROOT / "examples" / "posterior-chain1.trees"
VICTIMS = ("client", "supervisor", "postmaster", "backend", "all")
LONGEST_DELAY = 0.003
PATIENCE_SECONDS = 600
_TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"


class Change(NamedTuple):
    prepare: Callable[[Database], object]
    make: Callable[[Database], object]


class Kill(NamedTuple):
    victim: str
    exchange: int
    delay: float


class Report(NamedTuple):
    """What a client has done so far, in memory that outlives it."""

    exchanges: Any
    succeeded: Any
    killed: Any


def changes(dump: Path) -> dict[str, Change]:
    def stock(db: Database) -> None:
        db.upgrade()
        db.import_files(["((A,B),C);", "((A,C),B);"], "run")
        db.archive.add("((A,(B)#H1),(#H1,C));", title="Made up", curator="test")

    def revise(db: Database) -> None:
        db.archive.revise("PN000001", "((A,(C)#H1),(#H1,B));", reason="test", curator="test")

    def released(db: Database) -> None:
        script = gzip.decompress((ROOT / "tests/released/database.sql.gz").read_bytes())
        execute(db, script.decode())
        db.server.engine.dispose()

    return {
        "import": Change(stock, lambda db: db.import_files(CHAIN, "run", jobs=1)),
        "revise": Change(stock, revise),
        "upgrade": Change(released, Database.upgrade),
        "restore": Change(Database.upgrade, lambda db: db.restore(dump, jobs=1)),
    }


def execute(db: Database, statements: str) -> list[Any]:
    with db.writing() as connection:
        driver: Any = connection.connection.driver_connection
        cursor = driver.execute(statements, prepare=False)
        return list(cursor) if cursor.description else []


def counts(db: Database) -> dict[str, object]:
    """The revision, the number of samples, and the number of rows of every table."""
    tables = (f"SELECT '{name}', count(*) FROM {name}" for (name,) in execute(db, _TABLES))
    rows, status = execute(db, " UNION ALL ".join(tables)), db.status()
    return {"revision": status.revision, "samples": status.samples, **dict(rows)}


def supervisor_of(folder: Path) -> psutil.Process:
    """Not always the server's parent: it may have adopted the server of one that was killed."""
    (found,) = (
        process
        for process in psutil.process_iter(["cwd"])
        if process.info["cwd"] == str(folder / PRIVATE_FOLDER)
    )
    return found


def client(folder: Path, change: Change, kill: Kill | None, report: Report) -> None:
    """Runs in a forked process, which spares it the imports."""
    with suppress(phylodb.DatabaseError), Database(folder, migrate=False) as db:
        ((backend,),) = execute(db, "SELECT pg_backend_pid()")
        postmaster = psutil.Process(backend).parent()
        supervisor = supervisor_of(folder)
        victims = {"client": [psutil.Process()], "backend": [psutil.Process(backend)]}
        victims |= {"postmaster": [postmaster], "supervisor": [supervisor]}
        victims["all"] = [supervisor, postmaster, *postmaster.children(), psutil.Process()]

        def strike() -> None:
            for process in victims[kill.victim] if kill else ():
                with suppress(psutil.NoSuchProcess):
                    report.killed.value = True
                    process.kill()

        timer, wait = threading.Timer(kill.delay if kill else 0, strike), psycopg.Connection.wait

        def counted_wait(*arguments: Any, **options: Any) -> Any:
            report.exchanges.value += 1
            if kill and report.exchanges.value == kill.exchange:
                timer.start()
            return wait(*arguments, **options)

        psycopg.Connection.wait = counted_wait  # type: ignore[method-assign]
        try:
            change.make(db)
            report.succeeded.value = True
        finally:
            if timer.is_alive():
                timer.join()


class Run:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lease = Lease(folder)

    def opened(self) -> Database:
        return Database(self._folder, migrate=False)

    def prepare(self, change: Change) -> dict[str, object]:
        with self.opened() as db:
            execute(db, "DROP SCHEMA public CASCADE; CREATE SCHEMA public")
            db.server.engine.dispose()
            change.prepare(db)
            return counts(db)

    def attempt(self, change: Change, kill: Kill | None = None, alone: bool = False) -> Report:
        """If the client is `alone`, the server starts and stops with it."""
        fork = multiprocessing.get_context("fork")
        report = Report(*(fork.RawValue("i") for _ in Report._fields))
        if alone:
            self._lease.release()
        process = fork.Process(target=client, args=(self._folder, change, kill, report))
        process.start()
        process.join(PATIENCE_SECONDS)
        code = process.exitcode
        process.kill()
        if code not in (0, -9):
            raise AssertionError(f"the client ended with {code}")
        if alone:
            self._lease = Lease(self._folder)
        return report

    def check(self, change: Change, before: object, after: object, succeeded: bool) -> bool:
        """Whether the change was stored."""
        with self.opened() as db:
            found = counts(db)
            if found != after and (succeeded or found != before):
                raise AssertionError(f"found {found}, between {before} and {after}")
            if found["samples"] is None:
                # Only an upgraded database can be verified.
                change.make(db)
                if counts(db) != after:
                    raise AssertionError(f"a second attempt left {counts(db)}, not {after}")
            if differences := db.verify(jobs=1).differences:
                raise AssertionError(differences)
        return found == after

    def close(self) -> None:
        self._lease.release()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore", phylodb.PhylodbWarning)
    scratch, started = Path(tempfile.mkdtemp(prefix="phylodb-kills-")).resolve(), time.monotonic()
    rng, run, known = random.Random(options.seed), Run(scratch / "db"), {}
    all_changes = changes(scratch / "dump.gz")
    for name, change in all_changes.items():
        run.prepare(change)
        exchanges = run.attempt(change).exchanges.value
        with run.opened() as db:
            known[name] = exchanges, counts(db)
            if name == "import":
                db.dump(scratch / "dump.gz")
                print(f"PostgreSQL {db.status().postgresql}, seed {options.seed}, in {scratch}")
    outcomes: Counter[tuple[str, str, bool]] = Counter()
    prepared = None
    while outcomes.total() < options.kills:
        # In runs of five, since a database that stored nothing serves the next kill as it is.
        name = list(all_changes)[outcomes.total() // 5 % len(all_changes)]
        change, (exchanges, after) = all_changes[name], known[name]
        kill = Kill(rng.choice(VICTIMS), rng.randint(1, exchanges), rng.uniform(0, LONGEST_DELAY))
        print(outcomes.total() + 1, name, kill.victim, kill.exchange, end=" ", flush=True)
        if prepared != name:
            before = run.prepare(change)
        report = run.attempt(change, kill, alone=rng.random() < 0.2)
        stored = run.check(change, before, after, report.succeeded.value)
        prepared = None if stored or name == "upgrade" else name
        outcomes[name, kill.victim, stored] += report.killed.value
        print("missed" if not report.killed.value else "all" if stored else "nothing", flush=True)
    run.close()
    shutil.rmtree(scratch)
    for name in all_changes:
        cells = (f"{v} {outcomes[name, v, False]}+{outcomes[name, v, True]}" for v in VICTIMS)
        print(f"{name} (nothing+all stored):", ", ".join(cells))
    whole = sum(count for (*_, stored), count in outcomes.items() if stored)
    print(
        f"{options.kills:,} kills: {options.kills - whole:,} left nothing, {whole:,} left all, "
        f"none left a part or a difference; {time.monotonic() - started:,.0f} s"
    )


if __name__ == "__main__":
    main()
