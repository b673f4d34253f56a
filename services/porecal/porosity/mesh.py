"""A specimen as one array, whose axes run along the load, the width and the thickness.

It is boolean, True for void, or holds each element's void fraction, with NaN outside the section.
"""

import numpy as np
from numpy.typing import NDArray

from porecal.arrays import Bools

Shape = tuple[int, int, int]
Mesh = NDArray[np.bool_] | NDArray[np.floating]

# The change in the area of a 6 mm bar whose diameter changes by 0.3 µm.
_SMOOTHER_THAN_REAL = 1e-4
_LATE_NECK = "its failure point means little"


def in_section(mesh: Mesh) -> Bools:
    return ~np.isnan(mesh)


def has_metal(mesh: Mesh) -> Bools:
    """False in voids, and outside the section."""
    return mesh < 1


def porosity_of(mesh: Mesh) -> float:
    """The void share of the section's volume."""
    return float(np.mean(mesh, where=in_section(mesh), dtype=np.float64))


def layer_scatter(mesh: Mesh) -> float:
    """The standard deviation of porosity between layers across the load, which starts a neck."""
    return float(np.mean(mesh, axis=(1, 2), where=in_section(mesh), dtype=np.float64).std())


def neck_warning(mesh: Mesh) -> str | None:
    """Why the mesh's failure point should not be trusted, if too little starts its neck."""
    if porosity_of(mesh) == 0:
        return f"has no voids, so only round-off starts its neck, and {_LATE_NECK}"
    if mesh.dtype != np.bool_ and layer_scatter(mesh) < _SMOOTHER_THAN_REAL:
        return (
            f"has layers whose porosity differs by less than {_SMOOTHER_THAN_REAL:g}. A real bar's "
            f"section varies by more, so the mesh necks too late, and {_LATE_NECK}"
        )
    return None


def without_neck_warnings(warnings: list[str], taper: float) -> list[str]:
    """Meshes are made with no taper in mind, and one starts the neck that their pores may not."""
    return [text for text in warnings if not (taper and _LATE_NECK in text)]
