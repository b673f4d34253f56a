"""What a run must know of its grid between steps: where it stretches, and what has died.

Each sheet has sums of its own, so threads can share the work without changing a bit of it.
"""

from typing import NamedTuple

import numpy as np

from porecal.arrays import Floats, Ints
from porecal.simulation.voxel.functions import at_least
from porecal.simulation.voxel.grid import BLOCK_SIZE, PHI, Grid
from porecal.simulation.voxel.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    aligned_zeros,
    inlined,
    load,
    spread,
    store,
    where,
)
from porecal.simulation.voxel.law import Law
from porecal.simulation.voxel.tensors import dot, load_vector, store_vector

_SPEED, _HELD, _DEAD, _ROWS = range(4)


class Survey(NamedTuple):
    first_phi: Buffer
    """(width, thickness, blocks, WIDTH): the damage at the start."""
    last_velocity: Buffer
    """At the last survey."""
    layers: Buffer
    """(width + 1, _ROWS, padded nodes): sums over each sheet's thickness."""
    agreement: Buffer
    """(width + 1, WIDTH): of the velocities with the last ones."""
    wear: Buffer
    """(width, WIDTH)"""

    def deaths(self, length: int) -> Ints:
        """(length,): how many elements have died in each layer."""
        return np.asarray(self.layers[:, _DEAD, :length].sum(axis=0), np.int64)

    def layer_speeds(self, length: int) -> Floats:
        """(length + 1,): the mean axial velocity of the nodes that live elements hold."""
        sums = self.layers.sum(axis=0, dtype=np.float64)[:, : length + 1]
        return np.asarray(sums[_SPEED] / np.maximum(sums[_HELD], 1))

    def greatest_wear(self) -> float:
        """The greatest share of the way from an element's first damage to its death."""
        return float(self.wear.max())

    def has_reversed(self) -> bool:
        """Whether the velocities oppose those of the survey before."""
        return bool(self.agreement.sum() < 0)


def survey_of(grid: Grid) -> Survey:
    sheets, _, nodes = grid.inverse_mass.shape
    return Survey(
        first_phi=grid.elements[..., PHI : PHI + WIDTH].copy(),
        last_velocity=grid.velocity.copy(),
        layers=aligned_zeros(sheets, _ROWS, nodes),
        agreement=aligned_zeros(sheets, WIDTH),
        wear=aligned_zeros(sheets - 1, WIDTH),
    )


@inlined
def _add_to(buffer: Buffer, at: int, value: Lanes) -> None:
    store(buffer, at, load(buffer, at) + value)


@inlined
def survey_nodes(grid: Grid, survey: Survey, sheet: int) -> None:
    """It clears the sheet's sums, so it comes before `survey_elements`."""
    _, fibres, _, nodes = grid.velocity.shape
    rows, agreement = sheet * _ROWS * nodes, spread(0.0)
    for at in range(rows, rows + _ROWS * nodes, WIDTH):
        store(survey.layers, at, spread(0.0))
    for fibre in range(sheet * fibres, (sheet + 1) * fibres):
        for node in range(0, grid.length + 1, WIDTH):
            at = fibre * 3 * nodes + node
            velocity = load_vector(grid.velocity, at, nodes)
            held = where(load(grid.inverse_mass, fibre * nodes + node) > 0.0, 1.0, 0.0)
            _add_to(survey.layers, rows + _SPEED * nodes + node, held * velocity[0])
            _add_to(survey.layers, rows + _HELD * nodes + node, held)
            last = load_vector(survey.last_velocity, at, nodes)
            agreement = agreement + held * dot(velocity, last)
            store_vector(survey.last_velocity, at, velocity, nodes)
    store(survey.agreement, sheet * WIDTH, agreement)


@inlined
def survey_elements(law: Law, grid: Grid, survey: Survey, sheet: int) -> None:
    _, thickness, blocks, _ = grid.elements.shape
    row, wear = (sheet * _ROWS + _DEAD) * survey.layers.shape[2], spread(0.0)
    for fibre in range(sheet * thickness, (sheet + 1) * thickness):
        for block in range(blocks):
            phi = load(grid.elements, (fibre * blocks + block) * BLOCK_SIZE + PHI)
            first = load(survey.first_phi, (fibre * blocks + block) * WIDTH)
            share = where(first < law.phi_max, (phi - first) / (law.phi_max - first), 0.0)
            wear = at_least(wear, share)
            is_dead = where(phi < law.phi_max, 0.0, where(first < law.phi_max, 1.0, 0.0))
            _add_to(survey.layers, row + block * WIDTH, is_dead)
    store(survey.wear, sheet * WIDTH, wear)
