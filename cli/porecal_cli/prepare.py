"""Commands that write a study."""

import enum
import os
from importlib.resources import files as package_files
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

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
    stress_unit: options.StressUnit = None,
    strain_unit: options.StrainUnit = None,
    offset: options.Offset = 0.001,
    ends_in_fracture: options.EndsInFracture = True,
    force: Force = False,
) -> None:
    """Read tensile data, and write a study with parameter ranges that suit it."""
    from porecal.calibration.measurements import measurements_of
    from porecal.studies.study_file import parse_study
    from porecal.studies.template import PRESETS, study_text
    from porecal.tensile.quantities import Rules
    from porecal.tensile.specimen import grouped_notes
    from porecal.tensile.specimens import ReadOptions, read_specimens

    reading = ReadOptions(
        area_mm2, gauge_mm, stress_unit, strain_unit, ends_in_fracture, Rules(offset)
    )
    specimens = read_specimens(files, reading)
    quantities = [specimen.quantities for specimen in specimens]
    data = measurements_of(quantities)
    names = [
        str(file) if file.is_absolute() else os.path.relpath(file.resolve(), out.parent.resolve())
        for file in files
    ]
    text = study_text(names, quantities, reading, PRESETS[preset])
    study = parse_study(text)
    saving.save_new({out: text.encode()}, force=force)

    display.warn(grouped_notes((specimen.name, specimen.notes) for specimen in specimens))
    display.say(f"Read {len(specimens)} specimens, with {', '.join(data.names)}.")
    display.say("Assumed, not measured (the paper's values; set yours in the file):")
    for table, values in study.assumed.items():
        display.say(f"  [{table}] {', '.join(values)}")
    if "correlation_length_um" not in study.assumed["porosity"]:
        display.say(
            f"Also assumed: correlation_length_um = {study.porosity.correlation_length_um:g}. "
            "The paper's larger pores would scatter more than these specimens do."
        )
    print(out)
    display.say(f"Next: porecal run {out}")
