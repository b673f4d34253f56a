"""The porecal command. Each command imports what it needs, so that the others start quickly."""

from collections.abc import Callable
from typing import Annotated

import typer

from porecal_cli.commands.allowables import allowables
from porecal_cli.commands.cancel import cancel
from porecal_cli.commands.curves import curves
from porecal_cli.commands.delete import delete
from porecal_cli.commands.doctor import doctor
from porecal_cli.commands.example import example
from porecal_cli.commands.export import export
from porecal_cli.commands.fetch import fetch
from porecal_cli.commands.generate import generate
from porecal_cli.commands.init import init
from porecal_cli.commands.list_studies import list_studies
from porecal_cli.commands.part import part
from porecal_cli.commands.predict import predict
from porecal_cli.commands.run import run
from porecal_cli.commands.samples import samples
from porecal_cli.commands.scan import scan
from porecal_cli.commands.serve import serve
from porecal_cli.commands.simulate import simulate
from porecal_cli.commands.status import status
from porecal_cli.commands.submit import submit
from porecal_cli.commands.up import up
from porecal_cli.commands.watch import watch
from porecal_cli.help_pages import Command, Group

app = typer.Typer(
    help="Explain the scatter of tensile tests by pores and damage, with Bayesian calibration.",
    cls=Group,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    pretty_exceptions_enable=False,
)

_PANELS: dict[str, list[Callable[..., None]]] = {
    "Run a study": [example, init, run, predict, part, export, doctor],
    "One step at a time": [curves, allowables, scan, generate, simulate],
    "Run the services": [up, serve],
    "Studies on a server": [submit, list_studies, status, watch, samples, fetch, cancel, delete],
}
for panel, commands in _PANELS.items():
    for command in commands:
        name = "list" if command is list_studies else None
        app.command(name, cls=Command, rich_help_panel=panel)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("porecal"))
        raise typer.Exit


@app.callback(invoke_without_command=True)
def _options(
    context: typer.Context,
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    if not context.invoked_subcommand:
        print(context.get_help())
        raise typer.Exit(2)
