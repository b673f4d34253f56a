"""Commands for one step of a study, which need no services."""

from pathlib import Path
from typing import Annotated

from typer import Option

from porecal.errors import InputError
from porecal_cli import saving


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
