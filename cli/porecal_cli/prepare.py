"""Commands that write a study."""

import enum
import os
from dataclasses import replace
from importlib.resources import files as package_files
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from porecal.errors import InputError
from porecal_cli import display, options, saving

Force = Annotated[bool, Option("--force", help="Replace files that exist.")]


class Preset(enum.StrEnum):
    quick = "quick"
    standard = "standard"
    paper = "paper"


def example(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write it.")],
    force: Force = False,
) -> None:
    """Write the demo: a study, and synthetic curves made from known parameters."""
    source = Path(str(package_files("porecal") / "example"))
    contents = {
        folder / path.relative_to(source): path.read_bytes()
        for path in sorted(source.rglob("*"))
        if path.is_file()
    }
    saving.save_new(contents, force=force)
    print(folder / "study.toml")
    display.say(f"Next: porecal run {folder / 'study.toml'}")


def init(
    files: options.DataFiles,
    out: Annotated[Path, Option(help="The study file to write.")] = Path("study.toml"),
    preset: Annotated[
        Preset, Option(help="Meshes of 12×12×48, 18×18×72 or 26×26×106 elements.")
    ] = Preset.quick,
    area_mm2: options.Area = None,
    gauge_mm: options.Gauge = None,
    geometry: options.Geometry = None,
    stress_unit: options.StressUnit = None,
    strain_unit: options.StrainUnit = None,
    force_unit: options.ForceUnit = None,
    travel_unit: options.TravelUnit = None,
    column: options.Columns = None,
    sheet: options.Sheets = None,
    offset: options.Offset = None,
    ends_in_fracture: options.EndsInFracture = True,
    force: Force = False,
) -> None:
    """Read tensile data, and write a study with parameter ranges that suit it."""
    from porecal.calibration.measurements import measurements_of
    from porecal.studies.study_file import parse_study
    from porecal.studies.template import PRESETS, study_text
    from porecal.studies.yield_offset import check_stated_offsets, offset_for_tables
    from porecal.tensile.quantities import Rules
    from porecal.tensile.specimens import ReadOptions, read_specimens

    reading = ReadOptions(
        area_mm2=area_mm2,
        gauge_mm=gauge_mm,
        geometry=geometry,
        stress_unit=stress_unit,
        strain_unit=strain_unit,
        force_unit=force_unit,
        travel_unit=travel_unit,
        columns=options.columns_by_role(column),
        sheets=tuple(sheet or ()),
        rules=Rules() if offset is None else Rules(offset),
        ends_in_fracture=ends_in_fracture,
    )
    specimens = read_specimens(files, reading)
    is_offset_assumed = False
    if offset is None and (of_tables := offset_for_tables(specimens)):
        offset, is_offset_assumed = of_tables
        reading = replace(reading, rules=Rules(offset))
        specimens = read_specimens(files, reading)
    check_stated_offsets(specimens, reading.rules.offset)

    quantities = [specimen.quantities for specimen in specimens]
    data = measurements_of(quantities)
    text = study_text(
        [str(_seen_from(out, file)) for file in files],
        quantities,
        replace(reading, geometry=geometry and _seen_from(out, geometry)),
        PRESETS[preset],
        is_offset_assumed=is_offset_assumed,
    )
    study = parse_study(text)
    saving.save_new({out: text.encode()}, force=force)

    display.say_how_read(specimens)
    display.say(f"Read {len(specimens)} specimens, with {', '.join(data.names)}.")
    display.say("Assumed, not measured (the paper's values; set yours in the file):")
    for table, values in study.assumed.items():
        display.say(f"  [{table}] {', '.join(values)}")
    if "correlation_length_um" not in study.assumed["porosity"]:
        display.say(
            f"Also assumed: correlation_length_um = {study.porosity.correlation_length_um:g}. "
            "The paper's larger pores would scatter more than these specimens do."
        )
    if is_offset_assumed:
        display.say(
            f"Also assumed: offset = {offset}, the standards', for the table's yield stress."
        )
    print(out)
    display.say(f"Next: porecal run {out}")


def _seen_from(study: Path, file: Path) -> Path:
    if not file.is_absolute():
        file = Path(os.path.relpath(file.resolve(), study.parent.resolve()))
    try:
        str(file).encode()
    except UnicodeEncodeError:
        raise InputError(
            f"{file}: a study cannot hold a name that is not UTF-8: rename it"
        ) from None
    return file
