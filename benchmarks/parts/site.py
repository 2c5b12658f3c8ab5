"""The site, on loopback"""

import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from math import ceil
from pathlib import Path
from signal import SIGINT
from statistics import mean, median
from time import perf_counter
from typing import NamedTuple

import httpx

import phylodb
from benchmarks import measure, workloads
from benchmarks.setting import COLLECTION, Setting
from benchmarks.tables import Row, slower

CLIENTS = 8
K = 10


class _Load(NamedTuple):
    rate: float
    times: list[float]
    failed: int


def run(setting: Setting) -> Iterator[Row]:
    # A few networks of a corpus repeat, so this gives just over 100,000 topologies.
    stored = setting.stored(setting.corpus(104_000))
    queries = workloads.spread_lines(stored.file, setting.scaled(50, least=5))
    queries += workloads.far_queries(len(queries))
    with phylodb.connect(stored.database) as database, _served(setting, stored.database) as url:
        with _client(url) as client:
            _search(client, queries[0]).raise_for_status()
            library, site = [], []
            for query in queries:
                library.append(measure.seconds(partial(database.near, query, K)))
                start = perf_counter()
                _search(client, query).raise_for_status()
                site.append(perf_counter() - start)
        work = f"one client, a search of {stored.distinct:,} topologies"
        yield slower(work, median(site), "the library call", median(library))
        ours = _load(url, queries)
    with _served(setting.release, setting.release.stored(stored.file).database) as url:
        with _client(url) as client:
            _search(client, queries[0]).raise_for_status()
        theirs = _load(url, queries)
    yield Row(
        f"{CLIENTS} clients, {len(ours.times):,} requests",
        f"{ours.rate:,.0f} a second",
        f"{theirs.rate:,.0f} a second: the release",
        f"{ours.rate / theirs.rate:.1f}× as fast",
    )
    slowest = mean(ours.times[-ceil(len(ours.times) / 100) :])
    yield slower("the slowest 1% of them, on average", slowest, "the median", median(ours.times))
    yield Row("failed requests", f"{ours.failed:,}", f"{theirs.failed:,}: the release")


def _load(url: str, queries: list[str]) -> _Load:
    # Making a client costs more than several requests, and is no work of the site's.
    clients = [_client(url) for _ in range(CLIENTS)]
    start = perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        visits = pool.map(_visit, clients, (queries[n % 4 :: 4] for n in range(CLIENTS)))
        requests = [request for visit in visits for request in visit]
    rate = len(requests) / (perf_counter() - start)
    return _Load(rate, sorted(taken for taken, _ in requests), sum(not ok for _, ok in requests))


@contextmanager
def _served(setting: Setting, database: Path) -> Iterator[str]:
    command = [*setting.python, "-m", "phylodb", "--db", str(database), "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            yield server.stdout.readline().split()[-1]
        finally:
            server.send_signal(SIGINT)


def _client(url: str) -> httpx.Client:
    return httpx.Client(base_url=url, timeout=120, trust_env=False)


def _search(client: httpx.Client, query: str) -> httpx.Response:
    return client.post("/api/v1/near", json={"network": query, "k": K})


def _visit(client: httpx.Client, queries: list[str]) -> list[tuple[float, bool]]:
    """Look at the collection; then for each query, search, look up, and open the nearest's page."""
    requests = []
    with client:

        def timed(call: "partial[httpx.Response]") -> httpx.Response | None:
            start = perf_counter()
            try:
                response = call().raise_for_status()
            except httpx.HTTPError:
                response = None
            requests.append((perf_counter() - start, response is not None))
            return response

        timed(partial(client.get, f"/collections/{COLLECTION}"))
        for query in queries:
            timed(partial(client.post, "/api/v1/find", json={"network": query}))
            if found := timed(partial(_search, client, query)):
                key = found.json()["results"][0]["neighbours"][0]["key"]
                timed(partial(client.get, f"/topologies/{key}"))
    return requests
