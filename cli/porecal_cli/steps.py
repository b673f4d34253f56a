"""Commands for one step of a study, which need no services."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from porecal.errors import InputError
from porecal_cli import display, options, saving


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


def generate(
    out: Annotated[Path, Option(metavar="FILE.npy", help="True for void; axis 0 is the load's.")],
    seed: Annotated[int, Option(help="The same seed gives the same pores.")] = 0,
    elements: Annotated[
        tuple[int, int, int] | None,
        Option(help="Along the load, the width and the thickness.", show_default="106 26 26"),
    ] = None,
    fine: Annotated[bool, Option("--fine", help="The 534×135×135 voxels, not coarsened.")] = False,
) -> None:
    """Write the paper's specimen with random pores, as a boolean array."""
    from porecal.arrays import to_npy
    from porecal.porosity.generate import generate_fine, generate_voids
    from porecal.porosity.model import PAPER_ELEMENTS, PoreModel

    if fine and elements:
        raise InputError("--fine writes voxels and not elements: leave out one of the two options")
    if fine:
        voids = generate_fine(PoreModel(), seed)
    else:
        voids = generate_voids(PoreModel(), elements or PAPER_ELEMENTS, seed)
    saving.save(out, to_npy(voids))
    print(f"{out}: shape {voids.shape}, porosity {voids.mean():.4f}")
