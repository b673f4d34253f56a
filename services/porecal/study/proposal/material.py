"""Fixed values and ranges that suit a set of specimens.

These are rules of thumb for a first study. They only need to bracket the posterior, and the
results warn when it presses on a bound.
"""

import math
from collections.abc import Sequence

import numpy as np

from porecal.errors import InputError
from porecal.material.hardening import DEFAULT_LAW, LAWS, HardeningLaw, Proposal, Rise
from porecal.material.parameters import Material, parameters_of
from porecal.porosity.model import FRACTION, THRESHOLD, PoreModel
from porecal.tensile.quantities import QUANTITIES, Quantities

_PHI0_RANGE = (0.0001, 0.25)
_TYPICAL_PHI0 = 0.11
_PAPER_PORES = PoreModel()
# What the paper's visible pores, as void elements, leave of a specimen's stiffness and strength.
_STIFFNESS_LEFT = 0.94
_STRENGTH_LEFT = 0.96
_PAPER_MODULUS = Material().E * (1 - _TYPICAL_PHI0) * _STIFFNESS_LEFT
# A yield strain with a smaller elastic part is mostly the offset and its rounding.
_LEAST_ELASTIC_STRAIN = 0.0005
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
    pores: PoreModel = _PAPER_PORES,
    coarsening: str = THRESHOLD,
    law: HardeningLaw = LAWS[DEFAULT_LAW],
) -> Proposal:
    stiffness_left, strength_left = _left_by(pores, coarsening)
    known = {
        name: values
        for name in QUANTITIES
        if (values := [v for s in specimens if (v := getattr(s, name)) is not None])
    }
    mean = {name: float(np.mean(values)) for name, values in known.items()}
    strength = known.get("yield_stress") or [0.85 * s for s in known.get("ultimate_stress", [])]
    if not strength:
        raise InputError(
            "no specimen has a yield_stress or an ultimate_stress, so no ranges can be proposed: "
            "add one of those columns"
        )
    yield_stress = float(np.mean(strength))
    modulus = shown_modulus(specimens, offset) or _PAPER_MODULUS

    to_dense = 1 / ((1 - _TYPICAL_PHI0) * strength_left)
    flow_stress = yield_stress * to_dense
    cover = np.clip(_SCATTERS_COVERED * np.std(strength) / yield_stress, _LEAST_COVER, 0.7)
    # Y takes all of the flow stress that no specimen goes below. With kappa0 small, few corners
    # of the box soften from the start, as they do where H < R × kappa0.
    viscous = 1 + Material().overstress(strain_rate)
    Y = _rounded(flow_stress * (1 - cover - 0.1) / viscous)
    kappa0 = flow_stress - Y * viscous

    failure_strain = mean.get("failure_strain") or 1.4 * mean.get("ultimate_strain", 0.07)
    ultimate_strain = mean.get("ultimate_strain", 0.7 * failure_strain)
    plastic = max(math.log1p(ultimate_strain) - yield_stress / modulus, 0.01)
    peak = mean.get("ultimate_stress", 1.15 * yield_stress) * (1 + ultimate_strain) * to_dense
    rise = max(peak - flow_stress, 0.02 * flow_stress)

    has_fewer_voids = coarsening == FRACTION or pores.mean_porosity < _PAPER_PORES.mean_porosity
    nucleation = _NUCLEATION_WITHOUT_VOIDS if has_fewer_voids else _NUCLEATION
    least, most = (factor / math.log1p(failure_strain) for factor in nucleation)
    proposal: Proposal = {
        **law.propose(Rise(kappa0, rise, plastic, peak)),
        "kappa0": (0.0, 2 * kappa0),
        "phi0": _PHI0_RANGE,
        "N3": (least, most),
    }
    E = _rounded(modulus / ((1 - _TYPICAL_PHI0) * stiffness_left))
    return {"E": E, "Y": Y} | _tidied(proposal, law)


def _tidied(proposal: Proposal, law: HardeningLaw) -> Proposal:
    """Rounded, and within what the model takes."""

    def tidy(name: str, value: float) -> float:
        limits = parameters_of(law)[name]
        return min(max(_rounded(value), limits.low), limits.high)

    return {
        name: (tidy(name, v[0]), tidy(name, v[1])) if isinstance(v, tuple) else tidy(name, v)
        for name, v in proposal.items()
    }


def propose_pore_length(
    specimens: Sequence[Quantities], pores: PoreModel = _PAPER_PORES
) -> float | None:
    """A correlation length in µm, if the paper's would scatter more than the specimens do.

    Embedded variability and noise only add scatter, so no calibration could make up for that.
    The length proposed gives the pores half of the variance, as far as the table reaches. That
    holds for the paper's section and porosity alone, so other `pores` get no proposal.
    """
    strains = [specimen.failure_strain for specimen in specimens if specimen.failure_strain]
    if len(strains) < _FEWEST_FOR_SCATTER or pores != _PAPER_PORES:
        return None
    scatter = np.std(strains, ddof=1) / np.mean(strains)
    if scatter >= _PORE_SCATTERS[-1]:
        return None
    return float(np.interp(scatter / math.sqrt(2), _PORE_SCATTERS, _PORE_LENGTHS_UM).round())


def shown_modulus(specimens: Sequence[Quantities], offset: float) -> float | None:
    """The median of the specimens' moduli, or else of those that their yield points imply."""
    moduli = [s.modulus for s in specimens if s.modulus] or [
        s.yield_stress / (s.yield_strain - offset)
        for s in specimens
        if s.yield_stress and s.yield_strain and s.yield_strain > offset + _LEAST_ELASTIC_STRAIN
    ]
    return float(np.median(moduli)) if moduli else None


def _left_by(pores: PoreModel, coarsening: str) -> tuple[float, float]:
    """The shares of stiffness and of strength that the visible pores leave."""
    porosity = pores.mean_porosity
    if coarsening == FRACTION:
        # As damage, pores take their own volume's share, and load has no holes to go round.
        return 1 - porosity, 1 - porosity
    times_papers = porosity / _PAPER_PORES.mean_porosity
    return _STIFFNESS_LEFT**times_papers, _STRENGTH_LEFT**times_papers


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
