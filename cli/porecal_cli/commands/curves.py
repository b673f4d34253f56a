"""The command that shows what porecal makes of tensile data."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from porecal.errors import InputError
from porecal_cli import display, options, saving

if TYPE_CHECKING:
    from porecal.tensile.specimen import Specimen

_PLOT_FORMATS = (".png", ".pdf", ".svg")


def curves(
    files: options.DataOrStudy,
    as_json: options.Json = False,
    plot: Annotated[
        bool, Option("--plot", help="Draw each curve with its modulus line and three points.")
    ] = False,
    plot_out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw to this PNG, PDF or SVG.", show_default="curves.png"),
    ] = None,
    area_mm2: options.Area = None,
    gauge_mm: options.Gauge = None,
    geometry: options.Geometry = None,
    stress_unit: options.StressUnit = None,
    strain_unit: options.StrainUnit = None,
    force_unit: options.ForceUnit = None,
    travel_unit: options.TravelUnit = None,
    column: options.Columns = None,
    sheet: options.Sheets = None,
    group: options.Group = None,
    offset: options.Offset = None,
    ends_in_fracture: options.EndsInFracture = True,
) -> None:
    """Print the seven quantities of each specimen, in MPa and plain ratios, and how it was read."""
    from porecal.tensile.reading import UnreadError, read_specimens

    if plot_out and plot_out.suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"--plot-out {plot_out}: end the name in {', '.join(_PLOT_FORMATS)}")
    reading = options.reading_of(locals())
    study = options.study_among(files, reading, offset)
    picture = plot_out or (Path("curves.png") if plot else None)
    try:
        if study:
            from porecal.study.file.loading import read_study

            specimens = read_study(study).specimens
        else:
            specimens = read_specimens(files, reading)
    except UnreadError as error:
        if error.specimens:
            _show(error.specimens, picture, as_json=as_json)
        raise
    _show(specimens, picture, as_json=as_json)


def _show(specimens: Sequence["Specimen"], picture: Path | None, *, as_json: bool) -> None:
    from porecal.tensile.listing import as_rows

    display.say_how_read(specimens)
    if picture:
        _plot(specimens, picture)
    rows = as_rows(specimens)
    if as_json:
        print(json.dumps(rows, indent=2), flush=True)
    else:
        display.print_table([list(rows[0]), *(list(row.values()) for row in rows)])


def _plot(specimens: Sequence["Specimen"], out: Path) -> None:
    from porecal.report.specimen_plots import pictures

    if not any(specimen.recording for specimen in specimens):
        display.warn(["Nothing was drawn, since a table holds no curves."])
    for number, picture in enumerate(pictures(specimens, out.suffix[1:].lower()), 1):
        path = out if number == 1 else out.with_stem(f"{out.stem}-{number}")
        saving.save(path, picture)
        display.say(f"Drew {path}")
