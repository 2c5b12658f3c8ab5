"""A real Dask scheduler and worker processes, all on loopback."""

import json
import socket
import subprocess
import sys
import time
import tomllib
from contextlib import ExitStack

import pytest
from packaging.requirements import Requirement

import phylodb
from phylodb.errors import PhylodbError
from phylodb.parallel import cluster as connection
from tests.conftest import ROOT
from tests.parallel.outcomes import deduplicated, distances, imported

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.workers = folder, []

    def start(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self.run("scheduler", "--port", "0", "--scheduler-file", file)
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]
        return self

    def run(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        process = self.enter_context(subprocess.Popen(command, cwd=self.folder))
        self.callback(process.kill)
        return process

    def add_worker(self):
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", self.folder]
        self.workers.append(self.run("worker", self.address, *options))

    def with_two_workers(self):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < 2:
            self.add_worker()
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        return self


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster.start()


@pytest.fixture
def cluster(shared_cluster):
    return shared_cluster.with_two_workers()


def killing(process):
    """A progress callback that kills the process once the first results have come."""

    def progress(_):
        process.kill()
        process.wait()

    return progress


def test_a_cluster_gives_the_same_results(cluster, samples, new_db_url):
    options = {"scheduler": cluster.address}
    assert deduplicated(samples, **options) == deduplicated(samples, jobs=1)
    assert distances(samples, **options) == distances(samples, jobs=1)
    assert imported(samples, new_db_url(), **options) == imported(samples, new_db_url(), jobs=1)


def test_the_commands_use_the_cluster(cluster, samples, cli):
    def tasks_done(client):
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    with distributed.Client(cluster.address, set_as_default=False) as client:
        for command in (["dedupe"], ["matrix"], ["import", "--collection", "chain"]):
            before = tasks_done(client)
            cli(*command, samples, "--scheduler", cluster.address)
            assert tasks_done(client) >= before + 10


def test_dedupe_survives_a_killed_worker(cluster, samples):
    options = {"scheduler": cluster.address, "progress": killing(cluster.workers[0])}
    assert deduplicated(samples, **options) == deduplicated(samples, jobs=1)
    assert cluster.workers[0].poll() == -9


def test_import_survives_a_killed_worker(cluster, samples, new_db_url):
    options = {"scheduler": cluster.address, "progress": killing(cluster.workers[0])}
    assert imported(samples, new_db_url(), **options) == imported(samples, new_db_url(), jobs=1)
    assert cluster.workers[0].poll() == -9


def test_another_release_on_the_cluster_is_refused(cluster, samples, monkeypatch):
    monkeypatch.setattr(connection, "__version__", "0.0.0")
    with pytest.raises(PhylodbError, match=r"worker has phylodb .*; install 0\.0\.0"):
        phylodb.dedupe(samples, scheduler=cluster.address)


def test_a_lost_scheduler_stores_nothing(samples, db, tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 1)
    with Cluster(tmp_path) as cluster:
        # As under a batch system, the worker comes only once the import has said that it waits.
        monkeypatch.setattr(connection, "warn", lambda _: cluster.add_worker())
        progress = killing(cluster.start().scheduler)
        with pytest.raises(PhylodbError, match="was lost"):
            db.import_files(samples, "chain", scheduler=cluster.address, progress=progress)
    assert db.collections() == []


def test_an_absent_scheduler_is_one_line(samples, cli, monkeypatch):
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        outcome = cli("dedupe", samples, "--scheduler", address, code=1)
    assert outcome.err.count("\n") == 1
    assert f"no Dask scheduler answers at {address}" in outcome.err


def test_the_extra_asks_for_a_dask_that_has_all_we_use():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    (dask,) = map(Requirement, extras["cluster"])
    assert "2025.3.0" not in dask.specifier
    assert distributed.__version__ in dask.specifier
