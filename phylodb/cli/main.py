"""The `phylodb` command: gathers the groups of commands, and turns failures into exit codes."""

import gc
import io
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from contextvars import copy_context
from functools import cache
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer

from phylodb import _core
from phylodb.cli import waiting
from phylodb.cli.conventions import Group, apply_conventions
from phylodb.cli.options import chosen_location
from phylodb.cli.output import notice
from phylodb.errors import PhylodbError, PhylodbWarning, UsageError
from phylodb.store.postgres.waiting import announcer
from phylodb.version import __version__

_PANEL_OF_MODULE = {
    "posterior": "Posteriors",
    "consensus": "Posteriors",
    "example": "Posteriors",
    "collections": "Collections",
    "search": "Search",
    "compare": "Describe and compare",
    "distances": "Describe and compare",
    "rooting": "Describe and compare",
    "construct": "Construct",
    "convert": "Convert and draw",
    "draw": "Convert and draw",
    "archive": "Keep and share",
    "db": "Keep and share",
    "serve": "Keep and share",
}
# What a shell reports of a process that these signals ended.
_INTERRUPTED, _READER_LEFT, _TERMINATED = 130, 141, 143
_PASSWORDS = r"(password=)[^\s&]+", r"(postgres[\w+]*:/+[^\s:/@]*:)\S*(?=@)"


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"phylodb {__version__}")
        raise typer.Exit


def _phylodb(
    db: Annotated[
        str | None,
        typer.Option(
            metavar="PATH_OR_URL",
            envvar="PHYLODB_DB",
            help="A folder for an embedded PostgreSQL, made on first use, or the postgresql:// URL "
            "of a server. Default: PHYLODB_DB, else a folder among your user data.",
        ),
    ] = None,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A repository of phylogenetic networks: exact deduplication, search and a citable archive.

    Examples:
      phylodb dedupe examples/posterior-chain1.trees --burnin 25%
      phylodb import examples/posterior-chain1.trees --collection run1
      phylodb summary run1
      phylodb near examples/query.nwk -k 5
    """
    chosen_location.set(db)
    announcer.set(waiting.shown)


@cache
def command_tree(wanted: str | None = None) -> Any:
    """The root command, with all others under it, or only those of the module that has `wanted`."""
    app = typer.Typer(
        cls=Group,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_phylodb)
    # Searches are the commands that scripts run most often.
    likely_first = sorted(_PANEL_OF_MODULE, key=lambda module: module != "search")
    home = next((module for module in likely_first if wanted in _names_in(module)), None)
    for module in [home] if home else _PANEL_OF_MODULE:
        apply_conventions(_commands_in(module), _PANEL_OF_MODULE[module])
        app.add_typer(_commands_in(module))
    return typer.main.get_command(app)


def _commands_in(module: str) -> typer.Typer:
    commands: typer.Typer = import_module(f"phylodb.cli.{module}").commands
    return commands


def _names_in(module: str) -> list[str]:
    commands = _commands_in(module)
    named: list[Any] = [*commands.registered_commands, *commands.registered_groups]
    return [each.name or each.callback.__name__ for each in named]


def _command_word(arguments: Sequence[str]) -> str | None:
    first = arguments[0] if arguments else ""
    skipped = 2 if first == "--db" else first.startswith("--db=")
    return next(iter(arguments[skipped:]), None)


def run(arguments: Sequence[str]) -> int:
    """Runs one command line and gives its exit code."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", PhylodbWarning)
        warnings.showwarning = lambda message, *_, **__: notice(f"warning: {message}")
        try:
            root = command_tree(_command_word(arguments))
            code = copy_context().run(
                root.main, arguments or ["--help"], "phylodb", standalone_mode=False
            )
            sys.stdout.flush()
        except typer.TyperException as error:
            return _misused(error)
        except PhylodbError as error:
            return _failed(str(error), 2 if isinstance(error, UsageError) else 1)
        except (BrokenPipeError, SystemExit) as error:
            # Typer turns a broken pipe into an exit.
            if BrokenPipeError in (type(error), type(error.__context__)):
                return _READER_LEFT
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            return _failed(f"{place}{error.strerror or error}")
        except MemoryError:
            return _failed("out of memory")
        except typer.Abort:
            return _failed("the input ended too early")
        except KeyboardInterrupt:
            code = _INTERRUPTED
    if code == _INTERRUPTED:
        notice("interrupted")
    return code if isinstance(code, int) else 0


def _failed(message: str, code: int = 1) -> int:
    # A URL that was typed in the wrong place comes back in the message.
    for password in _PASSWORDS:
        message = re.sub(password, r"\1***", message)
    notice(f"error: {message}")
    return code


def _misused(error: typer.TyperException) -> int:
    context: Any = getattr(error, "ctx", None)
    if type(error).__name__ == "NoArgsIsHelpError":
        print(error.format_message(), file=sys.stderr)
        return error.exit_code
    message = " ".join(error.format_message().split()).rstrip(".")
    if getattr(error, "option_name", None) == "--db" and context and context.parent:
        message = "--db goes before the command: phylodb --db PATH_OR_URL COMMAND"
    elif context:
        message += f"{'' if message.endswith('?') else '.'} See `{context.command_path} --help`."
    return _failed(message, error.exit_code)


def main() -> NoReturn:
    # Networks that are piped on are UTF-8 whatever the locale, as files are.
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    # Unwinding, unlike dying at once, removes half-written files.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(_TERMINATED))
    _tune_process()
    code = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError:
        # Otherwise Python would report the same failure again as it exits.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    # Spares the exiting interpreter a search for garbage among all modules.
    gc.freeze()
    sys.exit(code)


def _tune_process() -> None:
    """What a library may not choose for its caller."""
    # Imports are most of a lookup's time, and make nearly this many objects.
    gc.set_threshold(300_000)
    # Typer's validator would otherwise read the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # Idle threads of numpy's would otherwise spin for a tenth of a second, while the server starts.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "10")
    _core.keep_freed_memory()
