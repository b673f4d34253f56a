"""A part's fields, back on its own grid and axes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from porecal.arrays import Bools
from porecal.material.parameters import Material
from porecal.simulation.snapshot import Snapshot
from porecal.simulation.voxel.grid import PHI, STRESS
from porecal.simulation.voxel.lanes import WIDTH
from porecal.simulation.voxel.part.body import OVERHANG, Body, rows_of
from porecal.simulation.voxel.part.layout import corners_of
from porecal.simulation.voxel.part.runner import Runner

# The row of the stored stress that holds each entry of the full tensor.
_STRESS_ROWS = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])


def dead_lanes(body: Body, material: Material) -> Bools:
    """(blocks, WIDTH): the metal that has died."""
    return (body.fill > 0) & (rows_of(body, PHI, 1)[..., 0] >= np.float32(material.phi_max))


def snapshot_of(runner: Runner, material: Material, displacement_mm: float) -> Snapshot:
    """In single precision, since the box around a part may be mostly empty."""

    body, layout = runner.body, runner.layout

    def on_grid(lanes: NDArray[Any]) -> NDArray[Any]:
        return layout.outward(layout.elements.unpack(lanes))

    metal, dead, phi = body.fill > 0, dead_lanes(body, material), rows_of(body, PHI, 1)[..., 0]
    stress = ((1 - phi) * (metal & ~dead))[..., None] * rows_of(body, STRESS, 6)
    travel = runner.displacement[:, :-OVERHANG].T.reshape(-1, WIDTH, 3)
    touched = corners_of(on_grid(metal))
    return Snapshot(
        strain=displacement_mm,
        displacement=layout.outward(layout.nodes.unpack(travel)) * touched[..., None],
        stress=on_grid(stress[..., _STRESS_ROWS]),
        plastic_strain=on_grid(body.plastic_strain),
        damage=on_grid(phi * metal),
        dead=on_grid(dead),
    )
