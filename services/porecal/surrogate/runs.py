"""Simulations as training data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from porecal.arrays import Bools, Floats, Ints
from porecal.errors import InputError
from porecal.simulation.tension import Outcome
from porecal.tensile.curve.landmarks import Point
from porecal.tensile.quantities import QUANTITIES, Quantities


@dataclass(frozen=True, kw_only=True)
class Run:
    point: tuple[float, ...]
    realization: int
    wave: int
    outcome: Outcome
    quantities: Quantities
    final_strain: float
    final_stress: float

    def __post_init__(self) -> None:
        for name in QUANTITIES:
            seen = observe(self, name)
            if seen and not 0 < seen[0] < np.inf:
                raise InputError(
                    f"the run at {self.point} gives {name} = {seen[0]}: it must be positive"
                )


class Ended(Protocol):
    """A simulation's result."""

    @property
    def outcome(self) -> Outcome: ...
    @property
    def quantities(self) -> Quantities: ...
    @property
    def final_strain(self) -> float: ...
    @property
    def final_stress(self) -> float: ...


def observe(run: Ended, quantity: str) -> tuple[float, bool] | None:
    """What a run says of a quantity: a number, and whether it is only a lower bound."""
    if run.outcome is Outcome.FAILED:
        return None
    value: float | None = getattr(run.quantities, quantity)
    if value is not None:
        return value, False
    bound = QUANTITIES[quantity].lower_bound(Point(run.final_strain, run.final_stress))
    return (bound, True) if run.outcome is Outcome.UNBROKEN and bound is not None else None


@dataclass(frozen=True)
class Observations:
    """One quantity over the runs that say something of it. Every array has a row for each."""

    x: Floats
    """(runs, parameters), normalised to [−1, 1]."""
    y: Floats
    """The quantity's logarithm."""
    is_lower_bound: Bools
    realization: Ints
    wave: Ints
    """Both count from zero. Waves have no gaps."""

    def select(self, rows: Bools) -> "Observations":
        return Observations(*(values[rows] for values in vars(self).values()))


def mean_above(bound: Floats, mean: Floats, sd: float) -> Floats:
    """The mean of a normal variable that is known to exceed `bound`."""
    inverse_mills = np.sqrt(2 / np.pi) / special.erfcx((bound - mean) / (sd * np.sqrt(2)))
    return np.asarray(mean + sd * inverse_mills)


def observations_of(quantity: str, runs: Sequence[Run], x: Floats) -> Observations:
    """`x` holds the runs' normalised points."""
    seen = {row: found for row, run in enumerate(runs) if (found := observe(run, quantity))}
    rows = list(seen)
    realizations = np.unique([run.realization for run in runs], return_inverse=True)[1]
    return Observations(
        x=x[rows],
        y=np.log([value for value, _ in seen.values()]),
        is_lower_bound=np.array([bound for _, bound in seen.values()], bool),
        realization=realizations[rows],
        wave=np.unique([runs[row].wave for row in rows], return_inverse=True)[1],
    )
