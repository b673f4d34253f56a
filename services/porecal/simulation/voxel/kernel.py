"""Central-difference time stepping over the whole mesh."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import cast

from numba import njit

from porecal.simulation.voxel.element import (
    Four,
    corner_forces,
    elastic_strain,
    flow,
    generalised_forces,
    last_face_forces,
    modes_of,
    no_forces,
    relative_stiffness,
    strain_elastically,
)
from porecal.simulation.voxel.functions import at_least
from porecal.simulation.voxel.grid import BLOCK_SIZE, PHI
from porecal.simulation.voxel.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    any_lane,
    inlined,
    load,
    spread,
    store,
    where,
)
from porecal.simulation.voxel.law import Law
from porecal.simulation.voxel.tensors import (
    add,
    load_vector,
    scale,
    store_vector,
    subtract,
    zero_vector,
)

_SHARED_SOURCES = ("hourglass.py", "material.py")

Stepper = Callable[
    [Law, float, bool, Buffer, Buffer, Buffer, Buffer, Buffer, Buffer, Buffer, Buffer], bool
]


@inlined
def _gather(nodal: Buffer, at: int) -> Four:
    """The vectors at one face's corners. `at` is the corner at (0, 0)."""
    _, fibres, _, nodes = nodal.shape
    next_fibre, next_sheet = 3 * nodes, 3 * nodes * fibres
    return (
        load_vector(nodal, at + next_sheet + next_fibre, nodes),
        load_vector(nodal, at + next_sheet, nodes),
        load_vector(nodal, at + next_fibre, nodes),
        load_vector(nodal, at, nodes),
    )


@inlined
def _scatter(nodal: Buffer, at: int, face: Four) -> None:
    _, fibres, _, nodes = nodal.shape
    next_fibre, next_sheet = 3 * nodes, 3 * nodes * fibres
    old = _gather(nodal, at)
    store_vector(nodal, at + next_sheet + next_fibre, add(old[0], face[0]), nodes)
    store_vector(nodal, at + next_sheet, add(old[1], face[1]), nodes)
    store_vector(nodal, at + next_fibre, add(old[2], face[2]), nodes)
    store_vector(nodal, at, add(old[3], face[3]), nodes)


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
def _stress_fibre(
    law: Law,
    elements: Buffer,
    velocity: Buffer,
    force: Buffer,
    plastic_strain: Buffer,
    i: int,
    j: int,
    recording: bool,
) -> Lanes:
    """Step a fibre of elements and add their forces. Return the sum of axial Piola stresses."""
    _, thickness, blocks, _ = elements.shape
    first_node = (i * (thickness + 1) + j) * 3 * velocity.shape[3]
    first_block = (i * thickness + j) * blocks
    first_state = first_block * BLOCK_SIZE

    # Three short loops, not one long one, let the processor overlap successive blocks.
    for block in range(blocks):
        node = first_node + block * WIDTH
        gradient, modes = modes_of(_gather(velocity, node), _gather(velocity, node + 1))
        strain_elastically(law, elements, first_state + block * BLOCK_SIZE, gradient, modes)

    # Recording has loops of its own: inside the law's, it would change which products are fused.
    recorded_blocks = blocks if recording else 0
    for block in range(recorded_blocks):
        _note_trial(law, elements, plastic_strain, first_block + block)
    for block in range(blocks):
        flow(law, elements, first_state + block * BLOCK_SIZE)
    for block in range(recorded_blocks):
        _record_flow(law, elements, plastic_strain, first_block + block)

    axial, below = spread(0.0), no_forces()
    for block in range(blocks):
        quarter_piola, hourglass = generalised_forces(
            law, elements, first_state + block * BLOCK_SIZE
        )
        face, below = corner_forces(quarter_piola, hourglass, below)
        _scatter(force, first_node + block * WIDTH, face)
        axial = axial + 4.0 * quarter_piola[0][0]
    _scatter(force, first_node + blocks * WIDTH, last_face_forces(below))
    return axial


