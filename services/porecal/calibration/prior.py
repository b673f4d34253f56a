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
AUTO = "auto"
_NOISE_OVER_SCATTER = (0.01, 3.0)


def default_embedding(box: ParameterBox) -> list[str]:
    """The paper's best pair, as far as they are calibrated."""
    return [name for name in ("kappa0", "phi0") if name in box.names]


def embedded_indices(box: ParameterBox, embed: Sequence[str]) -> list[int]:
    if not isinstance(embed, list | tuple):
        raise InputError(f'embed is {embed!r}: give "{AUTO}", or a list such as ["kappa0", "phi0"]')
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

    def as_positions(self, draws: Floats) -> Floats:
        means, deltas, noises = self.split(draws)
        return np.concatenate([means, deltas, np.log(noises / self.data.sd)], axis=-1)

    def from_unit_cube(self, cube: Floats) -> Floats:
        """Positions that follow the prior if `cube`, (count, sampled), is uniform."""
        along, widths, noises = self.split(cube)
        # Mean and delta fill a triangle, so the density of delta falls linearly to its apex.
        deltas = self.box.width[self.embedded] / 2 * (1 - np.sqrt(1 - widths))
        reach = np.zeros_like(along)
        reach[:, self.embedded] = deltas
        means = self.box.low + reach + along * (self.box.width - 2 * reach)
        low, high = np.log(_NOISE_OVER_SCATTER)
        return np.hstack([means, deltas, low + noises * (high - low)])

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Positions of shape (count, sampled)."""
        return self.from_unit_cube(rng.random((count, len(self.names))))
