"""Wall-clock time of calls, and time and memory of whole processes."""

import subprocess
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from threading import Event, Thread
from time import perf_counter, sleep
from typing import NamedTuple, TypeVar

import psutil

Item = TypeVar("Item")

_SECONDS_BETWEEN_LOOKS = 0.25


class Usage(NamedTuple):
    """Memory is the most that any one process had resident, among the command's or the server's."""

    seconds: float
    memory: int
    server_memory: int
    output: str


def seconds(call: Callable[[], object]) -> float:
    start = perf_counter()
    call()
    return perf_counter() - start


def seconds_each(call: Callable[[Item], object], items: Iterable[Item]) -> list[float]:
    times = []
    for item in items:
        start = perf_counter()
        call(item)
        times.append(perf_counter() - start)
    return times


def process(*command: object, database: Path | None = None) -> Usage:
    peaks, finished = [0, 0], Event()

    def watch() -> None:
        while not finished.wait(_SECONDS_BETWEEN_LOOKS):
            for place, pid in enumerate((running.pid, database and server_pid(database))):
                peaks[place] = max(peaks[place], _largest_below(pid) if pid else 0)

    with TemporaryFile("w+") as output, TemporaryFile("w+") as errors:
        start = perf_counter()
        running = subprocess.Popen(list(map(str, command)), stdout=output, stderr=errors)
        Thread(target=watch, daemon=True).start()
        code = running.wait()
        elapsed = perf_counter() - start
        finished.set()
        output.seek(0)
        errors.seek(0)
        if code:
            raise RuntimeError(f"{' '.join(map(str, command))} failed: {errors.read()}")
        return Usage(elapsed, peaks[0], peaks[1], output.read())


def typical(run: Callable[[], Usage], times: int = 3) -> Usage:
    """The run that took the median time."""
    return in_turns([run], times)[0]


def in_turns(runs: Sequence[Callable[[], Usage]], times: int = 3) -> list[Usage]:
    """As `typical`, for each. They take turns, so that a slow spell of the machine falls on all."""
    rounds = [[run() for run in runs] for _ in range(times)]
    return [sorted(usages)[times // 2] for usages in zip(*rounds)]


def server_pid(database: Path) -> int | None:
    with suppress(OSError, ValueError):
        for file in database.glob("*/data/postmaster.pid"):
            return abs(int(file.read_text().partition("\n")[0]))
    return None


def wait_until_stopped(database: Path) -> None:
    deadline = perf_counter() + 300
    while server_pid(database):
        if perf_counter() > deadline:
            raise RuntimeError(f"the server of {database} is still running")
        sleep(0.02)


def _largest_below(pid: int) -> int:
    largest = 0
    with suppress(psutil.Error):
        top = psutil.Process(pid)
        for member in (top, *top.children(recursive=True)):
            with suppress(psutil.Error):
                if "postgres" in top.name() or "postgres" not in member.name():
                    largest = max(largest, member.memory_info().rss)
    return largest
