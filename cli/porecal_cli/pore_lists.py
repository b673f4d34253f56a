"""The options and the output that `scan` and `init` share for lists of pores."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from porecal.errors import InputError
from porecal_cli import display, options

if TYPE_CHECKING:
    from porecal.porosity.lists import ListSummary

_PANEL = "Reading a pore list"
Pores = Annotated[
    Path | None,
    Option(metavar="LIST", help="A table with one row for each pore.", rich_help_panel=_PANEL),
]
Scanned = Annotated[
    float | None,
    Option(
        "--scanned-mm3",
        help="The volume of metal and pores that was searched, if the list does not state it.",
        rich_help_panel=_PANEL,
    ),
]
Unit = Annotated[
    str | None,
    Option(help="For columns that state none, such as um, mm or voxel.", rich_help_panel=_PANEL),
]
PositionUnit = Annotated[
    str | None, Option(help="For positions, if theirs is another.", rich_help_panel=_PANEL)
]
Columns = Annotated[
    list[str] | None,
    Option(
        metavar="ROLE=HEADING",
        help="The heading or number of the volume, voxels, diameter, radius, x, y, z, longest, "
        "shortest or sphericity.",
        rich_help_panel=_PANEL,
    ),
]
Sheet = Annotated[
    str | None, Option(metavar="NAME", help="The sheet of a workbook.", rich_help_panel=_PANEL)
]


def measure_list(
    path: Path | None,
    scanned_mm3: float | None,
    voxel_um: float | None,
    unit: str | None,
    position_unit: str | None,
    columns: list[str] | None,
    sheet: str | None,
) -> "ListSummary | None":
    """Read the list, and say how, with its warnings. None if there is no list."""
    if path is None:
        if any(each is not None for each in (scanned_mm3, unit, position_unit, columns, sheet)):
            raise InputError(
                "--scanned-mm3 and the options that start with --pore- are for a pore list, and "
                "none is given: add one, or leave them out"
            )
        return None
    from porecal.porosity.lists import ListOptions, read_pore_list, summarise_list

    try:
        roles = options.columns_by_role(columns)
    except InputError:
        raise InputError(
            "--pore-column: give each role once, as ROLE=HEADING or ROLE=NUMBER, such as volume=4"
        ) from None
    reading = ListOptions(scanned_mm3, voxel_um, unit, position_unit, roles, sheet)
    summary = summarise_list(read_pore_list(path, reading))
    display.say(f"{path}: {summary.reading}")
    display.warn(summary.warnings)
    return summary


def pores_for_study(summary: "ListSummary | None") -> dict[str, float | str]:
    """The keys of [porosity] that a list gives, which are also said with its largest pores."""
    if summary is None:
        return {}
    values = ", ".join(f"{key} = {value}" for key, value in summary.study_values.items())
    largest = ", ".join(f"{pore.diameter_um:.3g}" for pore in summary.largest_pores)
    display.say(f"The pore list gives {values}. Its largest pores are of {largest} µm.")
    return summary.study_values


def print_largest(summary: "ListSummary") -> None:
    rows: list[list[str | float | None]] = [
        ["largest", "line", "diameter_um", "x_um", "y_um", "z_um", "flat"]
    ]
    for rank, pore in enumerate(summary.largest_pores, 1):
        position = [*pore.position_um] if pore.position_um else [None] * 3
        flat = {True: "yes", False: "no", None: None}[pore.is_flat]
        rows.append([str(rank), str(pore.line), f"{pore.diameter_um:.4g}", *position, flat])
    display.print_table(rows, digits=5)
