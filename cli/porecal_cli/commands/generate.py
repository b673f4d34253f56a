"""`porecal generate`: write one specimen with random pores."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from porecal.errors import InputError
from porecal_cli import display, options, saving
from porecal_cli.options import specimen_option as _paper


def generate(
    out: Annotated[Path, Option(metavar="FILE.npy", help="The mesh; axis 0 is the load's.")],
    seed: Annotated[int, Option(help="The same seed gives the same pores.")] = 0,
    elements: Annotated[
        tuple[int, int, int] | None,
        Option(
            help="Along the load, the width and the thickness.",
            show_default="106 26 26, or about as many for another section",
        ),
    ] = None,
    fine: Annotated[bool, Option("--fine", help="The voxels, not coarsened.")] = False,
    coarsening: Annotated[
        str, Option(help="threshold (metal or void), fraction (void fractions) or auto.")
    ] = "auto",
    length_mm: options.Length = None,
    width_mm: options.Width = None,
    thickness_mm: options.Thickness = None,
    diameter_mm: options.Diameter = None,
    porosity: Annotated[float | None, _paper("The core's void fraction.", "0.008")] = None,
    crust_porosity: Annotated[float | None, _paper("The crust's void fraction.", "0.08")] = None,
    crust_um: Annotated[float | None, _paper("The crust's depth; 0 for none.", "75")] = None,
    correlation_length_um: Annotated[float | None, _paper("Of the pores.", "52.6")] = None,
    correlation_power: Annotated[float | None, _paper("Of the pores.", "1.122")] = None,
    voxel_um: Annotated[float | None, _paper("For --fine and threshold.", "7.5")] = None,
) -> None:
    """Write a specimen with random pores: True or 1 for void, and NaN outside a round section."""
    from porecal.arrays import to_npy
    from porecal.porosity.elements import default_elements
    from porecal.porosity.generate import (
        chosen_coarsening,
        generate_fine,
        generate_voids,
        mesh_warnings,
    )
    from porecal.porosity.mesh import porosity_of
    from porecal.porosity.model import FRACTION, PoreModel

    if fine and (elements or coarsening == FRACTION):
        other = "--elements" if elements else "--coarsening"
        raise InputError(f"--fine writes voxels and not elements: leave out --fine or {other}")
    section = options.section_of(length_mm, width_mm, thickness_mm, diameter_mm)
    if section and length_mm is None:
        display.warn([f"the length is the paper's {PoreModel.length_mm} mm: set --length-mm"])
    given: dict[str, Any] = {
        **section,
        "porosity": porosity,
        "crust_porosity": crust_porosity,
        "crust_um": crust_um,
        "correlation_length_um": correlation_length_um,
        "correlation_power": correlation_power,
        "voxel_um": voxel_um,
        "coarsening": coarsening,
    }
    model = PoreModel(**{key: value for key, value in given.items() if value is not None})
    if fine:
        voids, made_of = generate_fine(model, seed), f"voxels of {model.voxel_um:g} µm"
    else:
        shape = elements or default_elements(model)
        voids = generate_voids(model, shape, seed)
        display.warn(mesh_warnings(model, shape, voids))
        edge_mm = model.length_mm / shape[0]
        made_of = f"elements of {edge_mm:.3g} mm by {chosen_coarsening(model, shape)} coarsening"
    saving.save(out, to_npy(voids))
    print(f"{out}: shape {voids.shape}, porosity {porosity_of(voids):.4f}, {made_of}")
