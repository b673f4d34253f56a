"""One step of the material model, for a block of elements. `rate_equations.py` is its reference."""

import math
from typing import NamedTuple

import numpy as np

from porecal.material.parameters import Material
from porecal.material.rate_equations import MAX_TRIAXIALITY
from porecal.simulation.voxel.functions import at_least, at_most, power, sinh, within
from porecal.simulation.voxel.hardening import hardened, hardening_constants, slope_of
from porecal.simulation.voxel.lanes import (
    Buffer,
    Lanes,
    absolute,
    any_lane,
    inlined,
    spread,
    sqrt,
    where,
)
from porecal.simulation.voxel.tensors import (
    Symmetric,
    Tensor,
    add,
    determinant,
    dot,
    scale,
    shift,
)

# Newton's error is about ten times the square of its last correction: 2e-4 Y at most. It does not
# add up, because the plastic strain is taken from the stress and not from the flow rule.
_NEWTON_TOLERANCE = 4e-3
_NEWTON_LIMIT = 60
_ROOT_TWO_THIRDS = math.sqrt(2 / 3)


class Law(NamedTuple):
    """The material's constants as compiled code takes them."""

    G: float
    lame: float
    Y: float
    n: float
    N1: float
    N3: float
    m: float
    v0: float
    phi_max: float
    growth_factor: float
    flow_per_step: float
    """f × the step's duration."""
    nominal_yield: float
    """Y plus the viscous stress at the test's strain rate."""
    hardening: np.void


def law_for(material: Material, strain_rate: float, strain_step: float) -> Law:
    derived = {
        "G": material.shear_modulus,
        "lame": material.bulk_modulus - 2 / 3 * material.shear_modulus,
        "growth_factor": material.growth_factor,
        "flow_per_step": material.f * strain_step / strain_rate,
        "nominal_yield": material.yield_stress_at(strain_rate),
    }
    known = material.as_dict() | derived
    values = np.array([known[name] for name in Law._fields[:-1]], np.float32)
    return Law._make([*values, hardening_constants(material)])


@inlined
def elastic_trial(law: Law, stress: Symmetric, L: Tensor) -> Symmetric:
    """σ + Wσ − σW + λ tr(D) I + 2G D, for the step's velocity gradient L = D + W."""
    (s00, s11, s22), (s12, s02, s01) = stress
    w12, w02, w01 = L[2][1] - L[1][2], L[2][0] - L[0][2], L[1][0] - L[0][1]  # 2W
    spin = (
        (w01 * s01 + w02 * s02, w12 * s12 - w01 * s01, 0.0 - w02 * s02 - w12 * s12),
        (
            w12 * (s22 - s11) - w01 * s02 - w02 * s01,
            w02 * (s22 - s00) + w01 * s12 - w12 * s01,
            w01 * (s11 - s00) + w02 * s12 + w12 * s02,
        ),
    )
    stretching = (L[0][0], L[1][1], L[2][2])
    shearing = (L[2][1] + L[1][2], L[2][0] + L[0][2], L[1][0] + L[0][1])
    dilation = L[0][0] + L[1][1] + L[2][2]
    normal = shift(add(spin[0], scale(2 * law.G, stretching)), law.lame * dilation)
    shear = add(scale(0.5, spin[1]), scale(law.G, shearing))
    return add(stress[0], normal), add(stress[1], shear)


@inlined
def _solve_overstress(law: Law, trial: Lanes, relaxation: Lanes, last: Lanes) -> Lanes:
    """The x in [0, trial] with x + relaxation × sinhⁿ(x) = trial.

    The left side is convex and rises, so Newton converges from any start. It starts from the
    last step's root, which is seldom more than one correction away.
    """
    x = at_most(last, trial)
    for _ in range(_NEWTON_LIMIT):
        s = sinh(x)
        flow = relaxation * power(s, law.n - 1)
        correction = (x + flow * s - trial) / (1.0 + law.n * flow * sqrt(1.0 + s * s))
        x = at_most(x - correction, trial)
        if not any_lane(absolute(correction) > _NEWTON_TOLERANCE):
            return x
    return where(absolute(correction) > _NEWTON_TOLERANCE, np.nan, x)


@inlined
def _split(stress: Symmetric) -> tuple[Lanes, Symmetric, Lanes]:
    """The pressure p, the deviator s and the von Mises stress σ."""
    p = (stress[0][0] + stress[0][1] + stress[0][2]) * (1 / 3)
    s = shift(stress[0], 0.0 - p), stress[1]
    return p, s, sqrt(1.5 * dot(s[0], s[0]) + 3.0 * dot(s[1], s[1]) + 1e-6)


@inlined
def relax(
    law: Law, trial: Symmetric, kappa: Lanes, overstress: Lanes, further: Buffer, block: int
) -> tuple[Symmetric, Lanes, Lanes, Lanes]:
    """Return the undamaged stress, κ, the overstress x = (σ − κ)/Y − 1 and the plastic strain Δp.

    x solves σ_trial − 3G Δp = κ + κ′ Δp + Y (1 + x), with Δp = Δt f sinhⁿ(x). `further` holds
    the hardening's further terms of every block.
    """
    _, s, sigma_trial = _split(trial)
    x_trial = at_least((sigma_trial - kappa) * (1 / law.Y) - 1.0, 0.0)
    if not any_lane(x_trial > 0.0):
        return trial, kappa, x_trial, spread(0.0)
    hardening = slope_of(law.hardening, kappa, further, block)
    stiffness = (3 * law.G + hardening) * (1 / law.Y)
    x = _solve_overstress(law, x_trial, stiffness * law.flow_per_step, overstress)
    dp = (x_trial - x) * (1.0 / stiffness)
    change = dp * (-3 * law.G / sigma_trial)
    stress = add(trial[0], scale(change, s[0])), add(trial[1], scale(change, s[1]))
    return stress, hardened(law.hardening, kappa, further, block, dp), x, dp


@inlined
def _compounding(z: Lanes) -> Lanes:
    """(exp(z) − 1) / z to first order: what a forward step misses of an exponential growth."""
    return 1.0 + 0.5 * z


@inlined
def _compounding_or_fading(z: Lanes) -> Lanes:
    """Below zero the series would stall φ in a long step. This form is exact for nucleation."""
    return where(z < 0.0, 1.0 / (1.0 - 0.5 * z), _compounding(z))


@inlined
def damage(law: Law, stress: Symmetric, dp: Lanes, phi: Lanes, eta: Lanes) -> tuple[Lanes, Lanes]:
    """φ and η once voids have nucleated and grown, to second order in Δp."""
    p, s, sigma = _split(stress)
    inverse = 1.0 / sigma
    triaxiality = within(p * inverse, MAX_TRIAXIALITY)
    lode = determinant(s) * inverse * inverse * inverse  # J3/σ³, and σ² = 3 J2
    shear = at_least(4 / 27 - 27.0 * lode * lode, 0.0)
    seeding = (law.N1 * shear + law.N3 * absolute(triaxiality)) * dp
    nucleated = eta * seeding * _compounding(seeding)
    intact = 1.0 - phi
    per_intact, new_voids = 1.0 / intact, intact * nucleated * law.v0
    crowding = power(per_intact, law.m)
    opening = sinh(law.growth_factor * triaxiality) * (_ROOT_TWO_THIRDS * dp)
    change = (crowding - intact) * opening + intact * new_voids
    change_per_phi = (law.m * crowding * per_intact + 1.0) * opening - 2.0 * new_voids
    phi = phi + change * _compounding_or_fading(change_per_phi)
    return at_most(at_least(phi, 0.0), law.phi_max), eta + nucleated
