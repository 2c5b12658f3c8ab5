"""More processes on the site's socket, since the threads of one take turns."""

import logging
import multiprocessing
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

from phylodb.errors import PhylodbError
from phylodb.store.database import connect
from phylodb.web.server import site_server

# Each may open 40 connections, and PostgreSQL takes 100 unless told otherwise.
_MOST_BY_DEFAULT = 2


def default_workers() -> int:
    import loky

    return min(_MOST_BY_DEFAULT, int(loky.cpu_count()))


@contextmanager
def more_workers(
    count: int, listener: socket.socket, location: str | None, **options: bool
) -> Iterator[Callable[[], None]]:
    """Gives a function that waits until they serve. `options` are those of `site_server`."""
    # Forked ones would share this process's connections to the database.
    spawn = multiprocessing.get_context("spawn")
    all_ready, starting = spawn.Pipe(duplex=False)
    given = (listener, starting, location, options)
    workers = [spawn.Process(target=_work, args=given) for _ in range(count)]

    def wait() -> None:
        """Each closes its end of the pipe when it is ready, or by dying."""
        with suppress(EOFError):
            all_ready.recv()

    # They inherit this, so that a Ctrl-C while they start is the parent's alone.
    interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        for worker in workers:
            worker.start()
        signal.signal(signal.SIGINT, interrupt)
        starting.close()
        yield wait
    finally:
        for worker in (running := [worker for worker in workers if worker.is_alive()]):
            worker.terminate()
        for worker in running:
            worker.join()


def _work(
    listener: socket.socket, starting: Connection, location: str | None, options: dict[str, bool]
) -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            server.should_exit = True

    try:
        with connect(location) as database:
            server = site_server(database, **options)
            threading.Thread(target=end_with_parent, daemon=True).start()
            starting.close()
            server.run([listener])
    except PhylodbError as error:
        logging.getLogger("phylodb.web").error("a worker has stopped: %s", error)
