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
    STRESS,
)
from porecal.simulation.voxel.lanes import WIDTH, Buffer, Lanes, inlined, load, sqrt, store, where
from porecal.simulation.voxel.law import Law, elastic_trial, update
from porecal.simulation.voxel.tensors import (
    Symmetric,
    Tensor,
    Vector,
    add,
    cofactor,
    dot,
    full,
    load_vector,
    move_up,
    product,
    scale,
    shift,
    store_vector,
    subtract,
    transpose,
    zero_vector,
)

_VECTOR = 3 * WIDTH

Four: TypeAlias = tuple[Vector, Vector, Vector, Vector]
"""One for each fibre of nodes around an element, or one for each hourglass mode."""


@inlined
def _add_four(a: Four, b: Four) -> Four:
    return add(a[0], b[0]), add(a[1], b[1]), add(a[2], b[2]), add(a[3], b[3])


@inlined
def _subtract_four(a: Four, b: Four) -> Four:
    return subtract(a[0], b[0]), subtract(a[1], b[1]), subtract(a[2], b[2]), subtract(a[3], b[3])


@inlined
def _hadamard(a: Four) -> Four:
    """The sums with signs ++++, +−+−, ++−− and +−−+. The transform is its own transpose."""
    sum01, sum23 = add(a[0], a[1]), add(a[2], a[3])
    gap01, gap23 = subtract(a[0], a[1]), subtract(a[2], a[3])
    return add(sum01, sum23), add(gap01, gap23), subtract(sum01, sum23), subtract(gap01, gap23)


@inlined
def modes_of(lower: Four, upper: Four) -> tuple[Tensor, Four]:
    """Four times the gradient, and the hourglass modes, of values at the eight corners.

    `lower` and `upper` are the two faces across the load. In each, the corners' (width,
    thickness) positions are (1, 1), (1, 0), (0, 1), (0, 0).
    """
    _, along_thickness, along_width, twist = _hadamard(_add_four(upper, lower))
    along_load, bend_a, bend_b, warp = _hadamard(_subtract_four(upper, lower))
    return (along_load, along_width, along_thickness), (twist, bend_a, bend_b, warp)


@inlined
def corner_forces(gradient: Tensor, hourglass: Four, below: Four) -> tuple[Four, Four]:
    """The transpose of `modes_of`, summed over the two elements at each face across the load.

    Returns the forces on the corners of the lower faces, and what to pass as `below` for the
    next block: the share of its first face that belongs to this block's last element.
    """
    even = (zero_vector(), gradient[2], gradient[1], hourglass[0])
    odd = (gradient[0], hourglass[1], hourglass[2], hourglass[3])
    lower, upper = _subtract_four(even, odd), _add_four(even, odd)
    return _hadamard(_add_four(lower, _from_below(below, upper))), upper


@inlined
def last_face_forces(below: Four) -> Four:
    """The forces on the face that ends a fibre's last block."""
    return _hadamard(_from_below(below, no_forces()))


@inlined
def no_forces() -> Four:
    return zero_vector(), zero_vector(), zero_vector(), zero_vector()


