"""The tension test as every engine runs it: its settings, when it ends, and what it gives."""

import enum
from dataclasses import dataclass, field, replace

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.tensile.curve.fracture import COLLAPSED_LOAD_SHARE, standard_break
from porecal.tensile.curve.landmarks import Rules
from porecal.tensile.curve.load_train import FRACTURE_TRAVEL_DROP
from porecal.tensile.quantities import Quantities

# Weak elements may die in numbers while the rest still takes more load.
CRACKED_LOAD_SHARE = 0.98


@dataclass(frozen=True, kw_only=True)
class TensionTest:
    strain_rate: float = 1e-3
    max_strain: float = 0.5
    step_refinement: float = 1.0
    """Multiplies the number of steps, to check that a result does not depend on them."""
    taper: float = 0.0
    """The share by which the area is smaller at mid-length, which starts the neck there."""
    rules: Rules = field(default_factory=Rules)

    def __post_init__(self) -> None:
        limits = {
            "strain_rate": (1e-8, 1e3),
            "max_strain": (1e-3, 2.0),
            "step_refinement": (0.25, 64.0),
            "taper": (0.0, 0.1),
        }
        for name, (low, high) in limits.items():
            value = getattr(self, name)
            if not low <= value <= high:
                raise InputError(
                    f"{name} = {value:g} is out of range: give a value from {low:g} to {high:g}"
                )


class Outcome(enum.StrEnum):
    FRACTURED = "fractured"
    UNBROKEN = "unbroken"
    """Reached `max_strain`, which is then only a lower bound on the failure strain."""
    FAILED = "failed"
    """The solver broke down. This says nothing about the specimen."""


@dataclass(frozen=True)
class LoadCurve:
    """What an engine returns: engineering strain and stress, each (points,), from (0, 0)."""

    strain: Floats
    stress: Floats
    outcome: Outcome
    failure_reason: str = ""
    timed_out: bool = False
    """It FAILED only for want of time, so another try may succeed."""
    rank_seconds: float = 0.0
    """CPU time spent in other processes or threads."""

    @staticmethod
    def out_of_time(strain: Floats, stress: Floats, limit_seconds: float) -> "LoadCurve":
        reason = f"the time limit of {limit_seconds:g} s ran out at a strain of {strain[-1]:.4f}"
        return LoadCurve(strain, stress, Outcome.FAILED, reason, timed_out=True)


@dataclass(frozen=True, kw_only=True)
class SimulatedTest(LoadCurve):
    quantities: Quantities
    core_seconds: float


def has_fractured(strain: Floats, stress: Floats, rules: Rules, *, crack_runs: bool) -> bool:
    """Whether the test ends here. Its curve is then read as one that ends in fracture."""
    peak = stress.max()
    has_halved = bool(stress[-1] < COLLAPSED_LOAD_SHARE * peak)
    elastic = int(np.argmax(stress >= peak / 3))
    modulus = stress[elastic] / strain[elastic]
    if rules.load_train_stiffness is not None:
        travel = strain + stress / (rules.load_train_stiffness * modulus)
        return has_halved or bool(travel[-1] < travel.max() - FRACTURE_TRAVEL_DROP)
    if crack_runs and stress[-1] < CRACKED_LOAD_SHARE * peak:
        return True
    return has_halved and standard_break(strain, stress, modulus).is_shown


def forgiving_collapse(curve: LoadCurve) -> LoadCurve:
    """A solver that breaks down after the load has halved has drawn the neck to its end."""
    has_halved = curve.stress[-1] < COLLAPSED_LOAD_SHARE * curve.stress.max()
    if curve.outcome is Outcome.FAILED and has_halved and not curve.timed_out:
        return replace(curve, outcome=Outcome.FRACTURED, failure_reason="")
    return curve
