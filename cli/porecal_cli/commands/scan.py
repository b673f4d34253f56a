"""The command that measures pores in CT scans, or in a list of them."""

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from porecal.errors import InputError
from porecal_cli import display, options, pore_lists, saving

if TYPE_CHECKING:
    from porecal.porosity.lists import ListSummary
    from porecal.porosity.scans import ScanSummary

_DEFAULT_PLOT = Path("scan.png")


def scan(
    paths: Annotated[
        list[Path],
        Argument(
            metavar="PATH...",
            help="Volumes, their headers or folders of slices. Or one list of pores.",
        ),
    ],
    voxel_um: options.ScanVoxel = None,
    as_json: options.Json = False,
    plot: Annotated[
        bool, Option("--plot", help="Draw each scan's segmentation, and the fit.")
    ] = False,
    plot_out: Annotated[
        Path | None,
        Option(metavar="FILE.png", help="Where to draw it.", show_default=str(_DEFAULT_PLOT)),
    ] = None,
    threshold: options.Threshold = None,
    metal: options.Metal = None,
    air: options.Air = None,
    crust_um: options.ScanCrust = None,
    mouth_um: options.Mouth = None,
    scanned_mm3: pore_lists.Scanned = None,
    pore_unit: pore_lists.Unit = None,
    pore_position_unit: pore_lists.PositionUnit = None,
    pore_column: pore_lists.Columns = None,
    pore_sheet: pore_lists.Sheet = None,
) -> None:
    """Print the porosity and the pores' correlation, pooled over CT scans or from a pore list."""
    from porecal.porosity.scans import ScanOptions, measure_scan, read_scan, summarise

    picture = plot_out or (_DEFAULT_PLOT if plot else None)
    _check_paths(paths, picture)
    for_volumes: dict[str, object] = {
        "--plot": picture,
        "--threshold": threshold,
        "--metal": metal,
        "--air": air,
        "--crust-um": crust_um,
        "--mouth-um": mouth_um,
    }
    table = _pore_list_among(paths, for_volumes, has_columns=bool(pore_column))
    if listed := pore_lists.measure_list(
        table, scanned_mm3, voxel_um, pore_unit, pore_position_unit, pore_column, pore_sheet
    ):
        _print_list(listed, as_json=as_json)
        return
    reading = ScanOptions(
        voxel_um,
        threshold,
        options.number_or_word(metal),
        options.number_or_word(air),
        crust_um,
        mouth_um,
    )
    scans = []
    for path in paths:
        scans.append(measure_scan(read_scan(path), reading))
        display.say(f"{path}: {scans[-1].reading}")
    summary = summarise(scans)
    display.warn(summary.warnings)
    if as_json:
        print(json.dumps(dataclasses.asdict(summary), indent=2))
    else:
        _print_summary(summary)
    if picture:
        from porecal.porosity.scans.figure import scan_png

        saving.save(picture, scan_png(scans, summary))
        display.say(f"drew {picture}")


def _check_paths(paths: list[Path], picture: Path | None) -> None:
    """Mistakes that would otherwise show only after minutes of work, or never."""
    if picture and picture.suffix.lower() != ".png":
        raise InputError(f"--plot-out is {picture}: give a name that ends in .png")
    seen = set()
    for path in paths:
        try:
            status = path.stat()
        except OSError as error:
            raise InputError(f"cannot read {path} ({error.strerror}): check the path") from None
        if (identity := (status.st_dev, status.st_ino)) in seen:
            raise InputError(f"{path} is given twice, and would count double: give it once")
        seen.add(identity)


def _pore_list_among(
    paths: list[Path], for_volumes: dict[str, object], *, has_columns: bool
) -> Path | None:
    from porecal.porosity.lists import is_table

    table = next((path for path in paths if has_columns or is_table(path)), None)
    if table and len(paths) > 1:
        raise InputError(
            f"{table} is a pore list, which is read alone: give one, or join the lists in one "
            "file and give the sum of their scanned volumes"
        )
    for option, value in for_volumes.items():
        if table and value is not None:
            raise InputError(f"{option} is for volumes, and {table} is a pore list: leave it out")
    return table


def _print_list(summary: "ListSummary", *, as_json: bool) -> None:
    values = dataclasses.asdict(summary)
    if as_json:
        print(json.dumps(values, indent=2))
        return
    numbers = {key: value for key, value in values.items() if not isinstance(value, list | str)}
    display.print_table([[key, _cell(value)] for key, value in numbers.items()], digits=4)
    print()
    pore_lists.print_largest(summary)


def _print_summary(summary: "ScanSummary") -> None:
    if len(summary.scans) > 1:
        keys = ("porosity", "pore_count", "crust_um", "correlation_length_um", "correlation_power")
        rows = [[each.name, *(_cell(getattr(each, key)) for key in keys)] for each in summary.scans]
        display.print_table([["scan", *keys], *rows], digits=4)
        print()
    lines = []
    for key, value in dataclasses.asdict(summary).items():
        if key == "axis_lengths_um":
            lines += [[f"length_across_{axis}_um", length] for axis, length in value.items()]
        elif not isinstance(value, list | dict):
            lines.append([key, _cell(value)])
    display.print_table(lines, digits=4)


def _cell(value: float | None) -> str | float | None:
    """Counts in full, and truth in words."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value) if isinstance(value, int) else value
