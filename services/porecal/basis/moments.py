"""Bounds that need only counts, means and deviations, and so serve rows of means too."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import stats

from porecal.basis.fitted import normal_factor
from porecal.basis.levels import RISK

_DRAWS, _MOST_DRAWN = 20_000, 200


class Moments(NamedTuple):
    size: int
    mean: float
    squares: float
    """The sum of the squared deviations from the mean."""

    @property
    def sd(self) -> float:
        return math.sqrt(self.squares / (self.size - 1))


def joined(parts: Sequence[Moments]) -> Moments:
    size = sum(part.size for part in parts)
    mean = sum(part.size * part.mean for part in parts) / size
    return Moments(size, mean, sum(p.squares + p.size * (p.mean - mean) ** 2 for p in parts))


def normal_bound(sample: Moments, tail: float) -> float:
    return sample.mean - normal_factor(sample.size, tail) * sample.sd


def exponential_bound(sample: Moments, tail: float) -> float:
    """For a lower tail that falls exponentially, a skew of -2, where real ones have about -1."""
    drawn, limit = min(sample.size, _MOST_DRAWN), -math.log(tail) - 1
    factor = limit + (_exponential_factor(drawn, tail) - limit) * math.sqrt(drawn / sample.size)
    return sample.mean - factor * sample.sd


@cache
def _exponential_factor(count: int, tail: float) -> float:
    """It has no closed form, but depends on neither location nor scale."""
    draws = -np.random.default_rng(0).standard_exponential((_DRAWS, count))
    needed = (draws.mean(axis=1) - math.log(tail)) / draws.std(axis=1, ddof=1)
    return float(np.quantile(needed, 1 - RISK))


def anova_bound(groups: Sequence[Moments], tail: float) -> float:
    """For a specimen of a new group, if groups and specimens are normal (Vangel's, in CMH-17)."""
    whole, (between, within) = joined(groups), _mean_squares(groups)
    typical = (whole.size - sum(g.size**2 for g in groups) / whole.size) / (len(groups) - 1)
    sd = math.sqrt((between + (typical - 1) * within) / typical)
    factor = normal_factor(whole.size, tail)
    if between > within:
        of_groups, root = normal_factor(len(groups), tail), math.sqrt(typical)
        weight = math.sqrt(between / (between + (typical - 1) * within))
        factor = (factor - of_groups / root + (of_groups - factor) * weight) / (1 - 1 / root)
    return whole.mean - factor * sd


def equal_means_p(groups: Sequence[Moments]) -> float:
    between, within = _mean_squares(groups)
    if not within:
        return float(not between)
    return float(stats.f.sf(between / within, len(groups) - 1, joined(groups).size - len(groups)))


def _mean_squares(groups: Sequence[Moments]) -> tuple[float, float]:
    whole = joined(groups)
    between = sum(group.size * (group.mean - whole.mean) ** 2 for group in groups)
    within = sum(group.squares for group in groups)
    return between / (len(groups) - 1), within / (whole.size - len(groups))
