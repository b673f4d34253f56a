"""The command that gives design values from specimens alone."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from porecal.errors import InputError
from porecal_cli import display, options
from porecal_cli.design_tables import print_design, print_methods

if TYPE_CHECKING:
    from porecal.tensile.options import ReadOptions
    from porecal.tensile.specimen import Specimen


def allowables(
    files: options.DataOrStudy,
    as_json: options.Json = False,
    group: options.Group = None,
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
) -> None:
    """Print the B- and A-basis of each quantity, in MPa and plain ratios, with no simulation."""
    from porecal.basis.design import design_values, design_warnings, screening_warnings

    reading = options.reading_of(locals())
    if study := options.study_among(files, reading, offset):
        from porecal.study.file.loading import read_study

        local = read_study(study)
        specimens, offset = local.specimens, local.settings.rules.offset
    else:
        specimens, offset = _read(files, reading, is_offset_given=offset is not None)
    display.say_how_read(specimens)
    offsets = {each.stated_offset or offset for each in specimens if each.quantities.yield_stress}
    if len(offsets) > 1:
        raise InputError(
            f"the yield stresses are at offsets of {min(offsets):g} and {max(offsets):g}, and have "
            "no common design value. Give the table's with --offset, or leave a file out."
        )
    if offsets:
        display.say(f"Yield is at an offset of {offsets.pop():g}.")
    design = design_values(specimens)
    if as_json:
        print(json.dumps(design, indent=2, allow_nan=False), flush=True)
    else:
        print_design(design)
        print_methods(design)
    display.warn([*design_warnings(design), *screening_warnings(design)])


def _read(
    files: list[Path], reading: "ReadOptions", *, is_offset_given: bool
) -> tuple[list["Specimen"], float]:
    """With the yield offset, which a table decides unless it was given."""
    from porecal.study.file.yield_offset import offset_for_tables
    from porecal.tensile.reading import read_specimens

    specimens = read_specimens(files, reading)
    of_tables = offset_for_tables(specimens)
    if is_offset_given or not of_tables or of_tables[0] == reading.rules.offset:
        return specimens, reading.rules.offset
    # The offset chooses a table's column of yield stress, and moves its yield strain.
    reading = replace(reading, rules=replace(reading.rules, offset=of_tables[0]))
    return read_specimens(files, reading), of_tables[0]
