"""Real phylodb processes, and ways to catch them in the act."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import text

from tests.store import stock

_PATIENCE_SECONDS = 120
_TRAP_LOCK = 1234


def start(location, *arguments, **options):
    return subprocess.Popen(
        [sys.executable, "-m", "phylodb", *map(str, arguments)],
        env=os.environ | {"PHYLODB_DB": str(location)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def finish(process, code=0):
    """Its standard output and standard error."""
    out, err = process.communicate(timeout=_PATIENCE_SECONDS)
    assert process.returncode == code, err
    return out, err


def wait_until(condition):
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def pid_file(folder):
    return Path(folder, "postgresql", "data", "postmaster.pid")


def postmaster(folder):
    return int(pid_file(folder).read_text().split()[0])


def on_storing(db, position, statement):
    """Has the server run `statement` when an import reaches the sample at `position`."""
    stock.execute(
        db,
        f"""
        CREATE OR REPLACE FUNCTION trap() RETURNS trigger LANGUAGE plpgsql
            AS $$ BEGIN {statement}; RETURN NEW; END $$;
        CREATE OR REPLACE TRIGGER trap BEFORE INSERT ON sample_block
            FOR EACH ROW WHEN (NEW.position + NEW.samples > {position}) EXECUTE FUNCTION trap()
        """,
    )


@contextmanager
def imports_halted(db, position):
    """Gives a function that waits for an import to stand at `position`, and names its backend."""
    on_storing(db, position, f"PERFORM pg_advisory_xact_lock({_TRAP_LOCK})")
    waiting = text("SELECT pid FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))")
    connection = db.server.engine.connect()
    try:
        connection.execute(text(f"SELECT pg_advisory_lock({_TRAP_LOCK})"))
        yield lambda: wait_until(lambda: connection.scalar(waiting))
    finally:
        # Ends the session, and with it the lock, whether or not the server is still there.
        connection.invalidate()
        connection.close()
