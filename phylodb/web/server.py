"""The site on a socket."""

import gc
import socket
import warnings

import uvicorn

from phylodb import limits
from phylodb.errors import PhylodbError, PhylodbWarning
from phylodb.store.database import Database
from phylodb.web.app import create_app
from phylodb.web.limits import LIMITS
from phylodb.web.warming import warm_up

_SHUTDOWN_SECONDS = 5


def listening(host: str, port: int) -> socket.socket:
    """Bound before the server starts, so that a failure is one line and port 0 can be reported."""
    listener = None
    try:
        choices = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        # IPv4 first. The protocol matters: asyncio sends without delay only where it says TCP.
        family, kind, protocol, _, address = min(choices, key=lambda choice: choice[0])
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen(1024)
    except (OSError, UnicodeError) as error:
        if listener:
            listener.close()
        cause = (getattr(error, "strerror", None) or "it is no host name").lower()
        raise PhylodbError(f"cannot listen on {host}, port {port}: {cause}") from None
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def site_server(
    database: Database, log_requests: bool = False, archive_only: bool = False
) -> uvicorn.Server:
    """Its `run([listener])` serves until a signal comes or `should_exit` is set.

    It takes over the process: the limits on work that it sets hold for everything in it.
    """
    limits.SEARCH_STEPS = LIMITS.symmetry_steps
    limits.DISPLAY_STEPS = LIMITS.display_steps
    database.statement_seconds = LIMITS.statement_seconds
    # A warning about one visitor's network is no news for whoever runs the site.
    warnings.simplefilter("ignore", PhylodbWarning)
    app = create_app(database, archive_only=archive_only)
    warm_up(app.state.repository)
    # All that is loaded by now stays, so the collector need not pause to look at it again.
    gc.freeze()
    config = uvicorn.Config(
        app,
        log_level="info" if log_requests else "warning",
        access_log=log_requests,
        server_header=False,
        http="h11",
        ws="none",
        lifespan="off",
        h11_max_incomplete_event_size=2 * LIMITS.address_bytes,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    return uvicorn.Server(config)
