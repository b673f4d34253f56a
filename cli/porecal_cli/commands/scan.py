"""The command that measures pores in CT scans."""

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from porecal.errors import InputError
from porecal_cli import display, options, saving

if TYPE_CHECKING:
    from porecal.porosity.scans import ScanSummary

_DEFAULT_PLOT = Path("scan.png")


def scan(
    paths: Annotated[
        list[Path],
        Argument(metavar="PATH...", help="Volumes, their headers or folders of slices."),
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
) -> None:
    """Print the porosity and the pores' correlation, pooled over CT scans."""
    from porecal.porosity.scans import ScanOptions, measure_scan, read_scan, summarise

    reading = ScanOptions(
        voxel_um,
        threshold,
        options.number_or_word(metal),
        options.number_or_word(air),
        crust_um,
        mouth_um,
    )
    picture = plot_out or (_DEFAULT_PLOT if plot else None)
    _check_paths(paths, picture)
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
