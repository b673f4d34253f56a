"""What a card says of itself: where it came from, what it assumes, and what to doubt."""

from collections.abc import Iterator
from importlib.metadata import version

import numpy as np

from porecal.material.cards.card import Failure
from porecal.material.cards.flow import FlowCurve, strengths_of
from porecal.material.cards.locus import MOST_OVER_UNIAXIAL
from porecal.study.export.failure_fit import Neck
from porecal.study.export.source import B_BASIS, STRENGTHS, Source, groups_of
from porecal.study.results.stored import Result

# The study's warnings that bear on a card hold one of these.
_SERIOUS = (
    "Sampling did not converge",
    "The model misses",
    "The mean simulated curve",
    "not calibrated on",
    "may be biased",
    "is rough",
    "There are only",
    "crosshead",
    "machine's own stretch",
    "lies outside the band",
)
_STRENGTH_MISS, _FAILURE_STRESS_MISS, _OVERSHOOT = 0.005, 0.15, 0.01


def origin(name: str, result: Result, source: Source, level: str, group: str | None) -> list[str]:
    points, whose = source.points, "the study's" if group is None else "the group's"
    values = (
        f"yield stress {points.yield_stress:.5g} MPa at an offset of {points.offset:g}, "
        f"ultimate stress {points.ultimate_stress:.5g} MPa"
        + (f", failure strain {source.failure_strain:.4g}" if source.failure_strain else "")
    )
    if level == B_BASIS:
        meaning = (
            f"B-basis level. A tensile test of this card gives {whose} design values: {values}. "
            "The modulus and the curve's shape are the mean's. It does not make a part's result "
            "a B-basis value."
        )
    else:
        kind = "calibrated" if group is None else "measured"
        meaning = (
            f"Mean level, so half of all specimens are weaker. A tensile test of this card gives "
            f"{whose} {kind} means: {values}."
        )
    return [
        f"Written by porecal {version('porecal')} from the study in {name}, of "
        f"{result.summary['specimen_count']} tensile specimens"
        + ("." if group is None else f", for its group {group}."),
        "Units: mm, N, MPa, s and tonnes.",
        meaning,
    ]


def of_the_flow(result: Result, source: Source) -> Iterator[str]:
    points = source.points
    yield (
        "The flow curve is true stress against true plastic strain. It includes the pores, the "
        "damage up to the peak load, and the viscous stress at the test's rate of "
        f"{source.study.specimen.strain_rate:g}/s: add no porosity or softening. It is isotropic, "
        "and holds for the test's rate and temperature. Poisson's ratio was not measured."
    )
    yield "Solve with large deformations (NLGEOM). Without them, loads in tension are too high."
    reach, where = points.ultimate_strain, "the peak load"
    measured = [curve.strain.max() for curve in result.curves if curve.source == "measured"]
    if measured and "ultimate_strain" not in source.calibrated and np.median(measured) < reach:
        reach, where = float(np.median(measured)), "the end of the measured curves"
    plastic = np.log1p(reach) - points.ultimate_stress * (1 + reach) / points.modulus
    yield f"The flow curve is extrapolated beyond a plastic strain of {plastic:.3g}, at {where}."
    if not result.summary.get("curve_check"):
        yield "No measured curve checked its shape between yield and the peak."


def of_the_failure(failure: Failure | None) -> Iterator[str]:
    if not failure:
        yield (
            "This card has no damage, so its material never breaks. No other solver has run "
            "porecal's damage."
        )
        return
    sizes = list(failure.size_factors)
    yield (
        f"Failure is for solid elements of {failure.element_mm:.4g} mm, which are deleted with "
        "no softening before. Its level was refitted on the coupon, for elements of "
        f"{sizes[0]:.3g} to {sizes[-1]:.3g} mm. Other sizes and shells are extrapolated, and "
        "the type of element changes it too."
    )
    yield (
        "Only the stress states of a tensile bar were calibrated. The rest of failure strain "
        "against triaxiality is extrapolated by the damage law, and held to "
        f"{MOST_OVER_UNIAXIAL:g} times its uniaxial value. Real metal can fail sooner in shear."
    )
    yield (
        "Neither Abaqus nor LS-DYNA has run this damage in porecal's tests. Pull a coupon with "
        "it before you rely on it."
    )


def serious_warnings(result: Result) -> list[str]:
    serious = [text for text in result.warnings if any(words in text for words in _SERIOUS)]
    if not result.converged and not any(_SERIOUS[0] in text for text in serious):
        serious.insert(0, "Sampling did not converge. Do not rely on the posterior.")
    return serious


def design_warnings(result: Result) -> list[str]:
    """The cautions on the design values that a B-basis card takes."""
    design, names = result.summary["design"], (*STRENGTHS, "failure_strain")
    return [f"{n}: {text}" for n in names for text in design.get(n, {}).get("warnings", ())]


def flow_doubts(
    result: Result, source: Source, flow: FlowCurve, group: str | None
) -> Iterator[str]:
    points = source.points
    wanted = points.yield_stress, points.ultimate_stress
    for name, target, found in zip(STRENGTHS, wanted, strengths_of(flow, points), strict=True):
        if name not in source.calibrated:
            yield f"The study was not calibrated on {name}, so the curve there is an assumption."
        if abs(found / target - 1) > _STRENGTH_MISS:
            yield f"The flow curve misses its {name}: it gives {found:.4g} MPa for {target:.4g}."
    if group is None and len(groups := groups_of(result.summary)) > 1:
        yield (
            f"The card is for the study's {len(groups)} groups together. For one of them, give "
            "--group."
        )


def unbroken_doubts(source: Source, flow: FlowCurve) -> Iterator[str]:
    """Of a card with no failure. Only the break may have ended the specimens' rise."""
    peak, ultimate = flow.tensile_curve()[1].max(), source.points.ultimate_stress
    if peak > (1 + _OVERSHOOT) * ultimate:
        yield (
            f"Nothing stops this card at its ultimate stress of {ultimate:.4g} MPa: a bar of it "
            f"goes on to {peak:.4g} MPa. Take the metal as broken at a tensile strain of "
            f"{source.points.ultimate_strain:.3g}, or loads will be too high."
        )


def neck_doubts(source: Source, neck: Neck) -> Iterator[str]:
    """The neck's shape is not fitted, so the stress at the break checks it."""
    if "failure_stress" not in source.calibrated or "failure_stress" not in source.means:
        return
    found = neck.stress / source.points.ultimate_stress
    tested = source.means["failure_stress"] / source.means["ultimate_stress"]
    if found < (1 - _FAILURE_STRESS_MISS) * tested:
        yield (
            f"The card's coupon breaks at {found:.0%} of its peak load, and the study's at "
            f"{tested:.0%}. Its neck is too sharp, so its failure strain may be too high for a "
            "notch."
        )
