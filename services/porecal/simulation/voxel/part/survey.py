"""The compiled passes between batches of steps: masses, histories, and how the metal has turned."""

from porecal.arrays import Floats, Ints
from porecal.material.rate_equations import MAX_TRIAXIALITY
from porecal.simulation.voxel.element import relative_stiffness
from porecal.simulation.voxel.functions import within
from porecal.simulation.voxel.grid import BLOCK_SIZE, DISPLACEMENT_GRADIENT, PHI, STRESS
from porecal.simulation.voxel.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    any_lane,
    inlined,
    load,
    spread,
    sqrt,
    store,
    where,
)
from porecal.simulation.voxel.law import Law
from porecal.simulation.voxel.part.body import ALIVE_AT, LODE, SURVEYED, TRIAXIALITY, Body
from porecal.simulation.voxel.tensors import (
    cofactor,
    determinant,
    dot,
    load_vector,
    shift,
    store_vector,
)

SUMS = 5
"""Over the elements, by their fill: of the plastic strain since the last survey, of its square, of
its product with all the plastic strain, of the dead, and of those and the dying."""

_LEAST_VOLUME = 0.05
# Of the way from phi0 to phi_max.
_DYING = 0.5


@inlined
def _add_to(buffer: Buffer, at: int, amount: Lanes) -> None:
    store(buffer, at, load(buffer, at) + amount)


@inlined
def _record_flow(body: Body, block: int, sums: Buffer) -> None:
    at, row = block * WIDTH, body.fill.size
    plastic = load(body.plastic_strain, at)
    dp = plastic - load(body.history, SURVEYED * row + at)
    if not any_lane(dp > 0.0):
        return
    store(body.history, SURVEYED * row + at, plastic)
    normal = load_vector(body.elements, block * BLOCK_SIZE + STRESS)
    shear = load_vector(body.elements, block * BLOCK_SIZE + STRESS + 3 * WIDTH)
    mean = (normal[0] + normal[1] + normal[2]) * (1 / 3)
    normal = shift(normal, 0.0 - mean)
    inverse = 1.0 / sqrt(1.5 * dot(normal, normal) + 3.0 * dot(shear, shear) + 1e-6)
    lode = 13.5 * determinant((normal, shear)) * inverse * inverse * inverse
    _add_to(body.history, TRIAXIALITY * row + at, dp * within(mean * inverse, MAX_TRIAXIALITY))
    _add_to(body.history, LODE * row + at, dp * lode)
    weighted = load(body.fill, at) * dp
    _add_to(sums, 0, weighted)
    _add_to(sums, WIDTH, weighted * dp)
    _add_to(sums, 2 * WIDTH, weighted * plastic)


@inlined
def survey(
    law: Law, body: Body, cube_mass: float, phi0: float, displacement: float, sums: Buffer
) -> bool:
    """Give each node the mass that keeps a unit step stable. False if an element is inverted."""
    mass, dying = body.inverse_mass, phi0 + _DYING * (law.phi_max - phi0)
    for at in range(0, mass.size, WIDTH):
        store(mass, at, spread(0.0))
    for block in range(len(body.fill)):
        stiffness, volume = relative_stiffness(law, body.elements, block * BLOCK_SIZE)
        if any_lane(volume < _LEAST_VOLUME):
            return False
        fill, at = load(body.fill, block * WIDTH), ALIVE_AT * body.fill.size + block * WIDTH
        share = fill * stiffness * (cube_mass / 8)
        for corner in range(8):
            _add_to(mass, body.corners[block, corner & 3] + (corner >> 2), share)
        store(body.history, at, where(stiffness > 0.0, displacement, load(body.history, at)))
        _add_to(sums, 3 * WIDTH, where(stiffness > 0.0, 0.0, fill))
        phi = load(body.elements, block * BLOCK_SIZE + PHI)
        _add_to(sums, 4 * WIDTH, where(phi > dying, fill, 0.0))
        _record_flow(body, block, sums)
    for at in range(0, mass.size, WIDTH):
        free = load(mass, at) * (1.0 - load(body.is_held, at))
        store(mass, at, where(free > 0.0, 1.0 / free, 0.0))
    return True


@inlined
def sum_cofactors(body: Body, cell_of_lane: Ints, scratch: Buffer, sums: Floats) -> None:
    """Add to each cell's row, by fill: the three columns of cof F, its square, and 1."""
    for block in range(len(body.fill)):
        at = block * BLOCK_SIZE + DISPLACEMENT_GRADIENT
        a, b, c = (
            load_vector(body.elements, at),
            load_vector(body.elements, at + 3 * WIDTH),
            load_vector(body.elements, at + 6 * WIDTH),
        )
        a, b, c = cofactor(
            ((a[0] + 1.0, a[1], a[2]), (b[0], b[1] + 1.0, b[2]), (c[0], c[1], c[2] + 1.0))
        )
        store_vector(scratch, 0, a)
        store_vector(scratch, 3 * WIDTH, b)
        store_vector(scratch, 6 * WIDTH, c)
        store(scratch, 9 * WIDTH, dot(a, a) + dot(b, b) + dot(c, c))
        store(scratch, 10 * WIDTH, spread(1.0))
        for lane in range(WIDTH):
            fill, cell = body.fill[block, lane], cell_of_lane[block, lane]
            for column in range(11):
                sums[cell, column] += fill * scratch[column, lane]
