"""The command that serves the site."""

from contextlib import suppress
from importlib.util import find_spec
from typing import Annotated

import typer

from phylodb.cli import options
from phylodb.errors import PhylodbError

commands = typer.Typer()


@commands.command()
def serve(
    host: Annotated[
        str,
        typer.Option(
            "--host", metavar="ADDRESS", help="Where to listen. 0.0.0.0 lets other machines in."
        ),
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option("--port", min=0, max=65535, metavar="N", help="0 takes any free port.")
    ] = 8000,
    log_requests: Annotated[
        bool, typer.Option("--log-requests", help="Print a line for each request.")
    ] = False,
    archive_only: Annotated[
        bool,
        typer.Option("--archive-only", help="Show nothing of the collections, files or curators."),
    ] = False,
    workers: Annotated[
        int | None,
        typer.Option(
            "--workers", min=1, max=64, metavar="N", help="Processes. Default: 2, or 1 on one core."
        ),
    ] = None,
) -> None:
    """Serve a read-only site and JSON API for the database, until Ctrl-C.

    Examples:
      phylodb serve
      phylodb serve --host 0.0.0.0 --port 8080 --archive-only --workers 4
    """
    if not all(map(find_spec, ("fastapi", "uvicorn", "python_multipart"))):
        raise PhylodbError("the site needs an extra: pip install 'phylodb[web]'")
    with options.open_database() as database:
        from phylodb.web.server import listening, site_server, url_of
        from phylodb.web.workers import default_workers, more_workers

        chosen = {"log_requests": log_requests, "archive_only": archive_only}
        others, location = (workers or default_workers()) - 1, options.chosen_location.get()
        with (
            listening(host, port) as listener,
            suppress(KeyboardInterrupt),
            more_workers(others, listener, location, **chosen) as wait_for_them,
        ):
            server = site_server(database, **chosen)
            wait_for_them()
            print(f"Serving on {url_of(listener)}", flush=True)
            server.run([listener])
