"""The one-point hexahedron: from the motion of its corners to the forces on them."""

from typing import TypeAlias

from porecal.simulation.hourglass import HOURGLASS_CAP, HOURGLASS_STIFFNESS
from porecal.simulation.voxel.functions import at_least, within
from porecal.simulation.voxel.grid import (
    DISPLACEMENT_GRADIENT,
    ETA,
    HOURGLASS_FORCE,
    KAPPA,
    OVERSTRESS,
    PHI,
    PLASTIC_STEP,
    STRESS,
)
from porecal.simulation.voxel.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    absolute,
    any_lane,
    first_lane_of,
    inlined,
    load,
    rotate,
    spread,
    store,
    where,
)
from porecal.simulation.voxel.law import Law, damage, elastic_trial, relax
from porecal.simulation.voxel.tensors import (
    Symmetric,
    Tensor,
    Vector,
    add,
    cofactor,
    dot,
    full,
    load_vector,
    product,
    scale,
    store_vector,
    transpose,
)

_VECTOR = 3 * WIDTH

Four: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]
"""Along one axis: a value for each fibre of nodes around an element, or for each hourglass mode."""


@inlined
def _add_four(a: Four, b: Four) -> Four:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


@inlined
def _subtract_four(a: Four, b: Four) -> Four:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]


@inlined
def _hadamard(a: Four) -> Four:
    """The sums with signs ++++, +−+−, ++−− and +−−+. The transform is its own transpose."""
    sum01, sum23, gap01, gap23 = a[0] + a[1], a[2] + a[3], a[0] - a[1], a[2] - a[3]
    return sum01 + sum23, gap01 + gap23, sum01 - sum23, gap01 - gap23


@inlined
def modes_of(lower: Four, upper: Four) -> tuple[Vector, Four]:
    """Four times the gradient, and the hourglass modes, of a value at the eight corners.

    `lower` and `upper` are the two faces across the load. In each, the corners' (width,
    thickness) positions are (1, 1), (1, 0), (0, 1), (0, 0).
    """
    _, along_thickness, along_width, twist = _hadamard(_add_four(upper, lower))
    along_load, bend_a, bend_b, warp = _hadamard(_subtract_four(upper, lower))
    return (along_load, along_width, along_thickness), (twist, bend_a, bend_b, warp)


@inlined
def corner_forces(gradient: Vector, hourglass: Four, below: Four) -> tuple[Four, Four]:
    """The transpose of `modes_of`, summed over the two elements at each face across the load.

    Returns the forces on the corners of the lower faces, and what to pass as `below` for the
    next block. Its first lane is the share of that block's first face that belongs to this one.
    """
    lower = (
        0.0 - gradient[0],
        gradient[2] - hourglass[1],
        gradient[1] - hourglass[2],
        hourglass[0] - hourglass[3],
    )
    upper = (
        rotate(gradient[0]),
        rotate(gradient[2] + hourglass[1]),
        rotate(gradient[1] + hourglass[2]),
        rotate(hourglass[0] + hourglass[3]),
    )
    return _hadamard(_add_four(lower, _from_below(below, upper))), upper


@inlined
def last_face_forces(below: Four) -> Four:
    """The forces on the face that ends a fibre's last block."""
    return _hadamard(_from_below(below, no_forces()))


@inlined
def no_forces() -> Four:
    return spread(0.0), spread(0.0), spread(0.0), spread(0.0)


@inlined
def _from_below(below: Four, a: Four) -> Four:
    return (
        first_lane_of(below[0], a[0]),
        first_lane_of(below[1], a[1]),
        first_lane_of(below[2], a[2]),
        first_lane_of(below[3], a[3]),
    )


@inlined
def _load_tensor(state: Buffer, at: int) -> Tensor:
    return (
        load_vector(state, at),
        load_vector(state, at + _VECTOR),
        load_vector(state, at + 2 * _VECTOR),
    )


@inlined
def _scale_tensor(factor: Lanes, t: Tensor) -> Tensor:
    return scale(factor, t[0]), scale(factor, t[1]), scale(factor, t[2])


@inlined
def _cofactor_and_volume(h: Tensor) -> tuple[Tensor, Lanes]:
    """cof F and det F, for F = I + h."""
    F = (
        (h[0][0] + 1.0, h[0][1], h[0][2]),
        (h[1][0], h[1][1] + 1.0, h[1][2]),
        (h[2][0], h[2][1], h[2][2] + 1.0),
    )
    cof = cofactor(F)
    return cof, dot(F[0], cof[0])


