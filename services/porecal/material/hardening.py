"""Hardening laws. Each is one declaration, which the reference, both engines and `init` use.

The hardening stress κ is a sum of terms, which are the law's state. Each term q grows with the
plastic strain p at a rate of its own. The first starts at kappa0, and the others at zero.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.material.parameter import Parameter
from porecal.suggestions import unknown_name

Proposal = dict[str, float | tuple[float, float]]
"""A number fixes a parameter, and a range calibrates it."""


class Term(NamedTuple):
    """Two functions of the law's parameters, as attributes, and of the term's value q.

    They may use + − × and /, and nothing else: q may be a number, an array or a vector register.
    """

    rate: Callable[[Any, Any], Any]
    """dq/dp"""
    decay: Callable[[Any, Any], Any]
    """−d(rate)/dq, with which the engines take long steps. The voxel engine steps the first term
    without it, so a term whose decay may pass 200 must not come first."""


class Rise(NamedTuple):
    """How the specimens harden from yield to their peak, in true stress of the dense metal."""

    kappa0: float
    stress: float
    """What κ gains."""
    plastic_strain: float
    peak_stress: float
    has_peak_strain: bool = True
    """Otherwise `plastic_strain` is a guess."""
    has_peak_stress: bool = True
    """Otherwise the study calibrates on nothing that the hardening decides."""
    necks: bool = True
    """Otherwise the specimens break while their load still rises."""
    scatter: float = 0.0
    strain_scatter: float = 0.0
    """Between specimens, of `stress` and of `plastic_strain`, over their means."""
    curve: Floats | None = None
    """(2, points): the mean flow curve as plastic strain and stress. A table gives none."""


@dataclass(frozen=True)
class HardeningLaw:
    name: str
    parameters: Mapping[str, Parameter]
    terms: tuple[Term, ...]
    propose: Callable[[Rise], Proposal]
    """Values and ranges for a first study. They only need to bracket the posterior."""


LAWS: dict[str, HardeningLaw] = {}
DEFAULT_LAW, MULTI_VOCE = "voce", "multi-voce"


def declare_law(law: HardeningLaw) -> None:
    if law.name in LAWS:
        raise ValueError(f"the hardening law {law.name} is declared twice")
    LAWS[law.name] = law


def law_named(name: object) -> HardeningLaw:
    if not isinstance(name, str) or name not in LAWS:
        raise InputError(unknown_name("hardening law", str(name), LAWS))
    return LAWS[name]


def _propose_voce(rise: Rise) -> Proposal:
    plastic = rise.plastic_strain
    R = _recovery(rise)
    H = R * (rise.kappa0 + rise.stress / -math.expm1(-R * plastic))
    return {"R": (0.0, 1.5 * R), "H": (0.6 * rise.stress / plastic, 1.4 * H)}


def _propose_multi_voce(rise: Rise) -> Proposal:
    """The simplest law that the data support. Only its height and its pace are calibrated."""
    from porecal.material.flow_fit import fit_terms

    adjustable: Proposal = {
        "gain": _around_one(rise.scatter),
        "stretch": _around_one(rise.strain_scatter),
    }
    if rise.curve is not None:
        terms: Proposal = {**fit_terms(rise.curve, necks=rise.necks)}
        # With no peak to hold them, ranges would only spread the fitted curve over their prior.
        return terms | adjustable if rise.has_peak_stress else terms
    if not rise.has_peak_strain:
        return {"linear": rise.stress / rise.plastic_strain, "gain": (0.2, 2.0)}
    rate = _recovery(rise, slope_at_peak=1.1 if rise.necks else 2.0, rates=(0.1, 30))
    height = rise.stress / -math.expm1(-rate * rise.plastic_strain)
    return {"Q1": height, "b1": rate, **adjustable}


def _around_one(scatter: float) -> tuple[float, float]:
    """Room for the fit to be off, and for this scatter. A taper and damage push it upwards."""
    reach = min(0.35 + 3 * scatter, 1.0)
    return 1 - 0.7 * reach, 1 + 1.5 * reach


def _recovery(
    rise: Rise, slope_at_peak: float = 1.2, rates: tuple[float, float] = (0.4, 3)
) -> float:
    """The rate of a Voce term whose rise ends at the load's peak, within `rates` over its strain.

    There the slope of the true stress equals the stress (Considère), or a little more with damage.
    """
    from scipy.optimize import brentq  # Slow to load, and every command needs the laws.

    def excess_slope(R: float) -> float:
        return (
            rise.stress * R / math.expm1(R * rise.plastic_strain) - slope_at_peak * rise.peak_stress
        )

    least, most = (rate / rise.plastic_strain for rate in rates)
    if excess_slope(least) <= 0:
        return least
    return most if excess_slope(most) >= 0 else float(brentq(excess_slope, least, most))


declare_law(
    HardeningLaw(
        DEFAULT_LAW,
        parameters={
            "H": Parameter("hardening modulus", "MPa", 6000.0, 0.0, 1e5, (2000.0, 10_000.0)),
            "R": Parameter("recovery coefficient", "", 5.05, 0.0, 200.0, (0.1, 10.0)),
        },
        terms=(Term(rate=lambda c, q: c.H - c.R * q, decay=lambda c, q: c.R),),
        propose=_propose_voce,
    )
)

declare_law(
    HardeningLaw(
        MULTI_VOCE,
        parameters={
            "linear": Parameter("slope of the linear hardening", "MPa", 0.0, 0.0, 1e5),
            "Q1": Parameter("height of the slow hardening", "MPa", 0.0, 0.0, 1e5),
            "b1": Parameter("rate of the slow hardening", "", 0.0, 0.0, 1e4),
            "Q2": Parameter("height of the early hardening", "MPa", 0.0, 0.0, 1e4),
            "b2": Parameter("rate of the early hardening", "", 0.0, 0.0, 1e4),
            "Q3": Parameter("height of the knee", "MPa", 0.0, 0.0, 1e4),
            "b3": Parameter("rate of the knee", "", 0.0, 0.0, 1e4),
            "gain": Parameter("factor on the hardening past the knee", "", 1.0, 0.0, 10.0),
            "stretch": Parameter("factor on the strain that hardening takes", "", 1.0, 0.1, 10.0),
        },
        terms=(
            Term(lambda c, q: c.gain * c.linear, lambda c, q: 0.0),
            Term(
                lambda c, q: c.b1 / c.stretch * (c.gain * c.Q1 - q), lambda c, q: c.b1 / c.stretch
            ),
            Term(
                lambda c, q: c.b2 / c.stretch * (c.gain * c.Q2 - q), lambda c, q: c.b2 / c.stretch
            ),
            Term(lambda c, q: c.b3 * (c.Q3 - q), lambda c, q: c.b3),
        ),
        propose=_propose_multi_voce,
    )
)
