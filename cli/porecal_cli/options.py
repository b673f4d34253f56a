"""Arguments and options that several commands share."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from porecal.errors import InputError
from porecal.runtime.local.workspace import DEFAULT_NAME
from porecal.runtime.settings import MAX_WORKERS

if TYPE_CHECKING:
    from porecal.tensile.options import ReadOptions

DataFiles = Annotated[
    list[Path], Argument(metavar="FILE...", help="Curves, or tables of quantities.")
]
DataOrStudy = Annotated[
    list[Path], Argument(metavar="FILE...", help="Curves, tables of quantities, or one study.")
]
StudyPath = Annotated[Path, Argument(metavar="STUDY", help="A study's TOML file.")]
StudyId = Annotated[str, Argument(metavar="ID", help="As `submit` or `list` printed it.")]
Force = Annotated[bool, Option("--force", help="Replace files that exist.")]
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
Group = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="What tells builds or settings apart: a column, or file, sheet or folder.",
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

_SCANS = "Reading CT scans"
Threshold = Annotated[
    float | None,
    Option(
        help="The grey value between void and metal.",
        show_default="each scan's own",
        rich_help_panel=_SCANS,
    ),
]
Metal = Annotated[
    str | None,
    Option(
        metavar="VALUE|bright|dark",
        help="The metal's label, or its side of the grey.",
        rich_help_panel=_SCANS,
    ),
]
Air = Annotated[
    str | None,
    Option(
        metavar="VALUE|none",
        help="The air's label, or none if every void is a pore.",
        rich_help_panel=_SCANS,
    ),
]
ScanCrust = Annotated[
    float | None,
    Option(help="The crust's depth; 0 for none.", show_default="measured", rich_help_panel=_SCANS),
]
Mouth = Annotated[
    float | None,
    Option(
        help="A narrower hollow in the surface is a pore.",
        show_default="100 voxels",
        rich_help_panel=_SCANS,
    ),
]
Scans = Annotated[
    list[Path] | None,
    Option(
        metavar="PATH",
        help="A volume, its header or a folder of slices. Repeat it for more.",
        rich_help_panel=_SCANS,
    ),
]
ScanVoxel = Annotated[
    float | None,
    Option(
        help="The edge of the scans' voxels, which must be cubes.",
        show_default="each header's",
        rich_help_panel=_SCANS,
    ),
]


def specimen_option(meaning: str, default: str) -> Any:
    """An option of the model. Its default is only shown here: loading the model would slow help."""
    return Option(help=meaning, show_default=default, rich_help_panel="The specimen")


Length = Annotated[float | None, specimen_option("Of the gauge section.", "4.005")]
Width = Annotated[float | None, specimen_option("Of a rectangular section.", "1.0125")]
Thickness = Annotated[float | None, specimen_option("Of a rectangular section.", "1.0125")]
Diameter = Annotated[float | None, specimen_option("Makes the section round.", "none")]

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
LOCAL_STACK = Path(DEFAULT_NAME)
StackFolder = Annotated[
    Path, Option("--workspace", envvar="PORECAL_WORKSPACE", help="The local stack's folder.")
]
Server = Annotated[
    str | None,
    Option(
        envvar="PORECAL_SERVER",
        help="host:port of `studies`. TLS is used beyond loopback, unless http:// comes first.",
        show_default="the local stack",
    ),
]
Token = Annotated[str | None, Option(envvar="PORECAL_TOKEN", help="The server's bearer token.")]
Authority = Annotated[
    Path | None,
    Option(
        "--ca",
        envvar="PORECAL_CA",
        help="Use TLS, and trust this PEM file.",
        show_default="the system's roots",
    ),
]


def section_of(
    length_mm: float | None,
    width_mm: float | None,
    thickness_mm: float | None,
    diameter_mm: float | None,
) -> dict[str, float]:
    """The sizes that were given, by their keys."""
    if diameter_mm is not None and (width_mm, thickness_mm) != (None, None):
        raise InputError("--diameter-mm replaces --width-mm and --thickness-mm: give one or other")
    sizes = {
        "length_mm": length_mm,
        "width_mm": width_mm,
        "thickness_mm": thickness_mm,
        "diameter_mm": diameter_mm,
    }
    return {key: size for key, size in sizes.items() if size is not None}


def assignment(text: str) -> tuple[str, float | str]:
    """From a value of --set."""
    from porecal.material.parameters import LAW_KEY

    name, _, value = text.partition("=")
    if name.strip() == LAW_KEY:
        return LAW_KEY, value.strip()
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(f"--set {text}: write NAME=NUMBER, as in --set H=4000") from None


def number_or_word(text: str | None) -> Any:
    """From the value of --metal or --air. ScanOptions checks the words."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def reading_of(arguments: Mapping[str, Any]) -> "ReadOptions":
    """From a command's arguments by name, which must include every option of reading."""
    from porecal.tensile.curve.landmarks import Rules
    from porecal.tensile.options import ReadOptions

    own: dict[str, Any] = {
        "columns": columns_by_role(arguments["column"]),
        "sheets": tuple(arguments["sheet"] or ()),
        "rules": Rules() if arguments["offset"] is None else Rules(arguments["offset"]),
    }
    alike = {key: arguments[key] for key in vars(ReadOptions()) if key not in own}
    return ReadOptions(**alike | own)


def study_among(files: list[Path], reading: "ReadOptions", offset: float | None) -> Path | None:
    if not any(file.suffix == ".toml" for file in files):
        return None
    if len(files) > 1 or offset is not None or reading != type(reading)():
        raise InputError("a study says how its files are read: give no other file or option")
    return files[0]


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
