"""One step of a sheet of a part's elements, and of a sheet of its nodes.

A face is a sheet's worth of nodal forces. A sheet of elements pushes on a near and a far one. A
sheet of nodes takes the sum of two, and clears them for reuse.
"""

from porecal.simulation.voxel.element import (
    Four,
    corner_forces,
    flow,
    grow_voids,
    hourglass_forces,
    hourglass_springs,
    last_face_forces,
    modes_of,
    no_forces,
    quarter_piola,
    resist_hourglass,
    strain_elastically,
)
from porecal.simulation.voxel.grid import BLOCK_SIZE, PLASTIC_STEP
from porecal.simulation.voxel.lanes import (
    CACHE_LINE,
    WIDTH,
    Buffer,
    Lanes,
    inlined,
    load,
    prefetch,
    spread,
    store,
    where,
)
from porecal.simulation.voxel.law import Law
from porecal.simulation.voxel.part.body import Body
from porecal.simulation.voxel.part.long_waves import LongWaves, add_load, kick_of
from porecal.simulation.voxel.tensors import (
    Vector,
    add,
    dot,
    load_vector,
    scale,
    store_vector,
    subtract,
    transpose,
    zero_vector,
)

# Each stage runs over this many blocks, so that the processor overlaps them.
_CHUNK = 6


@inlined
def _corners(body: Body, block: int, near: int, far: int) -> tuple[int, int, int, int]:
    at = body.corners
    return at[block, 0] + far, at[block, 1] + far, at[block, 2] + near, at[block, 3] + near


@inlined
def _gather(nodal: Buffer, at: tuple[int, int, int, int], shift: int) -> Four:
    return (
        load(nodal, at[0] + shift),
        load(nodal, at[1] + shift),
        load(nodal, at[2] + shift),
        load(nodal, at[3] + shift),
    )


@inlined
def _scatter(faces: Buffer, at: tuple[int, int, int, int], shift: int, forces: Four) -> None:
    # One by one, since the overhang of one fibre may lie on the next.
    store(faces, at[0] + shift, load(faces, at[0] + shift) + forces[0])
    store(faces, at[1] + shift, load(faces, at[1] + shift) + forces[1])
    store(faces, at[2] + shift, load(faces, at[2] + shift) + forces[2])
    store(faces, at[3] + shift, load(faces, at[3] + shift) + forces[3])


@inlined
def _follow_corners(body: Body, block: int, axis: int, springs: tuple[Lanes, Lanes]) -> Vector:
    at, shift = _corners(body, block, 0, 0), axis * body.velocity.shape[1]
    lower, upper = _gather(body.velocity, at, shift), _gather(body.velocity, at, shift + 1)
    gradient, modes = modes_of(lower, upper)
    resist_hourglass(body.elements, block * BLOCK_SIZE, axis, modes, springs)
    return gradient


@inlined
def _push_corners(
    body: Body,
    block: int,
    faces: Buffer,
    at: tuple[int, int, int, int],
    axis: int,
    row: Vector,
    below: Four,
) -> Four:
    hourglass = hourglass_forces(body.elements, block * BLOCK_SIZE, axis)
    forces, below = corner_forces(row, hourglass, below)
    _scatter(faces, at, axis * faces.shape[1], forces)
    if not body.ends_full[block]:
        return below
    _scatter(faces, at, axis * faces.shape[1] + WIDTH, last_face_forces(below))
    return no_forces()