@inlined
def _from_below(before: Four, a: Four) -> Four:
    return (
        move_up(before[0], a[0]),
        move_up(before[1], a[1]),
        move_up(before[2], a[2]),
        move_up(before[3], a[3]),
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
def _deform(state: Buffer, at: int, dF: Tensor) -> Tensor:
    """Add dF to the deformation gradient F. Return L = dF F⁻¹."""
    at += DISPLACEMENT_GRADIENT
    old = _load_tensor(state, at)
    h = add(old[0], dF[0]), add(old[1], dF[1]), add(old[2], dF[2])
    store_vector(state, at, h[0])
    store_vector(state, at + _VECTOR, h[1])
    store_vector(state, at + 2 * _VECTOR, h[2])
    cof, volume = _cofactor_and_volume(h)
    return _scale_tensor(1.0 / volume, product(dF, transpose(cof)))


@inlined
def _resist_hourglass(state: Buffer, at: int, mode: Vector, stiffness: Lanes, cap: Lanes) -> None:
    trial = add(load_vector(state, at), scale(stiffness, mode))
    store_vector(state, at, (within(trial[0], cap), within(trial[1], cap), within(trial[2], cap)))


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
def strain_elastically(law: Law, state: Buffer, at: int, gradient: Tensor, modes: Four) -> None:
    """First stage: move the block at `at` as its corners move, as if it were elastic."""
    intact = _intact_share(law, state, at)
    stiffness = intact * (HOURGLASS_STIFFNESS * law.G)
    cap = intact * HOURGLASS_CAP * (law.nominal_yield + load(state, at + KAPPA))
    hourglass = at + HOURGLASS_FORCE
    _resist_hourglass(state, hourglass, modes[0], stiffness, cap)
    _resist_hourglass(state, hourglass + _VECTOR, modes[1], stiffness, cap)
    _resist_hourglass(state, hourglass + 2 * _VECTOR, modes[2], stiffness, cap)
    _resist_hourglass(state, hourglass + 3 * _VECTOR, modes[3], stiffness, cap)

    # A dead element stops deforming: its free corners would soon turn it inside out.
    L = _deform(state, at, _scale_tensor(where(intact > 0.0, 0.25, 0.0), gradient))
    _store_stress(state, at, elastic_trial(law, _load_stress(state, at), L))


@inlined
def flow(law: Law, state: Buffer, at: int) -> None:
    """Second stage: relax the stress by plastic flow, and harden and damage the metal."""
    phi = load(state, at + PHI)
    stress, kappa, new_phi, eta, overstress = update(
        law,
        _load_stress(state, at),
        load(state, at + KAPPA),
        phi,
        load(state, at + ETA),
        load(state, at + OVERSTRESS),
    )
    _store_stress(state, at, stress)
    store(state, at + KAPPA, kappa)
    store(state, at + PHI, where(phi < law.phi_max, new_phi, phi))
    store(state, at + ETA, eta)
    store(state, at + OVERSTRESS, overstress)


@inlined
def elastic_strain(law: Law, state: Buffer, at: int) -> Lanes:
    """The von Mises stress over 3G. What `flow` takes from it is the step's plastic strain."""
    normal, shear = _load_stress(state, at)
    deviator = shift(normal, (normal[0] + normal[1] + normal[2]) * (-1 / 3))
    return sqrt(1.5 * dot(deviator, deviator) + 3.0 * dot(shear, shear)) * (1 / (3 * law.G))


@inlined
def generalised_forces(law: Law, state: Buffer, at: int) -> tuple[Tensor, Four]:
    """Third stage: a quarter of the Piola stress (1 − φ) σ cof F, and the hourglass forces."""
    share = 0.25 * _intact_share(law, state, at)
    normal, shear = _load_stress(state, at)
    cof, _ = _cofactor_and_volume(_load_tensor(state, at + DISPLACEMENT_GRADIENT))
    at += HOURGLASS_FORCE
    return product(full((scale(share, normal), scale(share, shear))), cof), (
        load_vector(state, at),
        load_vector(state, at + _VECTOR),
        load_vector(state, at + 2 * _VECTOR),
        load_vector(state, at + 3 * _VECTOR),
    )


@inlined
def relative_stiffness(law: Law, state: Buffer, at: int) -> tuple[Lanes, Lanes]:
    """How much stiffer than a fresh cube each element now is (zero if dead), and its volume."""
    cof, volume = _cofactor_and_volume(_load_tensor(state, at + DISPLACEMENT_GRADIENT))
    distortion = (dot(cof[0], cof[0]) + dot(cof[1], cof[1]) + dot(cof[2], cof[2])) / (3.0 * volume)
    alive = load(state, at + PHI) < law.phi_max
    return where(alive, at_least(distortion, 1.0), 0.0), where(alive, volume, 1.0)
