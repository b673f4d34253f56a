"""One tested specimen, as the readers return it."""

from dataclasses import dataclass

from porecal.arrays import Floats
from porecal.tensile.quantities import Quantities

# From magnesium to tungsten, in MPa.
METAL_MODULUS_RANGE = (40e3, 450e3)


@dataclass(frozen=True, eq=False)
class Specimen:
    """`reading` says which columns and units of the file `source` were used.

    `strain` and `stress` (MPa) have shape (rows,). They run up to the collapse, with the strain
    measured from the moved origin, and are empty for a row of a table.
    """

    name: str
    source: str
    quantities: Quantities
    strain: Floats
    stress: Floats
    notes: tuple[str, ...]
    reading: str


def modulus_notes(modulus: float | None) -> list[str]:
    low, high = METAL_MODULUS_RANGE
    if modulus is None or low <= modulus <= high:
        return []
    return [
        f"A modulus of {modulus / 1e3:.3g} GPa is implausible for a metal "
        f"({low / 1e3:g} to {high / 1e3:g} GPa). Check the units, the area and the gauge length."
    ]
