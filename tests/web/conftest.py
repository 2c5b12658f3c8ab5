"""The site as users run it: `phylodb serve` in a process of its own, on loopback."""

import signal
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest

from phylodb.store.database import connect

QUERY = "(G,(((C)#H1,(A,B)),(F,(E,(D,#H1)))));"
MARKUP = '<script>alert(1)</script>"&amp;'
ODD_COLLECTION = f"runs/2 ?#% {MARKUP}"


@contextmanager
def serving(url, folder, *flags):
    """A client of a new server, which must end quietly at Ctrl-C and have logged nothing."""
    command = [sys.executable, "-c", "from phylodb.cli.main import main; main()"]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            [*command, "--db", url, "serve", "--port", "0", "--workers", "1", *flags],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
        )
    with process:
        try:
            address = process.stdout.readline().removeprefix("Serving on ").strip()
            assert address.startswith("http://127.0.0.1:"), (folder / "log").read_text()
            with httpx.Client(base_url=address, timeout=60, trust_env=False) as client:
                yield client
        finally:
            process.send_signal(signal.SIGINT)
    assert (process.returncode, (folder / "log").read_text()) == (0, "")


@pytest.fixture(scope="package")
def filled(databases, examples):
    """The address of a database with two collections and four entries, and that database."""
    name = databases.create(migrated=True)
    with connect(databases.url(name)) as db:
        db.import_files(sorted(examples.glob("posterior-chain*")), "posterior", burnin=40, jobs=1)
        odd = f"(('{MARKUP}',(m)#H1:::0.7),(#H1:::0.3,n));"
        db.import_files([odd, f"(('{MARKUP}',m),n);"], ODD_COLLECTION)
        db.archive.add(QUERY, title="Simulated swordtails", year=2020, tags=["simulated"])
        db.archive.revise("PN000001", reason="name the method", method="by simulation")
        db.archive.add(
            odd,
            title=MARKUP,
            authors=[MARKUP],
            notes=MARKUP,
            method=MARKUP,
            metadata={MARKUP: [MARKUP]},
            curator=MARKUP,
        )
        db.archive.add("((x,y),z);", title="A mistake")
        db.archive.retract("PN000003", reason="deposited in error")
        db.archive.add("(p,q,(r,s));", title="Unrooted", view="semidirected")
        yield databases.url(name), db
    databases.drop(name)


@pytest.fixture
def library(filled):
    return filled[1]


@pytest.fixture(scope="package")
def site_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("site")


@pytest.fixture(scope="package")
def site(filled, site_folder):
    with serving(filled[0], site_folder) as client:
        yield client
