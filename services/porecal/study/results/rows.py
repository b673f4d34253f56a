"""Specimens and simulations, as the outputs list them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from porecal.arrays import Floats
from porecal.simulation.tension import Outcome
from porecal.tensile.quantities import Quantities
from porecal.tensile.specimen import Spread


@dataclass(frozen=True)
class SpecimenRow:
    name: str
    quantities: Quantities
    curve: Floats
    """(2, points): strain and stress. A row of a table has no points."""
    notes: tuple[str, ...]
    file_name: str = ""
    reading: str = ""
    """The columns, units and sizes that were used. Other clients may leave both empty."""
    group: str | None = None
    porosity: float | None = None
    pore_diameter_um: float | None = None
    spread: Spread | None = None
    labels: Mapping[str, str] = field(default_factory=dict)

    @property
    def curve_to_fracture(self) -> Floats:
        return _to_fracture(self.curve, self.quantities)


@dataclass(frozen=True, kw_only=True)
class SimulationRow:
    wave: int
    realization: int
    parameters: dict[str, float]
    engine: str
    ranks: int
    outcome: Outcome
    failure_reason: str
    timed_out: bool
    quantities: Quantities
    final_strain: float
    final_stress: float
    curve: Floats
    """(2, points). Only checks and their repeats carry their points."""
    core_seconds: float
    cached: bool

    @property
    def curve_to_fracture(self) -> Floats:
        """A failed run has none."""
        failed = self.outcome is Outcome.FAILED
        return self.curve[:, :0] if failed else _to_fracture(self.curve, self.quantities)

    @property
    def cells(self) -> dict[str, Any]:
        """Its columns in simulations.csv."""
        return {
            "realization": self.realization,
            **self.parameters,
            "outcome": self.outcome.value,
            **self.quantities.as_dict(),
            "engine": self.engine,
            "ranks": self.ranks,
            "core_seconds": round(self.core_seconds, 3),
            "cached": str(self.cached).lower(),
            "failure_reason": self.failure_reason,
        }


def _to_fracture(curve: Floats, quantities: Quantities) -> Floats:
    return curve[:, curve[0] <= (quantities.failure_strain or math.inf)]


def tally(runs: Sequence[SimulationRow]) -> dict[str, float]:
    return {
        "run": sum(not run.cached for run in runs),
        "cached": sum(run.cached for run in runs),
        "failed": sum(run.outcome is Outcome.FAILED for run in runs),
        "unbroken": sum(run.outcome is Outcome.UNBROKEN for run in runs),
        "core_seconds": sum(run.core_seconds for run in runs),
    }
