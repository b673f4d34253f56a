"""Dense metal with the measured modulus, and ranges that bracket its posterior.

Strength, hardening and ductility each get parameters of their own: Y, those of the law, and N3.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.integrate import solve_ivp

from porecal.arrays import Floats
from porecal.calibration.measurements import FEWEST_SPECIMENS
from porecal.material.hardening import HardeningLaw, Proposal, Rise
from porecal.material.parameters import Material
from porecal.study.proposal.evidence import (
    known_values,
    left_by,
    shown_modulus,
    tidied,
    yield_stresses,
)
from porecal.study.proposal.setting import Setting
from porecal.tensile.curve.averages import mean_flow_curve
from porecal.tensile.specimen import Specimen

ASSUMED_MODULUS = 200_000.0
_POISSON = 0.3
# So few voids make damage come late and fast, which leaves the curve alone until the break. A neck
# that sheds much of its load first needs the paper's density, whose voids soften it on the way.
_FEW_VOIDS, _LOAD_LEFT_BY_A_DEEP_NECK = 1e-9, 0.85
# Shares of the N3 that would break a bar with no neck at the measured strain. A neck needs less.
_NUCLEATION, _ASSUMED_NUCLEATION = (0.08, 1.2), 0.5
# An embedded parameter reaches 3.3 standard deviations from its mean, which needs room to move.
_SCATTERS_COVERED, _LEAST_COVER = 4.5, 0.06
# With less of their plastic strain after the peak, specimens break before a neck forms.
_LEAST_NECKING = 0.08


def propose_dense_material(
    specimens: Sequence[Specimen], setting: Setting, offset: float, modulus: float | None = None
) -> Proposal:
    quantities = [specimen.quantities for specimen in specimens]
    known, study = known_values(quantities), setting.study
    stiffness_left, strength_left = left_by(study.pore_model, setting.coarsening)
    modulus = modulus or shown_modulus(quantities, offset) or ASSUMED_MODULUS
    strengths = yield_stresses(known)
    yield_stress = float(np.mean(strengths))
    flow_stress = yield_stress * (1 + offset + yield_stress / modulus) / strength_left

    rise = _rise_of(specimens, known, modulus, flow_stress, strength_left)
    hardening = study.law.propose(rise)
    start = max(flow_stress - _hardening_at(offset, study.law, hardening), 0.3 * flow_stress)
    viscous = 1 + Material().overstress(study.specimen.strain_rate)
    # A few specimens may well understate the scatter.
    scatter = np.std(strengths) * (1 + 2 / math.sqrt(len(strengths)))
    cover = max(_SCATTERS_COVERED * scatter, _LEAST_COVER * flow_stress)
    proposal: Proposal = {
        "E": modulus / stiffness_left,
        "nu": _POISSON,
        "Y": (max(start - cover, 0.1 * start) / viscous, (start + cover) / viscous),
        "kappa0": 0.0,
        **hardening,
        "phi0": 0.0,
        **_nucleation(known, rise, modulus),
    }
    return tidied(proposal, study.law)


def unfounded_values(
    specimens: Sequence[Specimen], offset: float, modulus: float | None
) -> list[str]:
    """The parameters of a proposal that nothing in the data speaks for."""
    quantities = [specimen.quantities for specimen in specimens]
    lacking = {
        "E": not (modulus or shown_modulus(quantities, offset)),
        "N3": "failure_strain" not in known_values(quantities),
    }
    return ["nu", "eta0", *(name for name, is_lacking in lacking.items() if is_lacking)]


def _rise_of(
    specimens: Sequence[Specimen],
    known: dict[str, list[float]],
    modulus: float,
    flow_stress: float,
    strength_left: float,
) -> Rise:
    mean = {name: float(np.mean(values)) for name, values in known.items()}
    curved = [each for each in specimens if each.strain.size and each.quantities.modulus]
    if not (peak_strain := mean.get("ultimate_strain")):
        ends = [each.strain.max() for each in curved]
        peak_strain = float(np.mean(ends)) if ends else 0.7 * mean.get("failure_strain", 0.1)
    strength = mean.get("ultimate_stress", 1.15 * flow_stress)
    peak = strength * (1 + peak_strain) / strength_left
    gained = max(peak - flow_stress, 0.02 * flow_stress)
    plastic = max(peak_strain - strength / modulus, 0.002)
    curve: Floats | None = None
    if curved:
        curves = [np.array([each.strain, each.stress]) for each in curved]
        found = mean_flow_curve(curves, [each.quantities.modulus or 0 for each in curved], plastic)
        curve = found / np.array([[1], [strength_left]]) if found.shape[1] > 10 else None
    rises = [
        q.ultimate_stress - q.yield_stress
        for q in (each.quantities for each in specimens)
        if q.ultimate_stress and q.yield_stress
    ]
    necking = mean.get("failure_strain", math.inf) - peak_strain
    return Rise(
        kappa0=0.0,
        stress=gained,
        plastic_strain=math.log1p(plastic),
        peak_stress=peak,
        has_peak_strain="ultimate_strain" in mean,
        has_peak_stress=len(known.get("ultimate_stress", ())) >= FEWEST_SPECIMENS,
        necks=len(known.get("ultimate_strain", ())) >= FEWEST_SPECIMENS
        and necking > _LEAST_NECKING * plastic,
        scatter=float(np.std(rises or [0])) / gained,
        strain_scatter=float(np.std(known.get("ultimate_strain", [0]))) / plastic,
        curve=curve,
    )


def _hardening_at(plastic_strain: float, law: HardeningLaw, proposal: Proposal) -> float:
    """With a calibrated parameter at its default if that is in range, and else in the middle."""
    values = {}
    for name, value in tidied(proposal, law).items():
        low, high = value if isinstance(value, tuple) else (value, value)
        default = law.parameters[name].default
        values[name] = default if low <= default <= high else (low + high) / 2
    material = Material(law.name, kappa0=0.0, **values)

    def rates(_: float, terms: Floats) -> list[float]:
        return [term.rate(material, q) for term, q in zip(law.terms, terms, strict=True)]

    return float(solve_ivp(rates, (0, plastic_strain), material.initial_terms).y[:, -1].sum())


def _nucleation(known: dict[str, list[float]], rise: Rise, modulus: float) -> Proposal:
    """Voids multiply as exp(N3 × plastic strain / 3) in a uniform bar, until they fill it."""

    def breaking(density: float, plastic_strain: float) -> float:
        return -3 * math.log(density * Material().v0) / plastic_strain

    if "failure_strain" not in known:
        rate = _ASSUMED_NUCLEATION * breaking(_FEW_VOIDS, 1.3 * rise.plastic_strain)
        return {"eta0": _FEW_VOIDS, "N3": rate}
    plastic = np.log1p(
        np.maximum(np.array(known["failure_strain"]) - rise.peak_stress / modulus, 0.002)
    )
    mean, scatter = float(plastic.mean()), float(plastic.std() / plastic.mean())
    last, most = (
        np.mean(known.get(name, np.nan)) for name in ("failure_stress", "ultimate_stress")
    )
    density = Material().eta0 if last < _LOAD_LEFT_BY_A_DEEP_NECK * most else _FEW_VOIDS
    rate = breaking(density, mean)
    return {"eta0": density, "N3": (_NUCLEATION[0] * rate, (_NUCLEATION[1] + 3 * scatter) * rate)}
