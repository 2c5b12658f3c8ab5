"""Spreads tasks over this machine's cores or a Dask cluster, through one code path."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from itertools import chain, islice
from typing import Any, Self, TypeVar

from phylodb.errors import PhylodbError, UsageError

Task = TypeVar("Task")
Result = TypeVar("Result")

# Fewer tasks than this are done before a pool would have started.
_TASKS_WORTH_A_POOL = 6
_TASKS_AHEAD_PER_WORKER = 8
_CONNECT_SECONDS = 10


class Workers:
    """Results come in the order of the tasks, so they never depend on who computed them."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and jobs < 1:
            raise UsageError("--jobs must be at least 1")
        self._jobs, self._scheduler = jobs, scheduler
        self._pool: Any = None
        self._failures: tuple[type[Exception], ...] = (BrokenExecutor,)

    @property
    def started(self) -> bool:
        return self._pool is not None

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
        if self._scheduler is None and not self.started:
            worth_a_pool = min(_TASKS_WORTH_A_POOL, ahead + 1)
            first = list(islice(tasks, worth_a_pool))
            few, tasks = len(first) < worth_a_pool, chain(iter(first), tasks)
            del first
            if few or self._local_jobs() == 1:
                yield from map(function, tasks)
                return
        submit, workers = self._on_cluster() if self._scheduler else self._on_this_machine()
        running: deque[Any] = deque()
        try:
            for task in tasks:
                running.append(submit(function, task))
                if len(running) >= workers * ahead:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        except self._failures as failure:
            cause = type(failure).__name__
            raise PhylodbError(
                f"the workers were lost ({cause}); are they out of memory?"
            ) from None

    def _local_jobs(self) -> int:
        if self._jobs is None:
            import loky

            # Unlike os.cpu_count, this respects affinity masks and container quotas.
            self._jobs = int(loky.cpu_count())
        return self._jobs

    def _on_this_machine(self) -> tuple[Callable[..., Any], int]:
        # loky's workers inherit no database connection, and need no `__main__` guard in scripts.
        import loky

        if self._pool is None:
            self._pool = loky.ProcessPoolExecutor(
                self._local_jobs(),
                initializer=_follow_parent,
                initargs=(os.getpid(),),
                env={"OPENBLAS_NUM_THREADS": "1"},
            )
        return self._pool.submit, self._local_jobs()

    def _on_cluster(self) -> tuple[Callable[..., Any], int]:
        try:
            import distributed
        except ImportError:
            raise PhylodbError(
                "--scheduler needs Dask: install the extra phylodb[cluster]"
            ) from None
        dask: Any = distributed
        if self._pool is None:
            try:
                self._pool = dask.Client(
                    self._scheduler, timeout=_CONNECT_SECONDS, set_as_default=False
                )
            except (OSError, ValueError):
                raise PhylodbError(
                    f"no Dask scheduler answers at {self._scheduler}; start one with "
                    "`dask scheduler`, or leave --scheduler out"
                ) from None
            self._failures = (dask.KilledWorker, dask.CancelledError, dask.comm.CommClosedError)

        def submit(function: Callable[[Any], Any], task: object) -> Any:
            return self._pool.submit(_Call(function, task), pure=False)

        return submit, self._jobs or max(2, sum(self._pool.nthreads().values()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        pool, self._pool = self._pool, None
        if pool is not None and self._scheduler:
            pool.close()
        elif pool is not None:
            pool.shutdown(kill_workers=failure is not None)


class _Call:
    """Hides a task from Dask, which would search lists and tuples for tasks of its own."""

    def __init__(self, function: Callable[[Any], Any], task: object) -> None:
        self.function, self.task = function, task

    def __call__(self) -> Any:
        return self.function(self.task)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
