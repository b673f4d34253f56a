"""One step of a sheet of elements, and of a sheet of nodes.

A face is a sheet's worth of nodal forces. A sheet of elements pushes on a near and a far one, and
a sheet of nodes takes the sum of two. Faces are reused, so forces never leave the cache.
"""

from porecal.simulation.voxel.element import (
    Four,
    corner_forces,
    elastic_strain,
    flow,
    generalised_forces,
    last_face_forces,
    modes_of,
    no_forces,
    strain_elastically,
)
from porecal.simulation.voxel.functions import at_least
from porecal.simulation.voxel.grid import BLOCK_SIZE, PHI, Grid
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
from porecal.simulation.voxel.long_waves import LongWaves, add_load, clear_loads
from porecal.simulation.voxel.tensors import add, load_vector, scale, store_vector, subtract


@inlined
def _gather(nodal: Buffer, at: int) -> Four:
    """The vectors at the corners of one cut across the load. `at` is the corner at (0, 0)."""
    _, fibres, _, nodes = nodal.shape
    next_fibre, next_sheet = 3 * nodes, 3 * nodes * fibres
    return (
        load_vector(nodal, at + next_sheet + next_fibre, nodes),
        load_vector(nodal, at + next_sheet, nodes),
        load_vector(nodal, at + next_fibre, nodes),
        load_vector(nodal, at, nodes),
    )


@inlined
def _scatter(faces: Buffer, near: int, far: int, forces: Four) -> None:
    """Add to this fibre of both faces. Nothing has touched their next fibre yet."""
    nodes = faces.shape[3]
    store_vector(faces, far + 3 * nodes, forces[0], nodes)
    store_vector(faces, far, add(load_vector(faces, far, nodes), forces[1]), nodes)
    store_vector(faces, near + 3 * nodes, forces[2], nodes)
    store_vector(faces, near, add(load_vector(faces, near, nodes), forces[3]), nodes)


@inlined
def _note_trial(law: Law, elements: Buffer, plastic_strain: Buffer, block: int) -> None:
    """Before a block flows, keep its elastic strain: what it then loses has become plastic."""
    state = block * BLOCK_SIZE
    trial = where(
        load(elements, state + PHI) < law.phi_max, elastic_strain(law, elements, state), 0.0
    )
    store(plastic_strain, (2 * block + 1) * WIDTH, trial)


@inlined
def _record_flow(law: Law, elements: Buffer, plastic_strain: Buffer, block: int) -> None:
    at = 2 * block * WIDTH
    lost = load(plastic_strain, at + WIDTH) - elastic_strain(law, elements, block * BLOCK_SIZE)
    store(plastic_strain, at, load(plastic_strain, at) + at_least(lost, 0.0))


@inlined
def _fetch_half(elements: Buffer, at: int) -> None:
    """Only the first stage reads memory, so the others fetch the next fibre while they compute."""
    for line in range(0, BLOCK_SIZE // 2, CACHE_LINE):
        prefetch(elements, at + line)


@inlined
def _stress_fibre(
    law: Law, grid: Grid, i: int, j: int, faces: Buffer, near: int, far: int, recording: bool
) -> Lanes:
    """Step a fibre of elements and add their forces. Return the sum of axial Piola stresses."""
    elements, velocity = grid.elements, grid.velocity
    _, thickness, blocks, _ = elements.shape
    first_node = (i * (thickness + 1) + j) * 3 * velocity.shape[3]
    first_block = (i * thickness + j) * blocks
    first_state, next_state = first_block * BLOCK_SIZE, (first_block + blocks) * BLOCK_SIZE

    # Three short loops, not one long one, let the processor overlap successive blocks.
    for block in range(blocks):
        node = first_node + block * WIDTH
        gradient, modes = modes_of(_gather(velocity, node), _gather(velocity, node + 1))
        strain_elastically(law, elements, first_state + block * BLOCK_SIZE, gradient, modes)

    # Recording has loops of its own: inside the law's, it would change which products are fused.
    recorded_blocks = blocks if recording else 0
    for block in range(recorded_blocks):
        _note_trial(law, elements, grid.plastic_strain, first_block + block)
    for block in range(blocks):
        _fetch_half(elements, next_state + block * BLOCK_SIZE)
        flow(law, elements, first_state + block * BLOCK_SIZE)
    for block in range(recorded_blocks):
        _record_flow(law, elements, grid.plastic_strain, first_block + block)

    axial, below = spread(0.0), no_forces()
    for block in range(blocks):
        _fetch_half(elements, next_state + block * BLOCK_SIZE + BLOCK_SIZE // 2)
        quarter_piola, hourglass = generalised_forces(
            law, elements, first_state + block * BLOCK_SIZE
        )
        forces, below = corner_forces(quarter_piola, hourglass, below)
        _scatter(faces, near + block * WIDTH, far + block * WIDTH, forces)
        axial = axial + 4.0 * quarter_piola[0][0]
    if grid.length == blocks * WIDTH:
        _scatter(faces, near + grid.length, far + grid.length, last_face_forces(below))
    return axial


@inlined
def stress_sheet(
    law: Law, grid: Grid, sheet: int, faces: Buffer, near: int, far: int, recording: bool
) -> Lanes:
    """Fill the faces `near` and `far`. Return the sum of axial Piola stresses."""
    _, fibres, _, nodes = faces.shape
    near, far = near * fibres * 3 * nodes, far * fibres * 3 * nodes
    for at in range(0, 3 * nodes, WIDTH):
        store(faces, near + at, spread(0.0))
        store(faces, far + at, spread(0.0))
    axial = spread(0.0)
    for fibre in range(fibres - 1):
        at = fibre * 3 * nodes
        axial = axial + _stress_fibre(
            law, grid, sheet, fibre, faces, near + at, far + at, recording
        )
    return axial


@inlined
def accelerate_sheet(
    grid: Grid, waves: LongWaves, sheet: int, faces: Buffer, near: int, far: int
) -> None:
    """By the lumped mass. The long waves' share comes later, once every sheet's load is known."""
    velocity = grid.velocity
    _, fibres, _, nodes = velocity.shape
    clear_loads(waves, sheet)
    for fibre in range(fibres):
        for node in range(0, grid.length + 1, WIDTH):
            force = add(
                load_vector(faces, (near * fibres + fibre) * 3 * nodes + node, nodes),
                load_vector(faces, (far * fibres + fibre) * 3 * nodes + node, nodes),
            )
            force = force[0] * load(grid.axially_free, node), force[1], force[2]
            add_load(waves, sheet, fibre, node, force)
            change = scale(load(grid.inverse_mass, (sheet * fibres + fibre) * nodes + node), force)
            at = (sheet * fibres + fibre) * 3 * nodes + node
            store_vector(velocity, at, subtract(load_vector(velocity, at, nodes), change), nodes)
