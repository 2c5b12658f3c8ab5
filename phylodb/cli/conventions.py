"""What holds for every command, and so is written in none.

A command that has `--tsv` gets `-o`. One with a parameter that is shown as NETWORK, A, B or
[OTHER] gets `--nth`, takes a collection there, and, for arguments, gets the flags for reading.
`--top`, `-k` and `--limit` are one flag. Outputs pass the guard.
"""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any, get_args

from typer import Typer
from typer.core import TyperCommand, TyperGroup
from typer.models import ArgumentInfo

from phylodb.cli import inputs, options
from phylodb.cli.guard import require_safe_outputs
from phylodb.cli.help import write_page
from phylodb.cli.options import Command as Function
from phylodb.cli.options import redeclared
from phylodb.cli.output import printing_to

ONE_NETWORK = {"NETWORK", "A", "B", "[OTHER]"}
_HOW_MANY = ("--top", "-k", "--limit")
_FORM_OF_SUFFIX = {".json": "json", ".tsv": "tsv", ".csv": "tsv"}


class Command(TyperCommand):
    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        for parameter in self.params:
            if not set(parameter.opts).isdisjoint(_HOW_MANY):
                parameter.opts = list(_HOW_MANY)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        write_page(self, ctx, formatter, ())

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta["words"] = list(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        for parameter in self.params:
            if "--output" in parameter.opts and str(ctx.params[parameter.name]) == "-":
                ctx.params[parameter.name] = None
        require_safe_outputs(self, ctx.params, ctx.meta["words"])
        return super().invoke(ctx)


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        below = (self.get_command(ctx, name) for name in self.list_commands(ctx))
        write_page(self, ctx, formatter, below)


def apply_conventions(commands: Typer, panel: str | None = None) -> None:
    """To these commands, which the help lists in `panel`, and to all below them."""
    for command in commands.registered_commands:
        if command.cls is not Command and (function := command.callback):
            declared = inspect.signature(function).parameters
            if "tsv" in declared and "output" not in declared:
                function = with_output(function)
            command.callback = _with_chosen_networks(function)
        command.cls, command.rich_help_panel = Command, panel
    for group in commands.registered_groups:
        assert group.typer_instance is not None
        group.cls, group.rich_help_panel = Group, panel
        group.no_args_is_help = group.typer_instance.registered_callback is None
        apply_conventions(group.typer_instance)


@contextmanager
def printing_result(output: Path | None, **forms: bool) -> Iterator[dict[str, bool]]:
    """Prints to `output`, whose name chooses among the flags in `forms` unless one is set."""
    if output and not any(forms.values()):
        from phylodb.formats.saving import format_suffix

        named = _FORM_OF_SUFFIX.get(format_suffix(output))
        forms = {form: form == named for form in forms}
    with printing_to(output):
        yield forms


def with_output(command: Function) -> Function:
    """Gives `-o` to a command that prints its result."""

    @wraps(command)
    def run(output: Path | None = None, **given: Any) -> None:
        flags = {form: given[form] for form in ("json", "tsv", "phylip") if form in given}
        with printing_result(output, **flags) as forms:
            command(**given | forms)

    return redeclared(run, command, _output_flag)


def _output_flag(output: options.Output = None) -> None:
    """Its signature declares the flag."""


def _with_chosen_networks(command: Function) -> Function:
    declared = inspect.signature(command).parameters
    slots = {
        name: info
        for name, parameter in declared.items()
        for info in get_args(parameter.annotation)[1:]
        if getattr(info, "metavar", None) in ONE_NETWORK
    }
    # Where the command has --nth of its own, that is about its many networks.
    if not slots or "nth" in declared:
        return command
    # Beside samples, the flags for reading are about those.
    are_arguments = any(isinstance(info, ArgumentInfo) for info in slots.values())
    flags = inputs.reading_flags if are_arguments else inputs.nth_flag
    names = inspect.signature(flags).parameters

    @wraps(command)
    def run(**given: Any) -> None:
        reading = inputs.Reading(**{name: given.pop(name) for name in names})
        # A repeated option has a list. An optional argument can be filled by a second --nth.
        texts = {name: _listed(given[name], keep_none=are_arguments) for name in slots}
        chosen = iter(inputs.chosen([text for own in texts.values() for text in own], reading))
        for name, own in texts.items():
            if found := [next(chosen) for _ in own]:
                given[name] = found if isinstance(given[name], list) else found[0]
        command(**given)

    return redeclared(run, command, flags)


def _listed(value: list[str] | str | None, keep_none: bool) -> list[str | None]:
    if isinstance(value, list):
        return [*value]
    return [value] if value is not None or keep_none else []
