"""How long to sample."""

import math
from dataclasses import dataclass

from porecal.errors import InputError

STEPS_PER_BATCH = 100


@dataclass(frozen=True, kw_only=True)
class SamplerSettings:
    """Counts of steps are rounded up to whole batches."""

    ensembles: int = 4
    warmup_steps: int = 1000
    max_steps: int = 20_000
    """The most steps after warm-up."""
    min_ess: int = 600
    seed: int = 0

    def __post_init__(self) -> None:
        limits = {
            "ensembles": (2, 16),
            "warmup_steps": (STEPS_PER_BATCH, 100_000),
            "max_steps": (STEPS_PER_BATCH, 100_000),
            "min_ess": (100, 1_000_000),
            "seed": (0, 2**31 - 1),
        }
        for name, (low, high) in limits.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(
                    f"{name} = {getattr(self, name)} is out of range: give {low} to {high}"
                )

    @property
    def end_of_warmup(self) -> int:
        return _in_whole_batches(self.warmup_steps)

    @property
    def last_step(self) -> int:
        return self.end_of_warmup + _in_whole_batches(self.max_steps)

    @property
    def first_guess_of_steps(self) -> int:
        return min(3 * self.end_of_warmup, self.last_step)


def _in_whole_batches(steps: int) -> int:
    return math.ceil(steps / STEPS_PER_BATCH) * STEPS_PER_BATCH
