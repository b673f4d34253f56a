"""The pages of --help. Typer's own name Python's types, and take longer to import than the rest."""

import enum
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, get_args, get_origin, get_type_hints

from typer.core import TyperCommand, TyperGroup

_PLACEHOLDERS = {int: "N", float: "X", Path: "PATH", str: "TEXT"}

Row = tuple[str, str, str]
"""The heading that it stands under, what people type, and what that does."""


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        kinds = get_type_hints(self.callback)
        parameters = [each for each in self.get_params(ctx) if not getattr(each, "hidden", False)]
        rows = [_row(each, kinds.get(each.name or "", bool)) for each in parameters]
        arguments = [typed for heading, typed, _ in rows if heading == "Arguments"]
        formatter.write_usage(ctx.command_path, " ".join([*arguments, "[OPTIONS]"]))
        _write(formatter, self.help, rows)


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write_usage(ctx.command_path, "COMMAND [OPTIONS]")
        commands = [
            (_heading(command, "Commands"), name, (command.help or "").partition("\n")[0])
            for name, command in self.commands.items()
        ]
        _write(formatter, self.help, [*commands, *(_row(p, bool) for p in self.get_params(ctx))])


def _write(formatter: Any, about: str | None, rows: Iterable[Row]) -> None:
    formatter.write_paragraph()
    formatter.write_text(about or "")
    sections: dict[str, list[tuple[str, str]]] = {}
    for heading, typed, meaning in rows:
        sections.setdefault(heading, []).append((typed, meaning))
    for heading, entries in sections.items():
        with formatter.section(heading):
            formatter.write_dl(entries)


def _heading(entry: object, usual: str) -> str:
    own = getattr(entry, "rich_help_panel", None)
    return own if isinstance(own, str) else usual


def _row(parameter: Any, kind: Any) -> Row:
    meaning = " ".join([parameter.help or "", *_remarks(parameter)])
    if parameter.param_type_name == "argument":
        name = parameter.metavar or parameter.name.upper()
        return "Arguments", name if parameter.required else f"[{name}]", meaning
    flags = ", ".join(sorted(parameter.opts, key=len) + parameter.secondary_opts)
    value = "" if parameter.is_flag else parameter.metavar or _placeholder(kind)
    return _heading(parameter, "Options"), f"{flags} {value}".strip(), meaning


def _placeholder(kind: Any) -> str:
    if get_origin(kind) is tuple:
        return " ".join(map(_placeholder, get_args(kind)))
    if inner := get_args(kind):  # Of a list, or of what may be None.
        return _placeholder(inner[0])
    if issubclass(kind, enum.Enum):
        return "|".join(str(choice.value) for choice in kind)
    return _PLACEHOLDERS.get(kind, "VALUE")


def _remarks(parameter: Any) -> Iterator[str]:
    default, shown = parameter.default, parameter.show_default
    if parameter.required and parameter.param_type_name == "option":
        yield "Required."
    elif isinstance(shown, str):
        yield f"Default: {shown}."
    elif parameter.secondary_opts:
        yield f"Default: {(parameter.opts if default else parameter.secondary_opts)[0]}."
    elif shown and default is not False and default not in (None, "", (), []):
        yield f"Default: {getattr(default, 'value', default)}."
    if parameter.envvar:
        yield f"Or set {parameter.envvar}."
