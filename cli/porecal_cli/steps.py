"""Commands for one step of a study, which need no services."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from porecal.errors import InputError
from porecal_cli import display, saving


def _paper(meaning: str, default: str) -> Any:
    """An option of the model. Its default is only shown here: loading the model would slow help."""
    return Option(help=meaning, show_default=default, rich_help_panel="The specimen")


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
    length_mm: Annotated[float | None, _paper("Of the gauge section.", "4.005")] = None,
    width_mm: Annotated[float | None, _paper("Of a rectangular section.", "1.0125")] = None,
    thickness_mm: Annotated[float | None, _paper("Of a rectangular section.", "1.0125")] = None,
    diameter_mm: Annotated[float | None, _paper("Makes the section round.", "none")] = None,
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
    from porecal.porosity.generate import chosen_coarsening, generate_fine, generate_voids
    from porecal.porosity.mesh import neck_caution, porosity_of
    from porecal.porosity.model import FRACTION, PoreModel

    if fine and (elements or coarsening == FRACTION):
        other = "--elements" if elements else "--coarsening"
        raise InputError(f"--fine writes voxels and not elements: leave out --fine or {other}")
    if diameter_mm is not None and (width_mm, thickness_mm) != (None, None):
        raise InputError("--diameter-mm replaces --width-mm and --thickness-mm: give one or other")
    if length_mm is None and (width_mm, thickness_mm, diameter_mm) != (None, None, None):
        display.warn([f"the length is the paper's {PoreModel.length_mm} mm: set --length-mm"])
    given: dict[str, Any] = {
        "length_mm": length_mm,
        "width_mm": width_mm,
        "thickness_mm": thickness_mm,
        "diameter_mm": diameter_mm,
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
        edge_mm = model.length_mm / shape[0]
        made_of = f"elements of {edge_mm:.3g} mm by {chosen_coarsening(model, shape)} coarsening"
    saving.save(out, to_npy(voids))
    if caution := neck_caution(voids):
        display.warn([f"the mesh {caution}"])
    print(f"{out}: shape {voids.shape}, porosity {porosity_of(voids):.4f}, {made_of}")
