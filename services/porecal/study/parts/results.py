"""Everything that a finished part knows, and its summary."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from porecal.errors import PorecalError
from porecal.material.parameters import Material
from porecal.simulation.part import PartRun
from porecal.simulation.tension import Outcome
from porecal.study.parts.chances import Strengths, chance_of_failure, design_value
from porecal.study.parts.plan import PartPlan
from porecal.study.parts.transfer import PLAIN, SECOND_SIZE
from porecal.study.refit import Refit


@dataclass(frozen=True, eq=False, kw_only=True)
class PartResults:
    plan: PartPlan
    refit: Refit | None
    materials: Sequence[Material]
    runs: Sequence[PartRun]
    """One of each for every sample."""
    checks: Mapping[str, PartRun] = field(default_factory=dict)
    """Those of `Transfer.checks`."""
    cached: int = 0
    """So many of the samples were stored before."""
    fields_vtu: bytes | None = None

    def __post_init__(self) -> None:
        if all(run.outcome is Outcome.FAILED for run in self.runs):
            first, count = self.runs[0], len(self.runs)
            which = "its simulation" if count == 1 else f"all {count} samples"
            fix = "Raise --time-limit" if first.timed_out else "Try a higher --step-refinement"
            raise PorecalError(
                f"the part has no result, as {which} failed: {first.failure_reason}. {fix}"
            )

    @cached_property
    def strengths(self) -> Strengths:
        return Strengths.of(self.runs)

    @cached_property
    def finished(self) -> list[PartRun]:
        return [run for run in self.runs if run.outcome is not Outcome.FAILED]

    @cached_property
    def design(self) -> dict[str, Any]:
        return design_value(self.strengths, self.plan.coupons, self.mesh_excess)

    @cached_property
    def mesh_excess(self) -> float:
        """By how much the peak would fall on vanishing elements. The error of bending goes with
        their size, so a small change between two sizes hides a larger one."""
        if not (check := self.size_check) or check["change"] is None:
            return 0.0
        own, second = check["element_mm"]
        return float(max(check["change"] / (second / own - 1), 0.0)) if second != own else 0.0

    @cached_property
    def failure(self) -> dict[str, Any] | None:
        load_n = self.plan.load_n
        return chance_of_failure(self.strengths, load_n, self.plan.coupons) if load_n else None

    @cached_property
    def counts(self) -> dict[str, int]:
        """The three outcomes add up to `count`. The others lie among them."""
        runs, finished = self.runs, self.finished
        return {
            "count": len(runs),
            **{each.value: sum(run.outcome is each for run in runs) for each in Outcome},
            "timed_out": sum(run.timed_out for run in runs),
            "unpeaked": sum(not run.has_peaked for run in finished),
            "not_quasi_static": sum(not run.is_quasi_static for run in finished),
            "cached": self.cached,
        }

    @cached_property
    def broken_share(self) -> NDArray[np.float32]:
        """On the part's grid: the share of the finished samples in which each element died."""
        shares = np.zeros(self.plan.part.fill.shape, np.float32)
        for run in self.finished:
            shares.reshape(-1)[run.broken] += 1
        return shares / np.float32(len(self.finished))

    @cached_property
    def weakest_place(self) -> dict[str, Any] | None:
        """Of the elements that broke most often, the one nearest to their middle."""
        part, shares = self.plan.part, self.broken_share
        if not (most := shares.max()):
            return None
        places = np.argwhere(shares == most)
        place = places[np.linalg.norm(places - places.mean(axis=0), axis=1).argmin()]
        at_mm = (place + 0.5) * part.element_mm + part.origin_mm
        return {"at_mm": at_mm.tolist(), "share": round(float(most), 6)}

    @cached_property
    def stress_state(self) -> dict[str, float] | None:
        """From the run with no random pores. Beside a pore, even a coupon is constrained."""
        runs = [self._plain_run, *self.checks.values(), *self.finished]
        return next((asdict(run.stress_state) for run in runs if run.stress_state), None)

    @property
    def _plain_run(self) -> PartRun:
        return self.checks.get(PLAIN, self.runs[0])

    @cached_property
    def size_check(self) -> dict[str, Any] | None:
        """None without a second size. The change is None if either run failed."""
        if not self.plan.second_size:
            return None
        own, second = self._plain_run, self.checks[SECOND_SIZE]
        peaks = [
            None if run.outcome is Outcome.FAILED else run.peak_load_n for run in (own, second)
        ]
        return {
            "element_mm": [self.plan.part.element_mm, self.plan.second_size.part.element_mm],
            "peak_load_n": peaks,
            "change": peaks[1] / peaks[0] - 1 if peaks[0] and peaks[1] else None,
            "failure_reason": own.failure_reason or second.failure_reason,
        }

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Its numbers. docs/parts.md lists the keys."""
        plan, part, first = self.plan, self.plan.part, self.runs[0]
        return {
            "displacement_mm": first.displacement_mm.tolist(),
            "load_n": first.load_n.tolist(),
            "peak_load_n": self._spread(lambda run: run.peak_load_n),
            "peak_displacement_mm": self._spread(
                lambda run: run.displacement_mm[run.load_n.argmax()].item()
            ),
            "break_displacement_mm": self._spread(lambda run: run.break_displacement_mm),
            "design": self.design,
            "failure_probability": self.failure and self.failure["probability"],
            "failure": self.failure,
            "samples": self.counts | {"core_seconds": sum(run.core_seconds for run in self.runs)},
            "weakest_place": self.weakest_place,
            "stress_state": self.stress_state,
            "size_check": self.size_check and self.size_check | {"excess": self.mesh_excess},
            "refit": self.refit and asdict(self.refit),
            "part": {
                "name": plan.name,
                "element_mm": part.element_mm,
                "grid": list(part.fill.shape),
                "origin_mm": list(map(float, part.origin_mm)),
                "metal_elements": part.metal_elements,
                "volume_mm3": float(part.fill.sum(dtype=np.float64)) * part.element_mm**3,
                "direction": "xyz"[part.axis] + ("+" if part.sign > 0 else "-"),
                "max_displacement_mm": plan.test.travel_mm(part),
                "pores": "known"
                if plan.meshed.voids is not None
                else "random"
                if plan.coupons
                else "none",
            },
            "engine": plan.engine,
            "hardening": plan.hardening,
            "strain_rate": plan.test.strain_rate,
            "step_refinement": plan.test.step_refinement,
            "coupon_count": plan.coupons and plan.coupons.count,
            "overrides": dict(plan.overrides),
            "notes": list(plan.notes),
        }

    def _spread(self, measure: Callable[[PartRun], float | None]) -> dict[str, Any]:
        values = [None if run.outcome is Outcome.FAILED else measure(run) for run in self.runs]
        known = [value for value in values if value is not None]
        # One fixed material has no scatter. One draw of a calibrated material has an unknown one.
        alone = 0.0 if known and len(values) == 1 and not self.plan.coupons else None
        return {
            "mean": float(np.mean(known)) if known else None,
            "sd": float(np.std(known, ddof=1)) if len(known) > 1 else alone,
            "values": values,
        }
