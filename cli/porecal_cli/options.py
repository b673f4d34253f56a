"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from porecal.runtime.settings import MAX_WORKERS

DataFiles = Annotated[
    list[Path], Argument(metavar="FILE...", help="Curves, or tables of quantities.")
]
StudyPath = Annotated[Path, Argument(metavar="STUDY", help="A study's TOML file.")]
StudyId = Annotated[str, Argument(metavar="ID", help="As `submit` or `list` printed it.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]

Area = Annotated[float | None, Option("--area-mm2", help="The section, to turn force into stress.")]
Gauge = Annotated[
    float | None, Option("--gauge-mm", help="The gauge length, to turn travel into strain.")
]
StressUnit = Annotated[str | None, Option(help="For files that do not say, such as MPa or ksi.")]
StrainUnit = Annotated[str | None, Option(help="For files that do not say, such as % or mm/mm.")]
Offset = Annotated[float, Option(help="The plastic strain that defines yield.")]
EndsInFracture = Annotated[
    bool,
    Option(
        "--ends-in-fracture/--stopped-early",
        help="What to make of a curve that ends with no collapse.",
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
