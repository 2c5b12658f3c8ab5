"""Shows a long wait that no command asked for, such as the first download of PostgreSQL."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from phylodb.cli.output import notice


@contextmanager
def shown(message: str) -> Iterator[None]:
    notice(message)
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    console = Console(stderr=True)
    with Progress(
        BarColumn(), TimeElapsedColumn(), console=console, transient=True, redirect_stdout=False
    ) as bar:
        bar.add_task("", total=None)
        yield
