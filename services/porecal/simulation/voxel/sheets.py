"""One step of a sheet of elements, and of a sheet of nodes.

A face is a sheet's worth of nodal forces. A sheet of elements pushes on a near and a far one, and
a sheet of nodes takes the sum of two. Faces are reused, so forces never leave the cache.
"""

from porecal.arrays import Bools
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
from porecal.simulation.voxel.grid import BLOCK_SIZE, PLASTIC_STEP, Grid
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
)
from porecal.simulation.voxel.law import Law
from porecal.simulation.voxel.long_waves import LongWaves, add_loads, clear_sheet
from porecal.simulation.voxel.tensors import (
    Vector,
    add,
    load_vector,
    scale,
    store_vector,
    subtract,
    transpose,
)


@inlined
def _gather(nodal: Buffer, at: int) -> Four:
    """The values at the corners of one cut across the load. `at` is the corner at (0, 0)."""
    _, fibres, _, nodes = nodal.shape
    next_fibre, next_sheet = 3 * nodes, 3 * nodes * fibres
    return (
        load(nodal, at + next_sheet + next_fibre),
        load(nodal, at + next_sheet),
        load(nodal, at + next_fibre),
        load(nodal, at),
    )


@inlined
def _scatter(faces: Buffer, near: int, far: int, axis: int, forces: Four) -> None:
    """Add to this fibre of both faces. Nothing has touched their next fibre yet."""
    nodes = faces.shape[3]
    near, far = near + axis * nodes, far + axis * nodes
    store(faces, far + 3 * nodes, forces[0])
    store(faces, far, load(faces, far) + forces[1])
    store(faces, near + 3 * nodes, forces[2])
    store(faces, near, load(faces, near) + forces[3])


@inlined
def _follow_corners(
    grid: Grid, state: int, node: int, axis: int, springs: tuple[Lanes, Lanes]
) -> Vector:
    """Four times the gradient of the velocity along `axis`, whose hourglass modes are resisted."""
    node += axis * grid.velocity.shape[3]
    gradient, modes = modes_of(_gather(grid.velocity, node), _gather(grid.velocity, node + 1))
    resist_hourglass(grid.elements, state, axis, modes, springs)
    return gradient


@inlined
def _push_corners(
    grid: Grid, state: int, faces: Buffer, at: tuple[int, int], axis: int, row: Vector, below: Four
) -> Four:
    forces, below = corner_forces(row, hourglass_forces(grid.elements, state, axis), below)
    _scatter(faces, at[0], at[1], axis, forces)
    return below


