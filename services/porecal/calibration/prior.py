"""What is sampled, and its prior.

A draw holds each parameter's mean, then `delta_NAME` for each embedded one, then
`noise_QUANTITY`. Walkers move with the noises as logarithms, where the prior is flat.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Bools, Floats
from porecal.calibration.measurements import Measurements
from porecal.errors import InputError
from porecal.surrogate.box import ParameterBox

MAX_EMBEDDED = 3
_NOISE_OVER_SCATTER = (0.01, 3.0)


def default_embedding(box: ParameterBox) -> list[str]:
    """The paper's best pair, as far as they are calibrated."""
    return [name for name in ("kappa0", "phi0") if name in box.names]


def embedded_indices(box: ParameterBox, embed: Sequence[str]) -> list[int]:
    for name in embed:
        if name not in box.names:
            raise InputError(
                f"embed names '{name}', which has no range: give it one as [low, high], or "
                f"choose from {', '.join(box.names)}"
            )
    if len(set(embed)) < len(embed) or len(embed) > MAX_EMBEDDED:
        raise InputError(f"embed takes up to {MAX_EMBEDDED} different parameters, not {embed}")
    return [box.names.index(name) for name in embed]


@dataclass(frozen=True)
class Prior:
    """Uniform wherever mean ± delta stays in the box, and log-uniform in the noises."""

    box: ParameterBox
    embedded: list[int]
    data: Measurements

    @property
    def names(self) -> tuple[str, ...]:
        deltas = [f"delta_{self.box.names[index]}" for index in self.embedded]
        return (*self.box.names, *deltas, *(f"noise_{name}" for name in self.data.names))

    def split(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The means, deltas and noise columns of points of shape (..., sampled)."""
        means = len(self.box.names)
        noises = means + len(self.embedded)
        return points[..., :means], points[..., means:noises], points[..., noises:]

    def as_draws(self, positions: Floats) -> Floats:
        means, deltas, log_noises = self.split(positions)
        return np.concatenate([means, deltas, self.data.sd * np.exp(log_noises)], axis=-1)

    def extents(self, points: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest value that a specimen's parameters can take."""
        means, deltas, _ = self.split(points)
        reach = np.zeros_like(means)
        reach[..., self.embedded] = deltas
        return means - reach, means + reach

    def allows(self, positions: Floats) -> Bools:
        _, deltas, log_noises = self.split(positions)
        least, greatest = self.extents(positions)
        low, high = np.log(_NOISE_OVER_SCATTER)
        rules = least >= self.box.low, greatest <= self.box.high, deltas >= 0
        inside = np.concatenate([*rules, (log_noises >= low) & (log_noises <= high)], axis=-1)
        return np.asarray(inside.all(axis=-1))

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Positions of shape (count, sampled)."""
        ends = rng.uniform(self.box.low, self.box.high, (2, count, len(self.box.names)))
        means = ends[0].copy()
        means[:, self.embedded] = ends.mean(axis=0)[:, self.embedded]
        deltas = np.abs(ends[1] - ends[0])[:, self.embedded] / 2
        low, high = np.log(_NOISE_OVER_SCATTER)
        return np.hstack([means, deltas, rng.uniform(low, high, (count, len(self.data.names)))])
