"""The compiled parts of a part's central-difference step.

A step sweeps every layer of coarse cells, and then joins them: it moves the seams, which are the
sheets of nodes between layers. Threads share the layers. Every sum has one order, so their number
does not change a bit of the result.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from porecal.arrays import Floats, Ints
from porecal.compiled import compiled_once
from porecal.simulation.voxel.lanes import WIDTH, Buffer, aligned_zeros, inlined, store
from porecal.simulation.voxel.law import Law
from porecal.simulation.voxel.part.body import OVERHANG, Body
from porecal.simulation.voxel.part.long_waves import LongWaves, clear_kicks, find_kicks
from porecal.simulation.voxel.part.sheets import accelerate_sheet, kick_sheet, stress_sheet
from porecal.simulation.voxel.part.survey import sum_cofactors, survey

# A unit step is stable while every squared frequency is under 4. The lumped mass may give
# 4 / MASS_MARGIN of that, and the long waves add at most this much.
MASS_MARGIN = 1.15
_LONG_WAVE_SHARE = 0.5


class Faces(NamedTuple):
    forces: Buffer
    """(3, places). Seams have faces of their own. Other sheets reuse three of their thread's."""
    near: Ints
    """(sheets of nodes,): what leads from a node's address to the force of the sheet above it."""
    far: Ints
    """Likewise, of the sheet below it."""
    sums: Buffer
    """(sheets of nodes, 2, WIDTH): what `accelerate_sheet` last returned."""


def faces_of(body: Body, cell_size: int, thread_of_layer: Ints) -> Faces:
    starts = body.node_blocks_by_sheet * WIDTH
    sizes, sheet = np.diff(starts) + OVERHANG, np.arange(len(starts) - 1)
    is_seam, reused = sheet % cell_size == 0, sizes.max()
    shared = 3 * reused * thread_of_layer[sheet // cell_size]
    own = shared.max() + 3 * reused + 2 * (np.cumsum(sizes * is_seam) - sizes)
    return Faces(
        forces=aligned_zeros(3, shared.max() + 3 * reused + 2 * sizes[is_seam].sum()),
        near=np.where(is_seam, own, shared) - starts[:-1],
        far=np.where(is_seam, own + sizes, shared + (1 + sheet % 2) * reused) - starts[:-1],
        sums=aligned_zeros(len(sheet), 2, WIDTH),
    )


@inlined
def _accelerate(body: Body, waves: LongWaves, faces: Faces, sheet: int, keep: float) -> None:
    near, far = faces.near[sheet], faces.far[sheet]
    reaction, work = accelerate_sheet(body, waves, sheet, faces.forces, near, far, keep)
    store(faces.sums, 2 * sheet * WIDTH, reaction)
    store(faces.sums, (2 * sheet + 1) * WIDTH, work)


@inlined
def _sweep(law: Law, body: Body, waves: LongWaves, faces: Faces, layer: int, keep: float) -> None:
    first, sheets = layer * waves.cell_size, len(faces.near)
    end = min(first + waves.cell_size, sheets)
    for sheet in range(first, end):
        # The last step's kick, put off until now so that a step passes through memory once.
        if sheet + 1 < end:
            kick_sheet(body, waves, sheet + 1)
        if sheet + 1 < sheets:
            stress_sheet(law, body, sheet, faces.forces, faces.near[sheet], faces.far[sheet + 1])
        if sheet > first:
            _accelerate(body, waves, faces, sheet, keep)


@inlined
def _join(body: Body, waves: LongWaves, faces: Faces, keep: float) -> tuple[float, float]:
    """End the step. Return the force on the moved nodes, and the gain of kinetic energy."""
    for seam in range(0, len(faces.near), waves.cell_size):
        _accelerate(body, waves, faces, seam, keep)
    reaction, gain = 0.0, 0.5 * find_kicks(waves, keep * _LONG_WAVE_SHARE)
    for seam in range(0, len(faces.near), waves.cell_size):
        kick_sheet(body, waves, seam)
    for sheet in range(len(faces.near)):
        for lane in range(WIDTH):
            reaction += faces.sums[sheet, 0, lane]
            gain -= faces.sums[sheet, 1, lane]
    return reaction, gain


class Kernel(NamedTuple):
    advance: Callable[[Law, Body, LongWaves, Faces, int, int, float, Floats], None]
    """Sweep a range of layers and join, once for each row of results. With no rows, only sweep."""
    settle: Callable[[Body, LongWaves], None]
    """Give the kicks that wait for the next sweep, so that the velocities can be read."""
    survey: Callable[[Law, Body, float, float, float, Buffer], bool]
    sum_cofactors: Callable[[Body, Ints, Buffer, Floats], None]


@cache
def kernel() -> Kernel:
    """Each part is compiled on its first call, and kept on disk."""
    # numba notices changes to this file alone, but keys its cache on what a closure holds.
    voxel = Path(__file__).parents[1]
    shared = (voxel.parent / name for name in ("hourglass.py", "../material/rate_equations.py"))
    compiled = [path for path in sorted(voxel.rglob("*.py")) if b"inlined" in path.read_bytes()]
    sources = [*compiled, voxel / "grid.py", voxel / "part" / "body.py", *shared]
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()
    version = int.from_bytes(digest[:7])

    def advance(
        law: Law,
        body: Body,
        waves: LongWaves,
        faces: Faces,
        first: int,
        end: int,
        keep: float,
        results: Floats,
    ) -> None:
        _ = version
        for step in range(max(len(results), 1)):
            for layer in range(first, end):
                _sweep(law, body, waves, faces, layer, keep)
            if len(results):
                results[step, 0], results[step, 1] = _join(body, waves, faces, keep)

    def settle(body: Body, waves: LongWaves) -> None:
        _ = version
        for sheet in range(len(body.node_blocks_by_sheet) - 1):
            if sheet % waves.cell_size:
                kick_sheet(body, waves, sheet)
        clear_kicks(waves)

    def look(
        law: Law, body: Body, cube_mass: float, phi0: float, displacement: float, sums: Buffer
    ) -> bool:
        _ = version
        return survey(law, body, cube_mass, phi0, displacement, sums)

    def turn(body: Body, cell_of_lane: Ints, scratch: Buffer, sums: Floats) -> None:
        _ = version
        sum_cofactors(body, cell_of_lane, scratch, sums)

    compiler: Any = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)
    return Kernel(*map(compiled_once, map(compiler, (advance, settle, look, turn))))