@inlined
def _fetch_quarter(elements: Buffer, state: int, quarter: int) -> None:
    """Each stage fetches a quarter of the next fibre, so that memory is never idle."""
    for line in range(0, BLOCK_SIZE // 4, CACHE_LINE):
        prefetch(elements, state + quarter * (BLOCK_SIZE // 4) + line)


@inlined
def _fetch_nodes(grid: Grid, i: int, j: int, node: int) -> None:
    """The masses that this sheet's forces will move, and the velocities that are kicked next."""
    _, fibres, _, nodes = grid.velocity.shape
    prefetch(grid.inverse_mass, (i * fibres + j) * nodes + node)
    for axis in range(3):
        prefetch(grid.velocity, (((i + 2) * fibres + j) * 3 + axis) * nodes + node)


@inlined
def _fill_of(fill: Buffer | None, block: int) -> Lanes:
    """The branch is decided when the kernel is compiled, so whole elements pay nothing."""
    if fill is None:
        return spread(1.0)
    return load(fill, block * WIDTH)


@inlined
def _stress_fibre(
    law: Law, grid: Grid, i: int, j: int, faces: Buffer, near: int, far: int
) -> Lanes:
    """Step a fibre of elements and add their forces. Return the sum of axial Piola stresses.

    Short loops, not one long one, let the processor overlap successive blocks. One axis at a
    time keeps the values in its registers.
    """
    elements = grid.elements
    _, thickness, blocks, _ = elements.shape
    first_node = (i * (thickness + 1) + j) * 3 * grid.velocity.shape[3]
    first_block = (i * thickness + j) * blocks
    first_state, next_state = first_block * BLOCK_SIZE, (first_block + blocks) * BLOCK_SIZE

    for block in range(blocks):
        state, node = first_state + block * BLOCK_SIZE, first_node + block * WIDTH
        _fetch_quarter(elements, next_state + block * BLOCK_SIZE, 0)
        springs = hourglass_springs(law, elements, state, _fill_of(grid.fill, first_block + block))
        rows = (
            _follow_corners(grid, state, node, 0, springs),
            _follow_corners(grid, state, node, 1, springs),
            _follow_corners(grid, state, node, 2, springs),
        )
        strain_elastically(law, elements, state, transpose(rows))
    for block in range(blocks):
        _fetch_quarter(elements, next_state + block * BLOCK_SIZE, 1)
        _fetch_nodes(grid, i, j, block * WIDTH)
        flow(
            law, elements, first_state + block * BLOCK_SIZE, grid.further_terms, first_block + block
        )
    for block in range(blocks):
        _fetch_quarter(elements, next_state + block * BLOCK_SIZE, 2)
        grow_voids(law, elements, first_state + block * BLOCK_SIZE)
    for block in range(first_block, first_block + grid.plastic_strain.shape[2]):
        dp = load(elements, block * BLOCK_SIZE + PLASTIC_STEP)
        store(grid.plastic_strain, block * WIDTH, load(grid.plastic_strain, block * WIDTH) + dp)

    axial, below = spread(0.0), (no_forces(), no_forces(), no_forces())
    for block in range(blocks):
        state, at = first_state + block * BLOCK_SIZE, (near + block * WIDTH, far + block * WIDTH)
        _fetch_quarter(elements, next_state + block * BLOCK_SIZE, 3)
        rows = quarter_piola(law, elements, state, _fill_of(grid.fill, first_block + block))
        axial = axial + 4.0 * rows[0][0]
        below = (
            _push_corners(grid, state, faces, at, 0, rows[0], below[0]),
            _push_corners(grid, state, faces, at, 1, rows[1], below[1]),
            _push_corners(grid, state, faces, at, 2, rows[2], below[2]),
        )
    if grid.length == blocks * WIDTH:
        near, far = near + grid.length, far + grid.length
        _scatter(faces, near, far, 0, last_face_forces(below[0]))
        _scatter(faces, near, far, 1, last_face_forces(below[1]))
        _scatter(faces, near, far, 2, last_face_forces(below[2]))
    return axial


@inlined
def _clear_fibre(faces: Buffer, near: int, far: int) -> None:
    for at in range(0, 3 * faces.shape[3], WIDTH):
        store(faces, near + at, spread(0.0))
        store(faces, far + at, spread(0.0))


@inlined
def stress_sheet(
    law: Law, grid: Grid, sheet: int, has_metal: Bools, faces: Buffer, near: int, far: int
) -> Lanes:
    """Fill the faces `near` and `far`. Return the sum of axial Piola stresses."""
    fibres, size = faces.shape[1], 3 * faces.shape[3]
    near, far = near * fibres * size, far * fibres * size
    _clear_fibre(faces, near, far)
    axial = spread(0.0)
    for fibre in range(fibres - 1):
        if has_metal[sheet, fibre]:
            axial = axial + _stress_fibre(law, grid, sheet, fibre, faces, near, far)
        else:
            _clear_fibre(faces, near + size, far + size)
        near, far = near + size, far + size
    return axial


@inlined
def accelerate_sheet(
    grid: Grid, waves: LongWaves, sheet: int, faces: Buffer, near: int, far: int
) -> None:
    """By the lumped mass. The long waves' share comes later, once every sheet's load is known."""
    velocity = grid.velocity
    _, fibres, _, nodes = velocity.shape
    near, far = near * fibres * 3 * nodes, far * fibres * 3 * nodes
    clear_sheet(waves.loads, sheet)
    for fibre in range(fibres):
        add_loads(waves, sheet, fibre, faces, near, far)
        first = (sheet * fibres + fibre) * nodes
        for node in range(0, grid.length + 1, WIDTH):
            force = add(
                load_vector(faces, near + node, nodes), load_vector(faces, far + node, nodes)
            )
            force = force[0] * load(grid.axially_free, node), force[1], force[2]
            change, at = scale(load(grid.inverse_mass, first + node), force), 3 * first + node
            store_vector(velocity, at, subtract(load_vector(velocity, at, nodes), change), nodes)
        near, far = near + 3 * nodes, far + 3 * nodes
