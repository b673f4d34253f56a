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

from numba import njit, typeof

from porecal.arrays import Bools, Floats, Ints
from porecal.compiled import compiled_once
from porecal.simulation.voxel.grid import Grid
from porecal.simulation.voxel.lanes import WIDTH, Buffer, inlined, store
from porecal.simulation.voxel.law import Law
from porecal.simulation.voxel.long_waves import LongWaves, clear_sheet, find_kicks, kick_sheet
from porecal.simulation.voxel.masses import weigh_sheets
from porecal.simulation.voxel.sheets import accelerate_sheet, stress_sheet
from porecal.simulation.voxel.survey import Survey, survey_elements, survey_nodes

FACES_PER_SLAB = 4

_NOT_COMPILED = ("recorder", "solver", "step_runner", "step_schedule")
_SHARED_SOURCES = ("hourglass.py", "../material/rate_equations.py")


class Slabs(NamedTuple):
    seams: Ints
    """(slabs + 1,): from 0 to the width."""
    faces: Buffer
    """(FACES_PER_SLAB × slabs + 1, thickness + 1, 3, padded nodes). The last stays zero."""
    axial_stress: Buffer
    """(width, WIDTH): each sheet's sum in the last step."""
    stiffest: Buffer
    """(slabs, WIDTH): what `weigh_sheets` found."""
    has_metal: Bools
    """(width, thickness): false for a fibre that a step can skip, as beside a round bar."""


class Kernel(NamedTuple):
    """All but `join` work on one slab, which is their last argument."""

    advance: Callable[[Law, Grid, LongWaves, Slabs, float, Floats, int], None]
    join: Callable[[Grid, LongWaves, Slabs, float], float]
    settle: Callable[[Law, Grid, LongWaves, Slabs, Survey, int], None]
    weigh: Callable[[Law, Grid, Slabs, float, int], None]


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
        axial = stress_sheet(law, grid, sheet, slabs.has_metal, slabs.faces, near, far)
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
def _node_sheets(slabs: Slabs, slab: int) -> tuple[int, int]:
    """A slab looks after its near seam, and the last slab after both."""
    is_last = slab == len(slabs.seams) - 2
    return slabs.seams[slab], slabs.seams[slab + 1] + is_last


@inlined
def _settle(
    law: Law, grid: Grid, waves: LongWaves, slabs: Slabs, survey: Survey, slab: int
) -> None:
    """Give the kicks that wait for the next sweep, so that the velocities can be read. Survey."""
    first, end = _node_sheets(slabs, slab)
    for sheet in range(first, end):
        if first < sheet < slabs.seams[slab + 1]:
            kick_sheet(waves, grid.velocity, sheet)
            clear_sheet(waves.kicks, sheet)
        survey_nodes(grid, survey, sheet)
        if sheet < len(grid.elements):
            survey_elements(law, grid, survey, sheet)


def kernel() -> Kernel:
    """For one grid: each part keeps to the types of its first call."""
    return Kernel(*map(_without_dispatch, _compiled()))


def _without_dispatch(part: Any) -> Any:
    """numba works out the type of a named tuple at every call, which costs a small mesh dearly."""
    entry = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        entry = entry or part.compile(tuple(map(typeof, arguments)))
        return entry(*arguments)

    return call


@cache
def _compiled() -> list[Any]:
    """Each part is compiled on its first call, and kept on disk."""
    # numba notices changes to this file alone, but keys its cache on what a closure holds.
    folder = Path(__file__).parent
    own = [source for source in sorted(folder.glob("*.py")) if source.stem not in _NOT_COMPILED]
    sources = [*own, *(folder.parent / name for name in _SHARED_SOURCES)]
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()
    version = int.from_bytes(digest[:7])

    def advance(
        law: Law,
        grid: Grid,
        waves: LongWaves,
        slabs: Slabs,
        compliance: float,
        sums: Floats,
        slab: int,
    ) -> None:
        """A lone slab takes a whole step for each of `sums`. One of several only sweeps."""
        _ = version
        for step in range(len(sums)):
            _sweep(law, grid, waves, slabs, slab)
            if len(slabs.seams) == 2:
                sums[step] = _join(grid, waves, slabs, compliance)

    def join(grid: Grid, waves: LongWaves, slabs: Slabs, compliance: float) -> float:
        _ = version
        return _join(grid, waves, slabs, compliance)

    def settle(
        law: Law, grid: Grid, waves: LongWaves, slabs: Slabs, survey: Survey, slab: int
    ) -> None:
        _ = version
        _settle(law, grid, waves, slabs, survey, slab)

    def weigh(law: Law, grid: Grid, slabs: Slabs, cube_mass: float, slab: int) -> None:
        _ = version
        first, end = _node_sheets(slabs, slab)
        store(slabs.stiffest, slab * WIDTH, weigh_sheets(law, grid, cube_mass, first, end))

    compiler: Any = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)
    return [compiled_once(compiler(part)) for part in (advance, join, settle, weigh)]
