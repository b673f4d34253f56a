"""Snapshots of the grid: when they are due, and the fields that the solver itself does not need."""

import itertools

import numpy as np

from porecal.arrays import Bools, Floats
from porecal.material.parameters import Material
from porecal.simulation.execution import Execution
from porecal.simulation.snapshot import Snapshot
from porecal.simulation.voxel.grid import PHI, STRESS, Grid
from porecal.simulation.voxel.lanes import WIDTH, Buffer

# The row of the stored stress that holds each entry of the full tensor.
_STRESS_ROWS = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])


class Recorder:
    """Follows a run. It does nothing where no one listens for snapshots."""

    def __init__(self, grid: Grid, voids: Bools, material: Material, execution: Execution) -> None:
        self._grid, self._voids, self._phi_max = grid, voids, material.phi_max
        self._on_snapshot = execution.on_snapshot
        self._wanted = list(execution.snapshot_strains) if self._on_snapshot else []
        self._strain = self._last_taken = 0.0
        # The kernel sums only a batch of steps: over a whole run float32 would lose the gradients.
        self._displacement = np.zeros(grid.travel[..., : grid.length + 1].shape)

    def steps_due(self, strains: Floats) -> set[int]:
        """After how many steps to take snapshots, in a batch that starts at `strains[0]`."""
        reached = [strain for strain in self._wanted if strain <= strains[-1]]
        self._wanted = [strain for strain in self._wanted if strain > strains[-1]]
        first = int(strains[0] == 0)  # the unloaded specimen is no step
        return {max(int(np.abs(strains - strain).argmin()), first) for strain in reached}

    def advance_to(self, strain: float) -> None:
        """Take in the steps since the last call."""
        if self._on_snapshot is None:
            return
        nodes = slice(self._grid.length + 1)
        travel = self._grid.travel[..., nodes]
        held = self._grid.inverse_mass[:, :, None, nodes] > 0
        # A node among dead elements would fly off for ever: carry it along with its section.
        count = held.sum(axis=(0, 1))
        section = (travel * held).sum(axis=(0, 1), dtype=np.float64) / np.maximum(count, 1)
        self._displacement += np.where(held | (count == 0), travel, section)
        self._grid.travel.fill(0)
        self._strain = float(strain)

    def take_snapshot(self) -> None:
        """Hand over the present fields, unless that has been done or they are not finite."""
        grid = self._grid
        # Travel not taken in belongs to steps that broke down.
        if self._on_snapshot is None or self._strain == self._last_taken or grid.travel.any():
            return
        if np.isfinite(grid.elements).all() and np.isfinite(self._displacement).all():
            self._last_taken = self._strain
            self._on_snapshot(self._snapshot())

    def _snapshot(self) -> Snapshot:
        metal = ~self._voids
        phi = self._rows(self._grid.elements, PHI, 1)[..., 0]
        alive = phi < np.float32(self._phi_max)
        intact = np.where(alive, 1 - phi, 0.0)
        displacement = np.moveaxis(self._displacement, -1, 0).copy()
        # The solver pulls both ends, so that the middle stays still.
        displacement[..., 0] += self._strain * len(metal) / 2
        displacement[0, ..., 0] = 0.0
        return Snapshot(
            strain=self._strain,
            displacement=displacement * _corners_of(metal)[..., None],
            stress=(intact[..., None] * self._rows(self._grid.elements, STRESS, 6))[
                ..., _STRESS_ROWS
            ],
            plastic_strain=self._rows(self._grid.plastic_strain, 0, 1)[..., 0],
            damage=np.where(alive, phi, self._phi_max) * metal,
            dead=metal & ~alive,
        )

    def _rows(self, blocks: Buffer, start: int, count: int) -> Floats:
        """`count` rows of each block, as (along, width, thickness, count)."""
        length, width, thickness = self._voids.shape
        rows = blocks[..., start : start + count * WIDTH]
        lanes = rows.reshape(width, thickness, -1, count, WIDTH).transpose(2, 4, 0, 1, 3)
        return lanes.reshape(-1, width, thickness, count)[:length].astype(float)


def _corners_of(elements: Bools) -> Bools:
    length, width, thickness = elements.shape
    nodes = np.zeros((length + 1, width + 1, thickness + 1), bool)
    for i, j, k in itertools.product((0, 1), repeat=3):
        nodes[i : i + length, j : j + width, k : k + thickness] |= elements
    return nodes