@inlined
def _deform(state: Buffer, at: int, share: Lanes, gradient: Tensor) -> Tensor:
    """Add dF = share × gradient to the deformation gradient F. Return L = dF F⁻¹."""
    at += DISPLACEMENT_GRADIENT
    old, dF = _load_tensor(state, at), _scale_tensor(share, gradient)
    h = add(old[0], dF[0]), add(old[1], dF[1]), add(old[2], dF[2])
    store_vector(state, at, h[0])
    store_vector(state, at + _VECTOR, h[1])
    store_vector(state, at + 2 * _VECTOR, h[2])
    cof, volume = _cofactor_and_volume(h)
    return _scale_tensor(share / volume, product(gradient, transpose(cof)))


@inlined
def _load_stress(state: Buffer, at: int) -> Symmetric:
    return load_vector(state, at + STRESS), load_vector(state, at + STRESS + _VECTOR)


@inlined
def _store_stress(state: Buffer, at: int, stress: Symmetric) -> None:
    store_vector(state, at + STRESS, stress[0])
    store_vector(state, at + STRESS + _VECTOR, stress[1])


@inlined
def _intact_share(law: Law, state: Buffer, at: int) -> Lanes:
    phi = load(state, at + PHI)
    return where(phi < law.phi_max, 1.0 - phi, 0.0)


@inlined
def hourglass_springs(law: Law, state: Buffer, at: int, fill: Lanes) -> tuple[Lanes, Lanes]:
    """Their stiffness, and the force at which they slip."""
    intact = _intact_share(law, state, at) * fill
    cap = intact * HOURGLASS_CAP * (law.nominal_yield + load(state, at + KAPPA))
    return intact * (HOURGLASS_STIFFNESS * law.G), cap


@inlined
def resist_hourglass(
    state: Buffer, at: int, axis: int, modes: Four, springs: tuple[Lanes, Lanes]
) -> None:
    stiffness, cap = springs
    at += HOURGLASS_FORCE + 4 * WIDTH * axis
    for mode in range(4):
        row = at + mode * WIDTH
        store(state, row, within(load(state, row) + stiffness * modes[mode], cap))


@inlined
def hourglass_forces(state: Buffer, at: int, axis: int) -> Four:
    at += HOURGLASS_FORCE + 4 * WIDTH * axis
    return (*load_vector(state, at), load(state, at + _VECTOR))


@inlined
def strain_elastically(law: Law, state: Buffer, at: int, gradient: Tensor) -> None:
    """Move the block at `at` as its corners move, as if it were elastic."""
    # A dead element stops deforming: its free corners would soon turn it inside out.
    L = _deform(state, at, where(load(state, at + PHI) < law.phi_max, 0.25, 0.0), gradient)
    _store_stress(state, at, elastic_trial(law, _load_stress(state, at), L))


@inlined
def flow(law: Law, state: Buffer, at: int, further: Buffer, block: int) -> None:
    """Relax the stress by plastic flow, and harden the metal."""
    stress, kappa, overstress, dp = relax(
        law,
        _load_stress(state, at),
        load(state, at + KAPPA),
        load(state, at + OVERSTRESS),
        further,
        block,
    )
    _store_stress(state, at, stress)
    store(state, at + KAPPA, kappa)
    store(state, at + OVERSTRESS, overstress)
    store(state, at + PLASTIC_STEP, where(load(state, at + PHI) < law.phi_max, dp, 0.0))


@inlined
def grow_voids(law: Law, state: Buffer, at: int) -> None:
    dp, phi, eta = load(state, at + PLASTIC_STEP), load(state, at + PHI), load(state, at + ETA)
    if any_lane(absolute(dp) > 0.0):
        phi, eta = damage(law, _load_stress(state, at), dp, phi, eta)
        store(state, at + PHI, phi)
        store(state, at + ETA, eta)


@inlined
def quarter_piola(law: Law, state: Buffer, at: int, fill: Lanes) -> Tensor:
    """The rows of a quarter of the Piola stress (1 − φ) σ cof F."""
    share = 0.25 * fill * _intact_share(law, state, at)
    normal, shear = _load_stress(state, at)
    cof, _ = _cofactor_and_volume(_load_tensor(state, at + DISPLACEMENT_GRADIENT))
    return transpose(product(full((scale(share, normal), scale(share, shear))), cof))


@inlined
def relative_stiffness(law: Law, state: Buffer, at: int) -> tuple[Lanes, Lanes]:
    """How much stiffer than a fresh cube each element now is (zero if dead), and its volume."""
    cof, volume = _cofactor_and_volume(_load_tensor(state, at + DISPLACEMENT_GRADIENT))
    distortion = (dot(cof[0], cof[0]) + dot(cof[1], cof[1]) + dot(cof[2], cof[2])) / (3.0 * volume)
    alive = load(state, at + PHI) < law.phi_max
    return where(alive, at_least(distortion, 1.0), 0.0), where(alive, volume, 1.0)
