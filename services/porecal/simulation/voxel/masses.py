"""The lumped mass: for each node, the least that keeps a unit step stable."""

from porecal.simulation.voxel.element import relative_stiffness
from porecal.simulation.voxel.functions import at_least
from porecal.simulation.voxel.grid import BLOCK_SIZE, Grid
from porecal.simulation.voxel.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    first_lane_of,
    inlined,
    load,
    rotate,
    spread,
    store,
    where,
)
from porecal.simulation.voxel.law import Law

_LEAST_VOLUME = 0.05
_INVERTED = float("inf")


@inlined
def weigh_sheets(law: Law, grid: Grid, cube_mass: float, first: int, end: int) -> Lanes:
    """Renew the mass of the sheets of nodes from `first` to before `end`.

    Return each lane's greatest stiffness over a fresh cube's: infinity for an inverted element.
    """
    width, thickness, blocks, _ = grid.elements.shape
    mass, nodes = grid.inverse_mass, grid.inverse_mass.shape[2]
    sheet_size = (thickness + 1) * nodes
    for at in range(first * sheet_size, end * sheet_size, WIDTH):
        store(mass, at, spread(0.0))
    greatest = spread(1.0)
    for i in range(max(first - 1, 0), min(end, width)):
        for j in range(thickness):
            below = spread(0.0)
            for block in range(blocks + 1):
                stiffness = spread(0.0)
                if block < blocks:
                    state = ((i * thickness + j) * blocks + block) * BLOCK_SIZE
                    stiffness, volume = relative_stiffness(law, grid.elements, state)
                    sound = where(volume < _LEAST_VOLUME, _INVERTED, stiffness)
                    greatest = at_least(greatest, sound)
                # A node takes an eighth from the element above it, and from the one below.
                share = (stiffness + first_lane_of(below, rotate(stiffness))) * (cube_mass / 8)
                below = rotate(stiffness)
                for sheet in range(max(i, first), min(i + 2, end)):
                    _add_to_pair(mass, sheet * sheet_size + j * nodes + block * WIDTH, share)
    for at in range(first * sheet_size, end * sheet_size, WIDTH):
        store(mass, at, where(load(mass, at) > 0.0, 1.0 / load(mass, at), 0.0))
    return greatest


@inlined
def _add_to_pair(mass: Buffer, at: int, share: Lanes) -> None:
    """To this fibre and the next."""
    store(mass, at, load(mass, at) + share)
    at += mass.shape[2]
    store(mass, at, load(mass, at) + share)
