"""The viscoplastic damage model as plain rate equations.

This is the readable reference. Engines carry their own fast updates and are tested against it.
"""

import math
from collections.abc import Sequence

from porecal.material.parameters import Material

# Void growth is exponential in p/σ, which has no limit as σ falls to zero.
MAX_TRIAXIALITY = 3.0


def plastic_strain_rate(material: Material, von_mises: float, kappa: float) -> float:
    """The flow rule, for the von Mises stress of the undamaged metal, σ/(1−φ)."""
    overstress = max((von_mises - kappa) / material.Y - 1, 0.0)
    return float(material.f * math.sinh(overstress) ** material.n)


def evolution(
    material: Material,
    terms: Sequence[float],
    phi: float,
    eta: float,
    *,
    triaxiality: float,
    shear: float,
) -> tuple[float, ...]:
    """The changes of each term of κ, and of φ and η, per unit of plastic strain.

    `triaxiality` is p/σ, positive in tension. `shear` is 4/27 − J3²/J2³, zero in uniaxial stress.
    """
    triaxiality = max(-MAX_TRIAXIALITY, min(triaxiality, MAX_TRIAXIALITY))
    hardening = [term.rate(material, q) for term, q in zip(material.law.terms, terms, strict=True)]
    nucleation = (material.N1 * shear + material.N3 * abs(triaxiality)) * eta
    growth = (
        math.sqrt(2 / 3)
        * ((1 - phi) ** -material.m - (1 - phi))
        * math.sinh(material.growth_factor * triaxiality)
    )
    return *hardening, growth + (1 - phi) ** 2 * nucleation * material.v0, nucleation
