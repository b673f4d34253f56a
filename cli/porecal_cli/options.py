"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from porecal.errors import InputError
from porecal.runtime.settings import MAX_WORKERS

DataFiles = Annotated[
    list[Path], Argument(metavar="FILE...", help="Curves, or tables of quantities.")
]
StudyPath = Annotated[Path, Argument(metavar="STUDY", help="A study's TOML file.")]
StudyId = Annotated[str, Argument(metavar="ID", help="As `submit` or `list` printed it.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]

_READING = "Reading the files"
Area = Annotated[
    float | None,
    Option("--area-mm2", help="The section, to turn force into stress.", rich_help_panel=_READING),
]
Gauge = Annotated[
    float | None,
    Option(
        "--gauge-mm", help="The gauge length, to turn travel into strain.", rich_help_panel=_READING
    ),
]
Geometry = Annotated[
    Path | None,
    Option(metavar="FILE", help="A table of each specimen's sizes.", rich_help_panel=_READING),
]


def _unit_option(examples: str) -> Any:
    return Option(help=f"For files that do not say, such as {examples}.", rich_help_panel=_READING)


StressUnit = Annotated[str | None, _unit_option("MPa or ksi")]
StrainUnit = Annotated[str | None, _unit_option("% or mm/mm")]
ForceUnit = Annotated[str | None, _unit_option("kN or lbf")]
TravelUnit = Annotated[str | None, _unit_option("mm or in")]
Columns = Annotated[
    list[str] | None,
    Option(
        metavar="ROLE=HEADING",
        help="The heading or number of the stress, force, strain, travel, specimen or a quantity.",
        rich_help_panel=_READING,
    ),
]
Sheets = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="A sheet of a workbook, or a pattern.",
        show_default="all",
        rich_help_panel=_READING,
    ),
]
Offset = Annotated[
    float | None,
    Option(
        help="The plastic strain that defines yield.",
        show_default="0.001",
        rich_help_panel=_READING,
    ),
]
EndsInFracture = Annotated[
    bool,
    Option(
        "--ends-in-fracture/--stopped-early",
        help="What to make of a curve that ends with no collapse.",
        rich_help_panel=_READING,
    ),
]

Workers = Annotated[
    int | None,
    Option(min=1, max=MAX_WORKERS, help="Cores for simulations to fill.", show_default="all"),
]
Ranks = Annotated[
    int | None,
    Option(
        min=1,
        max=MAX_WORKERS,
        help="MPI processes for each dolfinx simulation. Each takes a worker.",
        show_default="PORECAL_RANKS, or 1",
    ),
]
StackFolder = Annotated[
    Path, Option("--workspace", envvar="PORECAL_WORKSPACE", help="The local stack's folder.")
]
Server = Annotated[
    str | None,
    Option(envvar="PORECAL_SERVER", help="host:port of `studies`.", show_default="the local stack"),
]
Token = Annotated[str | None, Option(envvar="PORECAL_TOKEN", help="The server's bearer token.")]
Authority = Annotated[
    Path | None, Option("--ca", envvar="PORECAL_CA", help="Use TLS, and trust this PEM file.")
]


def columns_by_role(pairs: list[str] | None) -> dict[str, str]:
    """From the values of --column."""
    columns = {}
    for pair in pairs or ():
        role, _, column = (part.strip() for part in pair.partition("="))
        if not column or role in columns:
            raise InputError(
                f"--column {pair}: give each role once, as ROLE=HEADING or ROLE=NUMBER, "
                "such as force=2"
            )
        columns[role] = column
    return columns
