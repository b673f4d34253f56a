"""What both of init's models take from the specimens and their pores."""

from collections.abc import Sequence

import numpy as np

from porecal.errors import InputError
from porecal.material.hardening import HardeningLaw, Proposal
from porecal.material.parameters import parameters_of
from porecal.porosity.model import FRACTION, PoreModel
from porecal.tensile.quantities import QUANTITIES, Quantities

PAPER_PORES = PoreModel()

# What the paper's visible pores, as void elements, leave of a specimen's stiffness and strength.
STIFFNESS_LEFT = 0.94

_STRENGTH_LEFT = 0.96

# A yield strain with a smaller elastic part is mostly the offset and its rounding.
_LEAST_ELASTIC_STRAIN = 0.0005


def tidied(proposal: Proposal, law: HardeningLaw) -> Proposal:
    """Rounded, and within what the model takes."""

    def tidy(name: str, value: float) -> float:
        limits = parameters_of(law)[name]
        return min(max(rounded(value), limits.low), limits.high)

    return {
        name: (tidy(name, v[0]), tidy(name, v[1])) if isinstance(v, tuple) else tidy(name, v)
        for name, v in proposal.items()
    }


def shown_modulus(specimens: Sequence[Quantities], offset: float) -> float | None:
    """The median of the specimens' moduli, or else of those that their yield points imply."""
    moduli = [s.modulus for s in specimens if s.modulus] or [
        s.yield_stress / (s.yield_strain - offset)
        for s in specimens
        if s.yield_stress and s.yield_strain and s.yield_strain > offset + _LEAST_ELASTIC_STRAIN
    ]
    return float(np.median(moduli)) if moduli else None


def left_by(pores: PoreModel, coarsening: str) -> tuple[float, float]:
    """The shares of stiffness and of strength that the visible pores leave."""
    porosity = pores.mean_porosity
    if coarsening == FRACTION:
        # As damage, pores take their own volume's share, and load has no holes to go round.
        return 1 - porosity, 1 - porosity
    times_papers = porosity / PAPER_PORES.mean_porosity
    return STIFFNESS_LEFT**times_papers, _STRENGTH_LEFT**times_papers


def rounded(value: float) -> float:
    return float(f"{value:.3g}")


def known_values(specimens: Sequence[Quantities]) -> dict[str, list[float]]:
    return {
        name: values
        for name in QUANTITIES
        if (values := [v for s in specimens if (v := getattr(s, name)) is not None])
    }


def yield_stresses(known: dict[str, list[float]]) -> list[float]:
    strength = known.get("yield_stress") or [0.85 * s for s in known.get("ultimate_stress", [])]
    if not strength:
        raise InputError(
            "no specimen has a yield_stress or an ultimate_stress, so no ranges can be proposed: "
            "add one of those columns"
        )
    return strength
