"""The porecal command. Each command imports what it needs, so that the others start quickly."""

from importlib.metadata import version
from typing import Annotated

import typer

from porecal_cli import curves, doctor, local, predict, prepare, remote, scan, simulate, steps

app = typer.Typer(
    help="Explain the scatter of tensile tests by pores and damage, with Bayesian calibration.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

for command in (prepare.example, prepare.init, local.run, predict.predict, doctor.doctor):
    app.command(rich_help_panel="Run a study")(command)
for step in (curves.curves, scan.scan, steps.generate, simulate.simulate):
    app.command(rich_help_panel="One step at a time")(step)
for server in (local.up, local.serve):
    app.command(rich_help_panel="Run the services")(server)
for name, call in remote.COMMANDS.items():
    app.command(name, rich_help_panel="Studies on a server")(call)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(version("porecal"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass
