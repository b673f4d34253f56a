"""The paper's model, with fixed values and ranges that suit a set of specimens.

These are rules of thumb for a first study. They only need to bracket the posterior, and the
results warn when it presses on a bound.
"""

import math
from collections.abc import Sequence

import numpy as np

from porecal.material.hardening import DEFAULT_LAW, LAWS, HardeningLaw, Proposal, Rise
from porecal.material.parameters import Material
from porecal.porosity.model import FRACTION, THRESHOLD, PoreModel
from porecal.study.proposal.evidence import (
    PAPER_PORES,
    STIFFNESS_LEFT,
    known_values,
    left_by,
    rounded,
    shown_modulus,
    tidied,
    yield_stresses,
)
from porecal.tensile.quantities import Quantities

_PHI0_RANGE = (0.0001, 0.25)
_TYPICAL_PHI0 = 0.11
_PAPER_MODULUS = Material().E * (1 - _TYPICAL_PHI0) * STIFFNESS_LEFT
# An embedded parameter reaches 3.3 standard deviations from its mean, which needs room to move.
_SCATTERS_COVERED = 4.5
_LEAST_COVER = 0.15
# N3 × true failure strain, from where nucleation hardly matters to where it decides the failure.
_NUCLEATION = (0.5, 13.0)
# With fewer voids to start a crack, nucleation must do more: about 21 in a 6 mm aluminium bar.
_NUCLEATION_WITHOUT_VOIDS = (0.5, 32.0)

# The scatter of failure strain, over its mean, that pores of each correlation length cause
# alone at the paper's porosity. benchmarks/pore_scatter.py measures it.
_PORE_LENGTHS_UM = (15.0, 26.0, PoreModel.correlation_length_um)
_PORE_SCATTERS = (0.10, 0.18, 0.27)
_FEWEST_FOR_SCATTER = 8


def propose_material(
    specimens: Sequence[Quantities],
    strain_rate: float,
    offset: float,
    pores: PoreModel = PAPER_PORES,
    coarsening: str = THRESHOLD,
    law: HardeningLaw = LAWS[DEFAULT_LAW],
) -> Proposal:
    stiffness_left, strength_left = left_by(pores, coarsening)
    known = known_values(specimens)
    mean = {name: float(np.mean(values)) for name, values in known.items()}
    strength = yield_stresses(known)
    yield_stress = float(np.mean(strength))
    modulus = shown_modulus(specimens, offset) or _PAPER_MODULUS

    to_dense = 1 / ((1 - _TYPICAL_PHI0) * strength_left)
    flow_stress = yield_stress * to_dense
    cover = np.clip(_SCATTERS_COVERED * np.std(strength) / yield_stress, _LEAST_COVER, 0.7)
    # Y takes all of the flow stress that no specimen goes below. With kappa0 small, few corners
    # of the box soften from the start, as they do where H < R × kappa0.
    viscous = 1 + Material().overstress(strain_rate)
    Y = rounded(flow_stress * (1 - cover - 0.1) / viscous)
    kappa0 = flow_stress - Y * viscous

    failure_strain = mean.get("failure_strain") or 1.4 * mean.get("ultimate_strain", 0.07)
    ultimate_strain = mean.get("ultimate_strain", 0.7 * failure_strain)
    plastic = max(math.log1p(ultimate_strain) - yield_stress / modulus, 0.01)
    peak = mean.get("ultimate_stress", 1.15 * yield_stress) * (1 + ultimate_strain) * to_dense
    rise = max(peak - flow_stress, 0.02 * flow_stress)

    has_fewer_voids = coarsening == FRACTION or pores.mean_porosity < PAPER_PORES.mean_porosity
    nucleation = _NUCLEATION_WITHOUT_VOIDS if has_fewer_voids else _NUCLEATION
    least, most = (factor / math.log1p(failure_strain) for factor in nucleation)
    proposal: Proposal = {
        **law.propose(Rise(kappa0, rise, plastic, peak)),
        "kappa0": (0.0, 2 * kappa0),
        "phi0": _PHI0_RANGE,
        "N3": (least, most),
    }
    E = rounded(modulus / ((1 - _TYPICAL_PHI0) * stiffness_left))
    return {"E": E, "Y": Y} | tidied(proposal, law)


def propose_pore_length(
    specimens: Sequence[Quantities], pores: PoreModel = PAPER_PORES
) -> float | None:
    """A correlation length in µm, if the paper's would scatter more than the specimens do.

    Embedded variability and noise only add scatter, so no calibration could make up for that.
    The length proposed gives the pores half of the variance, as far as the table reaches. That
    holds for the paper's section and porosity alone, so other `pores` get no proposal.
    """
    strains = [specimen.failure_strain for specimen in specimens if specimen.failure_strain]
    if len(strains) < _FEWEST_FOR_SCATTER or pores != PAPER_PORES:
        return None
    scatter = np.std(strains, ddof=1) / np.mean(strains)
    if scatter >= _PORE_SCATTERS[-1]:
        return None
    return float(np.interp(scatter / math.sqrt(2), _PORE_SCATTERS, _PORE_LENGTHS_UM).round())
