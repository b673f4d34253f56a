"""The ranges of the constants that decide how much pores harm, for a porosity series."""

import math

import numpy as np

from porecal.calibration.groups import Groups
from porecal.material.hardening import Proposal
from porecal.material.parameters import Material, most_damage_exponent
from porecal.study.proposal.evidence import rounded

_ROOM, _LEAST_TOP = 1.1, 10.0


def with_harm_calibrated(material: Proposal, groups: Groups) -> Proposal:
    """m reaches from the paper's value to one at which growth alone breaks every group early."""
    usual = Material()
    exponents = np.arange(usual.m, most_damage_exponent(usual.phi_max))
    name = next((n for n in ("failure_strain", "ultimate_strain") if n in groups.quantities), None)
    top = _LEAST_TOP
    if name:
        strains = np.log1p(groups.means[:, groups.quantities.index(name)])
        known = ~np.isnan(strains) & (groups.porosities > 0)
        is_early = [
            all(map(_breaks_by, [m] * known.sum(), groups.porosities[known], strains[known]))
            for m in exponents.tolist()
        ]
        top = max(_ROOM * exponents[is_early].min(initial=exponents[-1]), top)
    proposal = material | {"m": (usual.m, rounded(min(top, most_damage_exponent(usual.phi_max))))}
    if isinstance(nucleation := material["N3"], tuple):
        proposal["N3"] = 0.0, nucleation[1]  # Growth may do all the damage.
    return proposal


def _breaks_by(m: float, porosity: float, plastic_strain: float) -> bool:
    """In a uniform bar, 1 − (1 − φ)^(m + 1) grows exponentially until it is 1."""
    rate = math.sqrt(2 / 3) * math.sinh(Material(m=m).growth_factor / 3) * (m + 1)
    return bool(math.log1p(-((1 - porosity) ** (m + 1))) + rate * plastic_strain >= 0)
