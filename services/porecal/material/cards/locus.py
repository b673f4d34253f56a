"""The damage law's plastic strain at failure, against triaxiality."""

import math

import numpy as np
from scipy.integrate import solve_ivp

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.material.rate_equations import MAX_TRIAXIALITY, evolution

UNIAXIAL = 1 / 3
MOST_OVER_UNIAXIAL = 2.0
"""No tensile test supports the far greater ductility that the law has in shear."""

_TENSILE = UNIAXIAL * (MAX_TRIAXIALITY / UNIAXIAL) ** (np.arange(-8, 25) / 24)
TRIAXIALITIES = np.concatenate([(-1.0, -UNIAXIAL, 0.0), _TENSILE])
# The cards know no Lode angle, so they take the one at which voids nucleate fastest.
_MOST_SHEAR = 4 / 27
_NEVER = 100.0


def failure_strain(material: Material, triaxiality: float) -> float:
    """At which the damage reaches phi_max under a constant stress state. It may be infinite."""

    def slopes(strain: float, state: Floats) -> tuple[float, float]:
        phi, log_eta = min(state[0], material.phi_max), min(state[1], 300.0)
        terms, eta = material.initial_terms, math.exp(log_eta)
        *_, growth, nucleation = evolution(
            material, terms, phi, eta, triaxiality=triaxiality, shear=_MOST_SHEAR
        )
        return growth, nucleation / eta

    def dies(_: float, state: Floats) -> float:
        return float(state[0] - material.phi_max)

    dies.terminal = True  # type: ignore[attr-defined]
    start = material.phi0, math.log(max(material.eta0, 1e-300))
    solution = solve_ivp(slopes, (0, _NEVER), start, events=dies, rtol=1e-7, atol=1e-12)
    return float(solution.t_events[0][0]) if solution.t_events[0].size else math.inf


def relative_locus(material: Material) -> Floats | None:
    """At `TRIAXIALITIES`, over that in uniaxial tension. None if the material never fails.

    It never falls with more pressure, as the law's does by taking the size of the mean stress.
    """
    if (uniaxial := failure_strain(material, UNIAXIAL)) == math.inf:
        return None
    strains = np.array([failure_strain(material, max(each, 0.0)) for each in TRIAXIALITIES])
    return np.asarray(np.minimum(strains / uniaxial, MOST_OVER_UNIAXIAL))
