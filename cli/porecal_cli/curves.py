"""The command that shows what porecal makes of tensile data."""

import json

from porecal_cli import display, options


def curves(
    files: options.DataFiles,
    as_json: options.Json = False,
    area_mm2: options.Area = None,
    gauge_mm: options.Gauge = None,
    stress_unit: options.StressUnit = None,
    strain_unit: options.StrainUnit = None,
    offset: options.Offset = 0.001,
    ends_in_fracture: options.EndsInFracture = True,
) -> None:
    """Print the seven quantities of each specimen, in MPa and plain ratios."""
    from porecal.tensile.quantities import Rules
    from porecal.tensile.specimen import grouped_notes
    from porecal.tensile.specimens import ReadOptions, read_specimens

    reading = ReadOptions(
        area_mm2, gauge_mm, stress_unit, strain_unit, ends_in_fracture, Rules(offset)
    )
    specimens = read_specimens(files, reading)
    for way in dict.fromkeys(specimen.reading for specimen in specimens):
        names = [specimen.name for specimen in specimens if specimen.reading == way]
        display.say(f"{names[0]}{f' and {len(names) - 1} more' if names[1:] else ''}: {way}")
    display.warn(grouped_notes((specimen.name, specimen.notes) for specimen in specimens))
    rows = [{"specimen": specimen.name, **specimen.quantities.as_dict()} for specimen in specimens]
    if as_json:
        print(json.dumps(rows, indent=2))
    else:
        display.print_table([list(rows[0]), *(list(row.values()) for row in rows)])