@inlined
def _accelerate_fibre(
    velocity: Buffer, force: Buffer, inverse_mass: Buffer, axially_free: Buffer, fibre: int
) -> None:
    nodes = axially_free.size
    for node in range(0, nodes, WIDTH):
        at = 3 * fibre * nodes + node
        change = scale(load(inverse_mass, fibre * nodes + node), load_vector(force, at, nodes))
        change = change[0] * load(axially_free, node), change[1], change[2]
        store_vector(velocity, at, subtract(load_vector(velocity, at, nodes), change), nodes)
        store_vector(force, at, zero_vector(), nodes)


@inlined
def _record_travel(travel: Buffer, velocity: Buffer) -> None:
    for at in range(0, travel.size, WIDTH):
        store(travel, at, load(travel, at) + load(velocity, at))


@inlined
def _refresh_mass(law: Law, cube_mass: float, elements: Buffer, inverse_mass: Buffer) -> bool:
    """Give each node the mass that keeps a unit step stable. False if an element is inverted."""
    width, thickness, blocks, _ = elements.shape
    nodes = inverse_mass.shape[2]
    for at in range(0, inverse_mass.size, WIDTH):
        store(inverse_mass, at, spread(0.0))
    for i in range(width):
        for j in range(thickness):
            for block in range(blocks):
                state = ((i * thickness + j) * blocks + block) * BLOCK_SIZE
                stiffness, volume = relative_stiffness(law, elements, state)
                if any_lane(volume < 0.05):
                    return False
                for corner in range(8):
                    fibre = (i + (corner & 1)) * (thickness + 1) + j + (corner >> 1 & 1)
                    at = fibre * nodes + block * WIDTH + (corner >> 2)
                    store(inverse_mass, at, load(inverse_mass, at) + stiffness * (cube_mass / 8))
    for at in range(0, inverse_mass.size, WIDTH):
        mass = load(inverse_mass, at)
        store(inverse_mass, at, where(mass > 0.0, 1.0 / mass, 0.0))
    return True


@cache
def stepper(*, recording: bool) -> Stepper:
    """The kernel, which is compiled on its first call and kept on disk.

    `recording` is compiled in: merely skipping its loops would cost a plain run some 4 %.
    """
    # numba notices changes to this file alone, but keys its cache on what a closure holds.
    folder = Path(__file__).parent
    sources = [*sorted(folder.glob("*.py")), *(folder.parent / name for name in _SHARED_SOURCES)]
    version = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()[:7]
    source_version = int.from_bytes(version)

    def take_steps(
        law: Law,
        cube_mass: float,
        refresh_mass: bool,
        elements: Buffer,
        velocity: Buffer,
        force: Buffer,
        inverse_mass: Buffer,
        axially_free: Buffer,
        travel: Buffer,
        plastic_strain: Buffer,
        axial_stress: Buffer,
    ) -> bool:
        """Take a step for each row of `axial_stress`, (steps, WIDTH), and sum stresses into it."""
        _ = source_version
        # Only a recording run pauses. Saying so lets the plain kernel lose the branch.
        if (refresh_mass or not recording) and not _refresh_mass(
            law, cube_mass, elements, inverse_mass
        ):
            return False
        width, thickness, _, _ = elements.shape
        for step in range(len(axial_stress)):
            if recording:
                _record_travel(travel, velocity)
            total = spread(0.0)
            for i in range(width + 1):
                sheet = spread(0.0)
                for j in range(thickness + 1):
                    if i < width and j < thickness:
                        sheet = sheet + _stress_fibre(
                            law, elements, velocity, force, plastic_strain, i, j, recording
                        )
                    # Every element around this fibre of nodes is now done, and it is in cache.
                    fibre = i * (thickness + 1) + j
                    _accelerate_fibre(velocity, force, inverse_mass, axially_free, fibre)
                total = total + sheet
            store(axial_stress, step * WIDTH, total)
        return True

    return cast(Stepper, njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(take_steps))
