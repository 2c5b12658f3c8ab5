"""Spreads tasks over this machine's cores or a Dask cluster, through one code path."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from itertools import chain, islice
from typing import Any, Self, TypeVar

from phylodb import _core
from phylodb.errors import PhylodbError, UsageError
from phylodb.parallel.cluster import Cluster

Task = TypeVar("Task")
Result = TypeVar("Result")

# Fewer tasks than this are done before the processes would have started.
_TASKS_WORTH_PROCESSES = 6
_TASKS_WORTH_THREADS = 2
_TASKS_AHEAD_PER_WORKER = 3


class Workers:
    """Results come in the order of the tasks, so they never depend on who computed them.

    The workers of this machine are threads, for tasks that spend their time in the core. Tasks in
    Python would only take turns in those, and need `processes`.
    """

    def __init__(
        self, jobs: int | None = None, scheduler: str | None = None, *, processes: bool = False
    ) -> None:
        if jobs is not None and jobs < 1:
            raise UsageError("--jobs must be at least 1")
        self._jobs, self._scheduler, self._processes = jobs, scheduler, processes
        self._pool: Any = None

    @property
    def started(self) -> bool:
        return self._pool is not None

    @property
    def local(self) -> "Workers":
        """For tasks whose data is not worth sending to a cluster."""
        return Workers(1) if self._scheduler else self

    def map(
        self,
        function: Callable[[Task], Result],
        tasks: Iterable[Task],
        *,
        ahead: int = _TASKS_AHEAD_PER_WORKER,
    ) -> Iterator[Result]:
        """Takes only `ahead` tasks per worker ahead of the results, to keep memory bounded.

        A low `ahead` is for heavy tasks, of which two are already worth a pool.
        """
        tasks = iter(tasks)
        if not self._scheduler and not self.started:
            enough = _TASKS_WORTH_PROCESSES if self._processes else _TASKS_WORTH_THREADS
            worth_a_pool = min(enough, ahead + 1) if ahead < _TASKS_AHEAD_PER_WORKER else enough
            first = list(islice(tasks, 0 if self._jobs == 1 else worth_a_pool))
            few, tasks = len(first) < worth_a_pool, chain(iter(first), tasks)
            del first
            if few or self._width() == 1:
                yield from map(function, tasks)
                return
        if not self.started:
            self._pool = self._new_pool()
        failures = self._pool.failures if self._scheduler else BrokenExecutor
        running: deque[Any] = deque()
        try:
            for number, task in enumerate(tasks):
                if number % ahead == 0:
                    most_running = self._width() * ahead
                running.append(self._pool.submit(function, task))
                if len(running) >= most_running:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        except failures as failure:
            raise self._lost(failure) from None

    def _new_pool(self) -> Any:
        if self._scheduler:
            return Cluster(self._scheduler)
        return _process_pool(self._width()) if self._processes else _ThreadPool(self._width())

    def _width(self) -> int:
        if self._jobs is None and self._scheduler:
            return int(self._pool.threads())
        if self._jobs is None:
            import loky

            # Unlike os.cpu_count, this respects affinity masks and container quotas.
            self._jobs = int(loky.cpu_count())
        return self._jobs

    def _lost(self, failure: Exception) -> PhylodbError:
        if self._scheduler:
            return PhylodbError(
                f"the cluster at {self._scheduler} was lost ({type(failure).__name__}); "
                "see the logs of its scheduler and workers"
            )
        return PhylodbError("a worker process died; if memory ran out, use fewer --jobs")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        pool, self._pool = self._pool, None
        if isinstance(pool, Cluster | _ThreadPool):
            pool.close()
        elif pool is not None:
            pool.shutdown(kill_workers=failure is not None)


class _ThreadPool(ThreadPoolExecutor):
    def __init__(self, jobs: int) -> None:
        self._cancellation = _core.Cancellation()
        super().__init__(jobs, "phylodb", initializer=self._cancellation.obey)

    def close(self) -> None:
        """Ctrl-C reaches only the main thread, so the work under way has to be told."""
        self._cancellation.cancel()
        self.shutdown(cancel_futures=True)


def _process_pool(jobs: int) -> Any:
    # loky's workers inherit no database connection, and need no `__main__` guard in scripts.
    import loky

    return loky.ProcessPoolExecutor(
        jobs, initializer=_follow_parent, initargs=(os.getpid(),), env={"OPENBLAS_NUM_THREADS": "1"}
    )


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
