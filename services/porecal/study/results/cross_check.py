"""The same specimens on both engines: how they differ, and when that deserves a warning."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from porecal.arrays import Floats
from porecal.simulation.tension import Outcome
from porecal.study.results.results import Results
from porecal.study.results.rows import SimulationRow
from porecal.tensile.quantities import QUANTITIES

STRESS_TOLERANCE = 0.015
FAILURE_STRAIN_TOLERANCE = 0.15


@dataclass(frozen=True)
class Pair:
    own: SimulationRow
    """On the study's engine."""
    other: SimulationRow

    @property
    def runs(self) -> tuple[SimulationRow, SimulationRow]:
        return self.own, self.other

    @property
    def differences(self) -> dict[str, float | None]:
        """other / own − 1. None for a quantity that either lacks."""
        own, other = self.own.quantities.as_dict(), self.other.quantities.as_dict()
        return {
            name: b / a - 1 if (a := own[name]) and (b := other[name]) else None
            for name in QUANTITIES
        }

    @property
    def stress_difference(self) -> Floats:
        """(2, points): strain, and other − own. It ends where the first of them breaks or stops."""
        end = min(run.quantities.failure_strain or run.curve[0, -1] for run in self.runs)
        # At the coarser curve's points, or its chords across the yield point would look like error.
        coarse = min((run.curve[0, run.curve[0] <= end] for run in self.runs), key=len)
        own, other = (np.interp(coarse, run.curve[0], run.curve[1]) for run in self.runs)
        return np.array([coarse, other - own])


def pairs_of(results: Results) -> list[Pair]:
    return [Pair(*runs) for runs in zip(results.checks, results.repeats, strict=False)]


def summarise(pairs: Sequence[Pair]) -> dict[str, Any] | None:
    if not pairs:
        return None
    sizes = {name: _sizes(pairs, name) for name in QUANTITIES}
    return {
        "engines": [run.engine for run in pairs[0].runs],
        "median_difference": {n: statistics.median(s) if s else None for n, s in sizes.items()},
        "largest_difference": {n: max(s, default=None) for n, s in sizes.items()},
        "points": [
            {
                "realization": pair.own.realization,
                "parameters": pair.own.parameters,
                **{
                    run.engine: {"outcome": run.outcome.value, **run.quantities.as_dict()}
                    for run in pair.runs
                },
                "difference": pair.differences,
            }
            for pair in pairs
        ],
    }


def disagreements(pairs: Sequence[Pair]) -> Iterator[str]:
    advice = "Raise step_refinement or use more elements, to see which of them has not converged."
    for name in ("yield_stress", "ultimate_stress"):
        if (largest := max(_sizes(pairs, name), default=0.0)) > STRESS_TOLERANCE:
            yield (
                f"The engines differ in {name} by up to {_percent(largest)} in the cross-check, "
                f"where {_percent(STRESS_TOLERANCE)} is the most expected. {advice}"
            )
    median = statistics.median(_sizes(pairs, "failure_strain") or [0.0])
    if median > FAILURE_STRAIN_TOLERANCE:
        yield (
            f"The engines differ in failure_strain by a median of {_percent(median)} in the "
            f"cross-check, where {_percent(FAILURE_STRAIN_TOLERANCE)} is the most expected. The "
            f"calibrated damage may hold for the {pairs[0].own.engine} engine alone. {advice}"
        )
    for number, pair in enumerate(pairs, 1):
        by_outcome = {run.outcome: run for run in pair.runs}
        if failed := by_outcome.get(Outcome.FAILED):
            yield (
                f"Point {number} of the cross-check compares nothing, since its run on the "
                f"{failed.engine} engine failed: {failed.failure_reason}."
            )
        elif len(by_outcome) == 2:
            yield (
                f"At point {number} of the cross-check, only the "
                f"{by_outcome[Outcome.FRACTURED].engine} engine broke the specimen, so the "
                "difference in failure_strain leaves it out. Raise max_strain to measure it."
            )


def _sizes(pairs: Sequence[Pair], name: str) -> list[float]:
    return [abs(found) for pair in pairs if (found := pair.differences[name]) is not None]


def _percent(share: float) -> str:
    return f"{100 * share:.3g} %"
