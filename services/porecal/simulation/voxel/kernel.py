"""The compiled parts of a central-difference step.

The mesh is cut along its width into slabs, one for each thread. A step is a `sweep` of every slab,
and then one `join`, which moves the seams: the sheets of nodes that bound the slabs. Every sum has
one order, so the cuts do not change a bit of the result.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from numba import njit

from porecal.arrays import Ints
from porecal.simulation.voxel.element import relative_stiffness
from porecal.simulation.voxel.functions import at_least
from porecal.simulation.voxel.grid import BLOCK_SIZE, Grid
from porecal.simulation.voxel.lanes import (
    WIDTH,
    Buffer,
    any_lane,
    inlined,
    load,
    spread,
    store,
    where,
)
from porecal.simulation.voxel.law import Law
from porecal.simulation.voxel.long_waves import LongWaves, find_kicks, kick_sheet
from porecal.simulation.voxel.sheets import accelerate_sheet, stress_sheet

FACES_PER_SLAB = 4

_SHARED_SOURCES = ("hourglass.py", "../material/rate_equations.py")
_LEAST_VOLUME = 0.05


class Slabs(NamedTuple):
    seams: Ints
    """(slabs + 1,): from 0 to the width."""
    faces: Buffer
    """(FACES_PER_SLAB × slabs + 1, thickness + 1, 3, padded nodes). The last stays zero."""
    axial_stress: Buffer
    """(width, WIDTH): each sheet's sum in the last step."""


class Kernel(NamedTuple):
    sweep: Callable[[Law, Grid, LongWaves, Slabs, int], None]
    join: Callable[[Grid, LongWaves, Slabs, float], float]
    settle: Callable[[Grid, LongWaves, Slabs], None]
    weigh: Callable[[Law, Grid, float, Buffer], bool]


@inlined
def _near_face(slab: int, is_first: bool) -> int:
    """A slab's first is kept for its seam."""
    return FACES_PER_SLAB * slab + (0 if is_first else 1)


@inlined
def _far_face(slab: int, sheet: int) -> int:
    return FACES_PER_SLAB * slab + 2 + sheet % 2


@inlined
def _sweep(law: Law, grid: Grid, waves: LongWaves, slabs: Slabs, slab: int) -> None:
    first, end = slabs.seams[slab], slabs.seams[slab + 1]
    for sheet in range(first, end):
        # The last step's kick, put off until now so that a step passes through memory once.
        if sheet + 1 < end:
            kick_sheet(waves, grid.velocity, sheet + 1)
        near, far = _near_face(slab, sheet == first), _far_face(slab, sheet)
        axial = stress_sheet(law, grid, sheet, slabs.faces, near, far)
        store(slabs.axial_stress, sheet * WIDTH, axial)
        if sheet > first:
            accelerate_sheet(grid, waves, sheet, slabs.faces, near, _far_face(slab, sheet - 1))


@inlined
def _join(grid: Grid, waves: LongWaves, slabs: Slabs, compliance: float) -> float:
    """End the step. Return the sum of the elements' axial stress."""
    count, empty = len(slabs.seams) - 1, len(slabs.faces) - 1
    for slab in range(count + 1):
        seam = slabs.seams[slab]
        near = _near_face(slab, True) if slab < count else empty
        far = _far_face(slab - 1, seam - 1) if slab > 0 else empty
        accelerate_sheet(grid, waves, seam, slabs.faces, near, far)
    find_kicks(waves, compliance)
    for slab in range(count + 1):
        kick_sheet(waves, grid.velocity, slabs.seams[slab])
    total = 0.0
    for sheet in range(len(slabs.axial_stress)):
        for lane in range(WIDTH):
            total += slabs.axial_stress[sheet, lane]
    return total


@inlined
def _settle(grid: Grid, waves: LongWaves, slabs: Slabs) -> None:
    """Give the kicks that wait for the next sweep, so that the velocities can be read."""
    for slab in range(len(slabs.seams) - 1):
        for sheet in range(slabs.seams[slab] + 1, slabs.seams[slab + 1]):
            kick_sheet(waves, grid.velocity, sheet)
    for at in range(0, waves.kicks.size, WIDTH):
        store(waves.kicks, at, spread(0.0))


@inlined
def _weigh(law: Law, grid: Grid, cube_mass: float, stiffest: Buffer) -> bool:
    """Give each node the mass that keeps a unit step stable. False if an element is inverted.

    `stiffest` gets each lane's greatest stiffness, relative to a fresh cube's.
    """
    width, thickness, blocks, _ = grid.elements.shape
    mass, nodes = grid.inverse_mass, grid.inverse_mass.shape[2]
    for at in range(0, mass.size, WIDTH):
        store(mass, at, spread(0.0))
    greatest = spread(1.0)
    for i in range(width):
        for j in range(thickness):
            for block in range(blocks):
                state = ((i * thickness + j) * blocks + block) * BLOCK_SIZE
                stiffness, volume = relative_stiffness(law, grid.elements, state)
                if any_lane(volume < _LEAST_VOLUME):
                    return False
                greatest = at_least(greatest, stiffness)
                for corner in range(8):
                    fibre = (i + (corner & 1)) * (thickness + 1) + j + (corner >> 1 & 1)
                    at = fibre * nodes + block * WIDTH + (corner >> 2)
                    store(mass, at, load(mass, at) + stiffness * (cube_mass / 8))
    store(stiffest, 0, greatest)
    for at in range(0, mass.size, WIDTH):
        store(mass, at, where(load(mass, at) > 0.0, 1.0 / load(mass, at), 0.0))
    return True


@cache
def kernel() -> Kernel:
    """Each part is compiled on its first call, and kept on disk."""
    # numba notices changes to this file alone, but keys its cache on what a closure holds.
    folder = Path(__file__).parent
    sources = [*sorted(folder.glob("*.py")), *(folder.parent / name for name in _SHARED_SOURCES)]
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()
    version = int.from_bytes(digest[:7])

    def sweep(law: Law, grid: Grid, waves: LongWaves, slabs: Slabs, slab: int) -> None:
        _ = version
        _sweep(law, grid, waves, slabs, slab)

    def join(grid: Grid, waves: LongWaves, slabs: Slabs, compliance: float) -> float:
        _ = version
        return _join(grid, waves, slabs, compliance)

    def settle(grid: Grid, waves: LongWaves, slabs: Slabs) -> None:
        _ = version
        _settle(grid, waves, slabs)

    def weigh(law: Law, grid: Grid, cube_mass: float, stiffest: Buffer) -> bool:
        _ = version
        return _weigh(law, grid, cube_mass, stiffest)

    compiler: Any = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)
    return Kernel(*map(compiler, (sweep, join, settle, weigh)))