@inlined
def _fetch_quarter(elements: Buffer, block: int, quarter: int) -> None:
    """Each stage fetches a quarter of the next chunk, so that memory is never idle."""
    for line in range(0, BLOCK_SIZE // 4, CACHE_LINE):
        prefetch(elements, (block + _CHUNK) * BLOCK_SIZE + quarter * (BLOCK_SIZE // 4) + line)


@inlined
def stress_sheet(law: Law, body: Body, sheet: int, faces: Buffer, near: int, far: int) -> None:
    """`near` and `far` lead from a node's address to its place in those faces."""
    elements, end = body.elements, body.blocks_by_sheet[sheet + 1]
    below = no_forces(), no_forces(), no_forces()
    for first in range(body.blocks_by_sheet[sheet], end, _CHUNK):
        last = min(first + _CHUNK, end)
        for block in range(first, last):
            _fetch_quarter(elements, block, 0)
            fill = load(body.fill, block * WIDTH)
            springs = hourglass_springs(law, elements, block * BLOCK_SIZE, fill)
            rows = (
                _follow_corners(body, block, 0, springs),
                _follow_corners(body, block, 1, springs),
                _follow_corners(body, block, 2, springs),
            )
            strain_elastically(law, elements, block * BLOCK_SIZE, transpose(rows))
        for block in range(first, last):
            _fetch_quarter(elements, block, 1)
            flow(law, elements, block * BLOCK_SIZE, body.further_terms, block)
        for block in range(first, last):
            _fetch_quarter(elements, block, 2)
            grow_voids(law, elements, block * BLOCK_SIZE)
            dp, at = load(elements, block * BLOCK_SIZE + PLASTIC_STEP), block * WIDTH
            store(body.plastic_strain, at, load(body.plastic_strain, at) + dp)
        for block in range(first, last):
            _fetch_quarter(elements, block, 3)
            rows = quarter_piola(law, elements, block * BLOCK_SIZE, load(body.fill, block * WIDTH))
            corners = _corners(body, block, near, far)
            below = (
                _push_corners(body, block, faces, corners, 0, rows[0], below[0]),
                _push_corners(body, block, faces, corners, 1, rows[1], below[1]),
                _push_corners(body, block, faces, corners, 2, rows[2], below[2]),
            )


@inlined
def _where_free(body: Body, at: int, vector: Vector) -> Vector:
    free = where(load(body.inverse_mass, at) > 0.0, 1.0, 0.0)
    moved = free * load(body.is_moved, at)
    return (
        vector[0] * (free - moved * body.direction[0]),
        vector[1] * (free - moved * body.direction[1]),
        vector[2] * (free - moved * body.direction[2]),
    )


@inlined
def accelerate_sheet(
    body: Body, waves: LongWaves, sheet: int, faces: Buffer, near: int, far: int, keep: float
) -> tuple[Lanes, Lanes]:
    """By the lumped mass. Return the force on the moved nodes, and the loss of kinetic energy."""
    layer, past = divmod(sheet, waves.cell_size)
    nodes, stride = body.velocity.shape[1], faces.shape[1]
    direction = spread(body.direction[0]), spread(body.direction[1]), spread(body.direction[2])
    reaction, work = spread(0.0), spread(0.0)
    for block in range(body.node_blocks_by_sheet[sheet], body.node_blocks_by_sheet[sheet + 1]):
        at = block * WIDTH
        force = add(load_vector(faces, near + at, stride), load_vector(faces, far + at, stride))
        store_vector(faces, near + at, zero_vector(), stride)
        store_vector(faces, far + at, zero_vector(), stride)
        reaction = reaction + load(body.is_moved, at) * dot(force, direction)
        force = _where_free(body, at, force)
        add_load(waves, layer, past / waves.cell_size, block, force)
        velocity = load_vector(body.velocity, at, nodes)
        change = scale(load(body.inverse_mass, at), force)
        work = work + dot(force, subtract(velocity, scale(0.5, change)))
        store_vector(body.travel, at, add(load_vector(body.travel, at, nodes), velocity), nodes)
        store_vector(body.velocity, at, scale(keep, subtract(velocity, change)), nodes)
    return reaction, work


@inlined
def kick_sheet(body: Body, waves: LongWaves, sheet: int) -> None:
    layer, past = divmod(sheet, waves.cell_size)
    nodes = body.velocity.shape[1]
    for block in range(body.node_blocks_by_sheet[sheet], body.node_blocks_by_sheet[sheet + 1]):
        at = block * WIDTH
        kick = _where_free(body, at, kick_of(waves, layer, past / waves.cell_size, block))
        store_vector(
            body.velocity, at, subtract(load_vector(body.velocity, at, nodes), kick), nodes
        )
