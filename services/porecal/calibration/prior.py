"""What is sampled, and its prior.

A draw holds each parameter's mean, then `delta_NAME` for each embedded one, then
`noise_QUANTITY`, and for the pooled likelihood `pore_scale_QUANTITY`: the true scatter from pores
over that of the realizations. Walkers move with the last two kinds as logarithms.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from porecal.arrays import Floats
from porecal.calibration.measurements import Measurements
from porecal.errors import InputError
from porecal.surrogate.box import ParameterBox

MAX_EMBEDDED = 3
MOST_RANKED = 2
"""The most parameters that "auto" embeds, unless it is allowed more."""
AUTO = "auto"
MOST_OVER_SCATTER = 3.0
_NOISE_OVER_SCATTER = (0.01, MOST_OVER_SCATTER)
# In standard deviations. Unbounded, pores would grow to stand in for a missing embedding.
PORE_SCALE_REACH = 3.0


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


def check_most_embedded(most: int) -> None:
    if not 1 <= most <= MAX_EMBEDDED:
        raise InputError(f"most_embedded = {most} is out of range: give 1 to {MAX_EMBEDDED}")


def pore_doubt_of(realizations: int) -> float:
    """The standard error of the logarithm of a standard deviation from so many realizations.

    A normal sample's is √2 times smaller, but a rare large pore gives a heavier tail.
    """
    return float((realizations - 1) ** -0.5)


@dataclass(frozen=True)
class Prior:
    """Uniform wherever mean ± delta stays in the box, and log-uniform in the noises."""

    box: ParameterBox
    embedded: list[int]
    data: Measurements
    pore_doubt: float = 0.0
    """The standard deviation of each pore scale's logarithm. With 0 they are not sampled."""

    @property
    def material_names(self) -> tuple[str, ...]:
        return (*self.box.names, *(f"delta_{self.box.names[index]}" for index in self.embedded))

    @property
    def names(self) -> tuple[str, ...]:
        kinds = ("noise", "pore_scale") if self.pore_doubt else ("noise",)
        return (*self.material_names, *(f"{k}_{name}" for k in kinds for name in self.data.names))

    def split(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The means, deltas and noise columns of points of shape (..., sampled)."""
        deltas, noises, scales = self._starts
        return points[..., :deltas], points[..., deltas:noises], points[..., noises:scales]

    def pore_scales(self, draws: Floats) -> Floats:
        """(..., quantities)"""
        return self._scale_columns(draws) if self.pore_doubt else np.ones_like(self.split(draws)[2])

    def as_draws(self, positions: Floats) -> Floats:
        means, deltas, log_noises = self.split(positions)
        noises, scales = self.data.sd * np.exp(log_noises), np.exp(self._scale_columns(positions))
        return np.concatenate([means, deltas, noises, scales], axis=-1)

    def as_positions(self, draws: Floats) -> Floats:
        means, deltas, noises = self.split(draws)
        logs = np.log(noises / self.data.sd), np.log(self._scale_columns(draws))
        return np.concatenate([means, deltas, *logs], axis=-1)

    def extents(self, points: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest value that a specimen's parameters can take."""
        means, deltas, _ = self.split(points)
        reach = np.zeros_like(means)
        reach[..., self.embedded] = deltas
        return means - reach, means + reach

    def log_density(self, positions: Floats) -> Floats:
        """Up to a constant."""
        _, deltas, log_noises = self.split(positions)
        least, greatest = self.extents(positions)
        low, high = np.log(_NOISE_OVER_SCATTER)
        rules = least >= self.box.low, greatest <= self.box.high, deltas >= 0
        squares = (self._scale_columns(positions) / self.pore_doubt) ** 2
        limits = (log_noises >= low) & (log_noises <= high), squares <= PORE_SCALE_REACH**2
        inside = np.concatenate([*rules, *limits], axis=-1).all(axis=-1)
        return np.where(inside, -0.5 * squares.sum(axis=-1), -np.inf)

    def from_normal(self, z: Floats) -> Floats:
        """Positions that follow the prior if `z`, (count, sampled), is standard normal."""
        along, widths, noises = self.split(special.ndtr(z))
        # Mean and delta fill a triangle, so the density of delta falls linearly to its apex.
        deltas = self.box.width[self.embedded] / 2 * (1 - np.sqrt(1 - widths))
        reach = np.zeros_like(along)
        reach[:, self.embedded] = deltas
        means = self.box.low + reach + along * (self.box.width - 2 * reach)
        low, high = np.log(_NOISE_OVER_SCATTER)
        tail = special.ndtr(-PORE_SCALE_REACH)
        shares = tail + (1 - 2 * tail) * special.ndtr(self._scale_columns(z))
        log_scales = self.pore_doubt * special.ndtri(shares)
        return np.hstack([means, deltas, low + noises * (high - low), log_scales])

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Positions of shape (count, sampled)."""
        return self.from_normal(rng.standard_normal((count, len(self.names))))

    @property
    def _starts(self) -> tuple[int, int, int]:
        """The columns of the first delta, noise and pore scale."""
        noises = len(self.box.names) + len(self.embedded)
        return len(self.box.names), noises, noises + len(self.data.names)

    def _scale_columns(self, points: Floats) -> Floats:
        return points[..., self._starts[2] :]
