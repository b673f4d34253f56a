"""What a reader of a part's results must be warned of, the worst first."""

from collections.abc import Iterator

from porecal.simulation.tension import Outcome
from porecal.study.parts.results import PartResults

SIZE_TOLERANCE, _MOST_EXCESS = 0.03, 0.05
# A plain bar's metal breaks at a triaxiality near 0.4, with its neck, and a Lode parameter of 1.
_LEAST_TRIAXIALITY, _MOST_TRIAXIALITY, _LEAST_LODE = 0.25, 0.6, 0.5


def part_warnings(results: PartResults) -> list[str]:
    return [
        *_unconverged(results),
        *_no_coupon_bound(results),
        *_lost_samples(results),
        *_doubtful_peaks(results),
        *_element_size(results),
        *_stress_state(results),
        *_buckling(results),
        *results.plan.warnings,
        *(results.refit.warnings if results.refit else ()),
    ]


def _of(count: int, results: PartResults) -> str:
    total = len(results.runs)
    return "the sample" if total == 1 else f"{count} of {total} samples"


def _unconverged(results: PartResults) -> Iterator[str]:
    if (coupons := results.plan.coupons) and not coupons.converged:
        yield "The calibration did not converge, so do not rely on these numbers."


def _no_coupon_bound(results: PartResults) -> Iterator[str]:
    coupons = results.plan.coupons
    if results.design["b_basis_n"] and coupons and not coupons.b_basis_share:
        yield (
            "The coupons give no B-basis of their own, so the design value rests on the model's "
            "lower tail alone, and real tails are often heavier. Test more coupons of this build."
        )


def _lost_samples(results: PartResults) -> Iterator[str]:
    counts = results.counts
    if lost := counts["failed"]:
        first = next(run for run in results.runs if run.outcome is Outcome.FAILED)
        late = counts["timed_out"]
        fixes = [f"{late} of them ran out of time: raise --time-limit."] * bool(late)
        fixes += ["Try a higher --step-refinement."] * (late < lost)
        yield (
            f"The simulation of {_of(lost, results)} failed (the first: {first.failure_reason}). "
            "Such a sample is not in the mean. In the design value and the chance of failure, it "
            f"counts with the load that it had reached. {' '.join(fixes)}"
        )


def _doubtful_peaks(results: PartResults) -> Iterator[str]:
    counts, plan = results.counts, results.plan
    if counts["unpeaked"]:
        yield (
            f"The load of {_of(counts['unpeaked'], results)} had not fallen by the end, at "
            f"{plan.test.travel_mm(plan.part):.3g} mm, so the peak load is only a lower bound. "
            "Raise --max-displacement-mm, if the part is still of use when it has moved so far."
        )
    if counts["not_quasi_static"]:
        worst = max(run.inertia_share for run in results.finished)
        yield (
            f"The run of {_of(counts['not_quasi_static'], results)} was not quasi-static: inertia "
            f"took up to {worst:.1%} of the peak load, which may be too high by as much. Raise "
            "--step-refinement."
        )


def _buckling(results: PartResults) -> Iterator[str]:
    """A load that falls with no crack, and no neck in tension, has buckled."""
    state = results.stress_state
    is_stretched = state and state["triaxiality"] >= _LEAST_TRIAXIALITY
    if any(
        run.has_peaked and (results.plan.part.is_pushed or not (run.broken.size or is_stretched))
        for run in results.finished
    ):
        yield (
            "The peak load may be that of buckling, and the simulated shape is all but perfect. A "
            "real part is crooked and loaded off centre, so it buckles sooner, and a thin shell "
            "far sooner. The design value does not allow for that: apply your code's factor."
        )


def _element_size(results: PartResults) -> Iterator[str]:
    if (check := results.size_check) is None:
        yield (
            "The part was not run at a second element size, so its peak load may depend on the "
            "elements. Compare it with a smaller --element-mm."
        )
        return
    own, second = check["element_mm"]
    if check["change"] is None:
        yield (
            f"The comparison with elements of {second:.3g} mm failed ({check['failure_reason']}), "
            "so the peak load may depend on the elements. Compare it with a smaller --element-mm."
        )
        return
    excess = results.mesh_excess
    if abs(check["change"]) > SIZE_TOLERANCE or excess > _MOST_EXCESS:
        trend = (
            f"At that rate it is {excess:.0%} too high. The design value is lowered by that, and "
            "the chance of failure is not."
            if excess
            else "Finer elements carry more, which the design value does not count on."
        )
        yield (
            f"The peak load moves with the element size: by {check['change']:+.1%} from "
            f"{own:.3g} mm to {second:.3g} mm. {trend} Lower --element-mm until it settles."
        )


def _stress_state(results: PartResults) -> Iterator[str]:
    if not (state := results.stress_state):
        return
    triaxiality, lode = state["triaxiality"], state["lode"]
    if triaxiality < -_LEAST_TRIAXIALITY / 2:
        kind = "compression"
    elif triaxiality < _LEAST_TRIAXIALITY:
        kind = "shear"
    elif triaxiality > _MOST_TRIAXIALITY:
        is_scanned = results.plan.meshed.voids is not None
        kind = "the constraint of a notch" + " or a pore" * is_scanned
    elif lode < _LEAST_LODE:
        kind = "shear or plane strain"
    else:
        return
    which = "that breaks" if results.weakest_place else "that strains most"
    yield (
        f"The metal {which} is under {kind} (triaxiality {triaxiality:.2f}, Lode parameter "
        f"{lode:.2f}), a stress state that a tensile test does not calibrate. When it breaks there "
        "is the damage law's extrapolation: check it with a test of that kind."
    )
