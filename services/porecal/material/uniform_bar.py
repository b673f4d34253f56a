"""The material in uniaxial stress, by integrating its rate equations."""

from dataclasses import dataclass

import numpy as np
import scipy  # It loads `integrate` on first use.

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.material.rate_equations import evolution, plastic_strain_rate


@dataclass(frozen=True)
class UniaxialResponse:
    """Engineering stress and the internal variables, each of shape (strains,)."""

    stress: Floats
    kappa: Floats
    phi: Floats
    eta: Floats


def uniaxial_response(
    material: Material, strain: Floats, strain_rate: float, *, finite: bool = True
) -> UniaxialResponse:
    """A bar that stays uniform, pulled at a constant engineering `strain_rate`.

    With `finite`, the stretching is dλ/λ and the section shrinks; without, strains are small.
    """

    def slopes(strain_now: float, state: Floats) -> list[float]:
        stress, *terms, phi, eta = state
        stretching = 1 / (1 + strain_now) if finite else 1.0
        plastic = plastic_strain_rate(material, stress, sum(terms)) / strain_rate
        internal = evolution(material, terms, phi, eta, triaxiality=1 / 3, shear=0.0)
        return [material.E * (stretching - plastic), *(plastic * slope for slope in internal)]

    start = [0.0, *material.initial_terms, material.phi0, material.eta0]
    solution = scipy.integrate.solve_ivp(
        slopes,
        (0.0, strain[-1]),
        start,
        method="LSODA",
        t_eval=strain,
        rtol=1e-10,
        atol=1e-13,
        max_step=material.Y / material.E / 10,
    )
    stress, *terms, phi, eta = solution.y
    area = np.exp(stress / (3 * material.bulk_modulus)) / (1 + strain) if finite else 1.0
    return UniaxialResponse((1 - phi) * stress * area, np.sum(terms, axis=0), phi, eta)
