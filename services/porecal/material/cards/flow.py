"""A card's flow curve: plain plasticity that gives a porous, viscous bar's curve up to its peak."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.material.flow_fit import fit_terms
from porecal.material.hardening import MULTI_VOCE
from porecal.material.parameters import Material

# Points crowd at small strain, where the curve bends most. CalculiX resamples over 200.
TABLE_STRAINS = np.append(0.0, np.geomspace(5e-5, 2.0, 99))
_FINE_STRAINS = np.append(0.0, np.geomspace(1e-5, 2.0, 3000))
_FIRST_FITTED, _FITTED_POINTS = 1e-4, 60
# The engines need some viscous stress. With this share of the start as Y, there is next to none.
_VISCOUS_SHARE = 0.02


@dataclass(frozen=True, kw_only=True)
class TensilePoints:
    """What a flow curve must give in a tensile test, in engineering stress and strain."""

    modulus: float
    offset: float
    yield_stress: float
    ultimate_stress: float
    ultimate_strain: float
    necks: bool
    """Otherwise the bar breaks at its ultimate point, while its load still rises."""


@dataclass(frozen=True)
class FlowCurve:
    modulus: float
    poisson: float
    start: float
    terms: dict[str, float]
    """Of the multi-voce law."""

    def stress(self, plastic_strain: Floats) -> Floats:
        rise = self.terms.get("linear", 0.0) * plastic_strain
        for number in "123":
            height, rate = (self.terms.get(f"{key}{number}", 0.0) for key in "Qb")
            rise = rise - height * np.expm1(-rate * plastic_strain)
        return self.start + rise

    def tensile_curve(self) -> tuple[Floats, Floats]:
        """The engineering strain and stress of a bar that stays uniform, from first yield."""
        stress = self.stress(_FINE_STRAINS)
        stretch = np.exp(_FINE_STRAINS + stress / self.modulus)
        return stretch - 1, stress * _volume(stress, self.modulus, self.poisson) / stretch

    def as_material(self, strain_rate: float) -> Material:
        """For the engines: with no damage, and all but independent of the rate."""
        elastic = {"E": self.modulus, "nu": self.poisson, "Y": max(_VISCOUS_SHARE * self.start, 1)}
        metal = Material(MULTI_VOCE, **elastic, **self.terms, kappa0=0, phi0=0, N1=0, N3=0)
        return metal.with_values(kappa0=max(self.start - metal.yield_stress_at(strain_rate), 0))


def fit_flow(shapes: Sequence[Floats], poisson: float, points: TensilePoints) -> FlowCurve:
    """The mean of the `shapes`, brought through the points' yield and ultimate stress.

    Each is (2, points): engineering plastic strain, and engineering stress.
    """
    end = points.ultimate_strain - points.ultimate_stress / points.modulus
    if end <= points.offset:
        raise InputError(
            "the material peaks before it reaches its yield offset, so it has no flow curve: use "
            f"an elastic one with a modulus of {points.modulus:.0f} MPa"
        )
    at = np.union1d(*(f(_FIRST_FITTED, end, _FITTED_POINTS) for f in (np.geomspace, np.linspace)))
    # Each is held from its peak on, so that the mean has no step where one breaks.
    held = [np.maximum.accumulate(shape, axis=1) for shape in shapes]
    stress = np.mean([np.interp(at, *shape) for shape in held], axis=0)
    own_yield = np.interp(points.offset, at, stress)
    ends = points.yield_stress / own_yield, points.ultimate_stress / stress[-1]
    stress = stress * np.interp(stress, (own_yield, stress[-1]), ends)

    stretch = 1 + at + stress / points.modulus
    true = stress * stretch / _volume(stress * stretch, points.modulus, poisson)
    curve = np.array([np.log(stretch) - true / points.modulus, true])
    curve = curve[:, curve[0] > 0]
    rise = FlowCurve(points.modulus, poisson, 0.0, fit_terms(curve, necks=points.necks))
    return _through(points, replace(rise, start=float(np.mean(curve[1] - rise.stress(curve[0])))))


def strengths_of(flow: FlowCurve, points: TensilePoints) -> tuple[float, float]:
    """Its yield and ultimate stress, by the points' rules."""
    strain, stress = flow.tensile_curve()
    plastic = np.maximum.accumulate(strain - stress / flow.modulus)
    last = np.interp(points.ultimate_strain, strain, stress)
    reach = points.ultimate_strain * (2 if points.necks else 1)
    peak = stress.max(where=strain <= reach, initial=last)
    return float(np.interp(points.offset, plastic, stress)), float(peak)


def _through(points: TensilePoints, flow: FlowCurve) -> FlowCurve:
    """With its start and its hardening scaled, so that a design value is met exactly."""

    def scaled(factors: Floats) -> FlowCurve:
        start, rise = factors.tolist()
        terms = {k: v if k.startswith("b") else rise * v for k, v in flow.terms.items()}
        return replace(flow, start=start * flow.start, terms=terms)

    def errors(factors: Floats) -> Floats:
        wanted = points.yield_stress, points.ultimate_stress
        # Where yield is the peak, the two are one condition. The small last term then decides.
        return np.append(
            np.divide(strengths_of(scaled(factors), points), wanted) - 1, 1e-4 * (factors[1] - 1)
        )

    return scaled(optimize.least_squares(errors, (1.0, 1.0), bounds=(0.1, 3)).x)


def _volume(stress: Floats, modulus: float, poisson: float) -> Floats:
    """Over that with no load."""
    return np.exp((1 - 2 * poisson) * stress / modulus)
