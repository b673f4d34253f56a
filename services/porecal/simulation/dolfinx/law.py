"""One step of the material model, on arrays. `rate_equations.py` is its reference."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.material.rate_equations import MAX_TRIAXIALITY

_NEWTON_TOLERANCE = 1e-11
_NEWTON_LIMIT = 60


@dataclass(frozen=True)
class Flow:
    """The plastic flow of one step. Arrays have the shape of the trial stress."""

    plastic_strain: Floats
    kappa: Floats
    further_terms: Floats
    """With a last axis for the terms of κ after its first."""
    von_mises: Floats
    """Of the undamaged metal."""
    slope: Floats
    """The derivative of `von_mises` by its trial value."""


def von_mises_of(deviator: Floats) -> Floats:
    """For (..., 6): three normal stresses, then three shears."""
    return np.asarray(np.sqrt((deviator * deviator) @ (1.5, 1.5, 1.5, 3.0, 3.0, 3.0)))


def relax(
    material: Material, trial: Floats, kappa: Floats, further: Floats, seconds: float
) -> Flow:
    """Backward Euler for the flow rule. NaN where it fails.

    1. Find x = (σ − κ)/Y − 1 from trial − 3G Δp = κ(Δp) + Y (1 + x), with Δp = Δt f sinhⁿ(x).
    2. Each term of κ(Δp) decays exponentially from its present rate, which is exact for Voce's.
    3. Start above the root, from where Newton descends this convex function without overshoot.
    """
    Y, n, three_G = material.Y, material.n, 3 * material.shear_modulus
    flowing = ~(trial <= Y + kappa)
    excess = trial[flowing] - Y - kappa[flowing]
    terms = [(kappa - further.sum(axis=1))[flowing], *further[flowing].T]
    rates, decays = np.empty((2, len(terms), len(excess)))
    for index, (term, q) in enumerate(zip(material.law.terms, terms, strict=True)):
        rates[index], decays[index] = term.rate(material, q), term.decay(material, q)
    flow_per_step = material.f * seconds
    most_strain = excess / (three_G + np.minimum(rates, 0.0).sum(axis=0))
    x = np.minimum(excess / Y, np.arcsinh((most_strain / flow_per_step) ** (1 / n)))
    for _ in range(_NEWTON_LIMIT):
        dp = flow_per_step * np.sinh(x) ** n
        dp_dx = n * dp / np.tanh(x)
        gains = rates * dp * exprel(-decays * dp)
        hardened, recovered = gains.sum(axis=0), (decays * gains).sum(axis=0)
        derivative = (three_G + rates.sum(axis=0) - recovered) * dp_dx + Y
        correction = (three_G * dp + hardened + Y * x - excess) / derivative
        if not (np.abs(correction) > _NEWTON_TOLERANCE).any():
            break
        x = x - correction
    dp[~(np.abs(correction) <= _NEWTON_TOLERANCE)] = np.nan

    plastic_strain, slope = np.zeros_like(trial), np.ones_like(trial)
    kappa, further = kappa.copy(), further.copy()
    plastic_strain[flowing] = dp
    kappa[flowing] += hardened
    further[flowing] += gains[1:].T
    slope[flowing] -= three_G * dp_dx / derivative
    return Flow(plastic_strain, kappa, further, trial - three_G * plastic_strain, slope)


def stress_shape(deviator: Floats, pressure: Floats) -> tuple[Floats, Floats]:
    """The triaxiality, and J3/σ³."""
    sigma = np.maximum(von_mises_of(deviator), 1e-9)
    triaxiality = np.clip(pressure / sigma, -MAX_TRIAXIALITY, MAX_TRIAXIALITY)
    s00, s11, s22, s12, s02, s01 = np.moveaxis(deviator, -1, 0) / sigma
    lode = s00 * s11 * s22 + 2 * s12 * s02 * s01 - s00 * s12**2 - s11 * s02**2 - s22 * s01**2
    return triaxiality, lode


def damage(
    material: Material, phi: Floats, eta: Floats, deviator: Floats, pressure: Floats, dp: Floats
) -> tuple[Floats, Floats]:
    """φ and η after a plastic strain `dp`, by Runge–Kutta in φ. `deviator` is (..., 6)."""
    triaxiality, lode = stress_shape(deviator, pressure)
    shear = np.maximum(4 / 27 - 27 * lode**2, 0.0)  # lode is J3/σ³, and σ² = 3 J2

    nucleation = (material.N1 * shear + material.N3 * np.abs(triaxiality)) * dp
    nucleated = eta * np.expm1(np.minimum(nucleation, 50.0))
    growth = math.sqrt(2 / 3) * np.sinh(material.growth_factor * triaxiality) * dp

    def change_at(at: Floats) -> Floats:
        intact = 1 - np.clip(at, 0.0, material.phi_max)
        voids = growth * (intact**-material.m - intact)
        return np.asarray(voids + intact**2 * nucleated * material.v0)

    first = change_at(phi)
    second = change_at(phi + first / 2)
    third = change_at(phi + second / 2)
    change = (first + 2 * (second + third) + change_at(phi + third)) / 6
    return np.clip(phi + change, 0.0, material.phi_max), eta + nucleated
