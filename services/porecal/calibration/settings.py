"""Which likelihood to sample, how, and for how long."""

import math
from dataclasses import dataclass, replace

from porecal.errors import InputError
from porecal.suggestions import unknown_name

POOLED, TOLERANT, MIXTURE, SHARED = LIKELIHOODS = ("pooled", "tolerant", "mixture", "shared")
POOLING = (POOLED, TOLERANT)
"""Those in which all specimens share an error of the mean."""
ENSEMBLE, METROPOLIS = SAMPLERS = ("ensemble", "metropolis")
STEPS_PER_BATCH, THINNING = 100, 20
SHORTEST_CHAIN = 25
"""In kept steps. With fewer, no correlation could show."""


def check_likelihood(name: str) -> None:
    if name not in LIKELIHOODS:
        raise InputError(unknown_name("likelihood", name, LIKELIHOODS))


@dataclass(frozen=True, kw_only=True)
class SamplerSettings:
    """Counts of steps are rounded up to whole batches."""

    sampler: str = ENSEMBLE
    ensembles: int = 4
    warmup_steps: int = 1000
    max_steps: int = 20_000
    """The most steps after warm-up."""
    min_ess: int = 600
    seed: int = 0

    def __post_init__(self) -> None:
        if self.sampler not in SAMPLERS:
            raise InputError(unknown_name("sampler", self.sampler, SAMPLERS))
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

    def shortened(self, *, warmup_steps: int, max_steps: int) -> "SamplerSettings":
        """For a sample that need not converge."""
        return replace(
            self,
            ensembles=2,
            warmup_steps=min(warmup_steps, self.warmup_steps),
            max_steps=min(max_steps, self.max_steps),
        )

    @property
    def end_of_warmup(self) -> int:
        return _in_whole_batches(self.warmup_steps)

    @property
    def last_step(self) -> int:
        return self.end_of_warmup + _in_whole_batches(self.max_steps)

    @property
    def first_check(self) -> int:
        """Once the chains are long enough for their correlation to show."""
        return min(self.end_of_warmup + THINNING * SHORTEST_CHAIN, self.last_step)

    def after_failed_check(self, done: int, shortfall: float) -> tuple[int, int]:
        """The step of the next check, and that at which the draws will probably be enough.

        Each check is a chance to pass by luck, so the chain grows by a third at least between two.
        """
        kept = done - self.end_of_warmup
        expected = self.end_of_warmup + _in_whole_batches(kept * max(shortfall, 4 / 3))
        return min(expected, done + kept, self.last_step), min(expected, self.last_step)


def kept_steps(start: int, end: int) -> range:
    """Those after `start`, up to `end`."""
    return range(start + THINNING, end + 1, THINNING)


def _in_whole_batches(steps: float) -> int:
    return math.ceil(steps / STEPS_PER_BATCH) * STEPS_PER_BATCH
