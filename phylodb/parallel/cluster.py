"""A connection to a Dask scheduler, with the methods of a local pool."""

import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from phylodb.errors import PhylodbError, warn
from phylodb.version import __version__

_CONNECT_SECONDS = 10
_FEWEST_THREADS = 2


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise PhylodbError(
                "--scheduler needs Dask: install the extra phylodb[cluster]"
            ) from None
        dask: Any = distributed
        try:
            self._client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError):
            raise PhylodbError(
                f"no Dask scheduler answers at {address}; start one with `dask scheduler`, "
                "or leave --scheduler out"
            ) from None
        # What losing the scheduler looks like, or a task that killed one worker after another.
        self.failures: tuple[type[Exception], ...] = (
            dask.KilledWorker,
            dask.client.ClosedClientError,
            dask.comm.CommClosedError,
            CancelledError,
            TimeoutError,
        )
        try:
            self._require_phylodb()
        except BaseException:
            self.close()
            raise

    def _require_phylodb(self) -> None:
        """The scheduler needs it too, since it unpacks the tasks."""
        found = self._client.get_versions(packages=["phylodb"])
        places = {"the scheduler": found["scheduler"]}
        places |= {f"the worker {address}": facts for address, facts in found["workers"].items()}
        for place, facts in places.items():
            if not facts["packages"].get("phylodb"):
                raise PhylodbError(f"{place} lacks phylodb; install it on the whole Dask cluster")
        if not found["workers"]:
            warn("the Dask scheduler has no workers yet; waiting for one")

    def threads(self) -> int:
        """It grows as a batch system starts more workers."""
        # If the scheduler is gone, the next result will say so.
        with suppress(OSError):
            if self._client.status == "running":
                return max(_FEWEST_THREADS, sum(self._client.nthreads().values()))
        return _FEWEST_THREADS

    def submit(self, function: Callable[[Any], Any], task: object) -> Any:
        with warnings.catch_warnings():
            # A task's data is used once, so Dask's advice to scatter it does not apply.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(_Call(function, task), pure=False)

    def close(self) -> None:
        self._client.close()


class _Call:
    """Hides a task from Dask, which would search lists and tuples for tasks of its own."""

    def __init__(self, function: Callable[[Any], Any], task: object) -> None:
        self.function, self.task, self.release = function, task, __version__

    def __call__(self) -> Any:
        if self.release != __version__:
            raise PhylodbError(
                f"a Dask worker has phylodb {__version__}; install {self.release} on all of them"
            )
        return self.function(self.task)
