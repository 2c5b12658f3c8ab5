"""Help pages: plain text in titled panels, with examples left as they are written."""

import inspect
from collections.abc import Iterable
from typing import Any

from typer.core import TyperGroup


def write_page(command: Any, context: Any, formatter: Any, subcommands: Iterable[Any]) -> None:
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    pieces = ["[OPTIONS]", *map(_argument_name, arguments)]
    if isinstance(command, TyperGroup):
        pieces.append("COMMAND ...")
    formatter.write_usage(context.command_path, " ".join(pieces))

    prose, _, examples = inspect.cleandoc(command.help or "").partition("\nExamples:\n")
    formatter.write_paragraph()
    formatter.write_text(prose.strip())

    panels: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
    panels["Arguments"] = [(_argument_name(each), each.help) for each in arguments if each.help]
    for option in command.get_params(context):
        if option.param_type_name == "option" and not option.hidden:
            panels.setdefault(_panel(option, "Options"), []).append(_option_row(option))
    for each in subcommands:
        if not each.hidden:
            summary = " ".join(inspect.cleandoc(each.help or "").split("\n\n")[0].split())
            panels.setdefault(_panel(each, "Commands"), []).append((each.name, summary))
    for title, rows in panels.items():
        if rows:
            with formatter.section(title):
                formatter.write_dl(rows)
    if examples:
        formatter.write(f"\nExamples:\n{examples}\n")


def _panel(item: Any, otherwise: str) -> str:
    return item.rich_help_panel if isinstance(item.rich_help_panel, str) else otherwise


def _argument_name(argument: Any) -> str:
    name: str = argument.metavar or argument.name.upper()
    if argument.nargs == -1 and "..." not in name:
        name += "..."
    return name if argument.required or name.startswith("[") else f"[{name}]"


def _option_row(option: Any) -> tuple[str, str]:
    flags = ", ".join(sorted([*option.opts, *option.secondary_opts], key=lambda f: f[1] == "-"))
    text = option.help or ""
    if not option.is_flag:
        flags += " " + (option.metavar or _value_name(option))
        if option.required:
            text += " Required."
        elif option.default not in (None, "", ()) and "default" not in text.lower():
            text += f" Default: {option.default}."
    return flags, text.strip()


def _value_name(option: Any) -> str:
    described = option.type_descriptor
    if described.is_choice:
        return "|".join(str(getattr(choice, "value", choice)) for choice in described.choices)
    if described.is_path:
        return "PATH"
    return {int: "N", float: "NUMBER"}.get(described.annotation, "TEXT")
