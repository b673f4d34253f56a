"""Commands for one step of a study, which need no services."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from porecal.errors import InputError, PorecalError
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


def simulate(
    file: Annotated[Path, Argument(metavar="FILE.npy", help="A mesh, as `generate` writes.")],
    assignments: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A material parameter. May be repeated."),
    ] = None,
    engine: Annotated[str, Option(help="The solver.")] = "voxel",
    max_strain: Annotated[float, Option(help="Where to stop if it has not broken.")] = 0.5,
    strain_rate: Annotated[float, Option(help="Engineering strain per second.")] = 1e-3,
    step_refinement: Annotated[float, Option(help="Multiplies the number of steps.")] = 1.0,
    as_json: options.Json = False,
) -> None:
    """Pull one specimen until it breaks. The material is the paper's, at mid-range."""
    from porecal.arrays import from_npy
    from porecal.simulation import engines
    from porecal.simulation.execution import Execution
    from porecal.simulation.material import Material
    from porecal.simulation.tension import Outcome, TensionTest

    material = Material.from_values(dict(map(_assignment, assignments or [])))
    test = TensionTest(
        strain_rate=strain_rate, max_strain=max_strain, step_refinement=step_refinement
    )
    try:
        voids = engines.loadable_mesh(from_npy(file.read_bytes()))
    except OSError as error:
        raise InputError(f"{file}: cannot read it ({error.strerror}). Check the path") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None

    with display.strain_display() as show:
        result = engines.simulate(
            voids, material, test, engine=engine, execution=Execution(on_progress=show)
        )
    if result.outcome is Outcome.FAILED:
        raise PorecalError(
            f"the simulation failed: {result.failure_reason}. Try a higher --step-refinement"
        )
    if result.outcome is Outcome.UNBROKEN:
        display.warn([f"it is unbroken at {max_strain:g}, a lower bound on its failure strain"])
    elif not voids.any():
        display.warn(
            ["with no voids only round-off starts the neck: the failure point means little"]
        )

    fractured, seconds = result.outcome is Outcome.FRACTURED, result.core_seconds
    quantities = result.quantities.as_dict()
    if as_json:
        curve = {"strain": result.strain.tolist(), "stress": result.stress.tolist()}
        print(json.dumps({"fractured": fractured, "core_seconds": seconds, **quantities, **curve}))
    else:
        outcome = ["outcome", result.outcome.value]
        display.print_table([outcome, *quantities.items(), ("core_seconds", seconds)])


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(f"--set {text}: write NAME=NUMBER, as in --set H=4000") from None
