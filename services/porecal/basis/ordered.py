"""Bounds from the order of the specimens, with no fitted distribution.

`values` are positive, of shape (specimens,). `tail` is the share that may lie below.
"""

from functools import cache

import numpy as np
from scipy import optimize, special, stats

from porecal.arrays import Floats
from porecal.basis.levels import REFUTED, RISK

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(200)
_MOST_IN_TAIL = 5


@cache
def rank_of(count: int, tail: float) -> int:
    """The highest rank, from 1, that is a bound for any distribution. 0 if there is none."""
    return int((stats.binom.cdf(np.arange(count), count, tail) <= RISK).sum())


def count_for_rank(rank: int, tail: float) -> int:
    """The fewest specimens with which that rank is a bound."""
    return rank + int(stats.nbinom.ppf(1 - RISK, rank, tail))


def rank_basis(values: Floats, tail: float) -> float | None:
    """The highest specimen that is a bound for any distribution. B needs 29, and A 299."""
    rank = rank_of(len(values), tail)
    return float(np.sort(values)[rank - 1]) if rank else None


def hanson_koopmans_basis(values: Floats, tail: float) -> float | None:
    """For samples too small for a rank. It extrapolates the logarithms below the lowest specimen.

    It is exact where the share below x is a power of x, and safe for any lighter tail (Vangel,
    One-sided nonparametric tolerance limits, 1994, as CMH-17 uses it).
    """
    count = len(values)
    if count < 2 or rank_of(count, tail):
        return None
    ordered, rank = np.sort(values), _upper_rank(count, tail)
    lowest, upper = ordered[0], ordered[rank - 1]
    # Equal values have been rounded, and say nothing of the tail's slope.
    return float(upper * (lowest / upper) ** _reach(count, rank, tail)) if lowest < upper else None


def has_heavier_tail(values: Floats) -> bool:
    """Whether the lowest specimens lie further apart than Hanson and Koopmans allow.

    At their limit, the gaps between the logarithms times their ranks are independent exponentials.
    """
    gaps = np.diff(np.log(untied(values))) * np.arange(1, len(values))
    lowest = np.arange(1, min(_MOST_IN_TAIL, len(gaps) // 3) + 1)
    if not (lowest.size and gaps.all()):
        return False
    sums, others = np.cumsum(gaps)[lowest - 1], len(gaps) - lowest
    ratios = (sums / lowest) / ((gaps.sum() - sums) / others)
    return bool(stats.f.sf(ratios, 2 * lowest, 2 * others).min() * len(lowest) < REFUTED)


def untied(values: Floats) -> Floats:
    """Sorted, with equal values spread evenly over the step that they were rounded to."""
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) < 2:
        return np.sort(values)
    step = min(np.diff(levels).min(), levels[0])
    places = np.concatenate([(np.arange(count) + 0.5) / count - 0.5 for count in counts])
    return np.asarray(np.repeat(levels, counts) + step * places)


@cache
def _reach(count: int, upper_rank: int, tail: float) -> float:
    """Hanson and Koopmans's z, for counts too small for a rank bound."""
    # Of uniform samples, U(j) is a beta variable, and U(1) / U(j) the least of j - 1 others.
    law = stats.beta(upper_rank, count - upper_rank + 1)
    above = law.sf(tail)
    upper = law.isf(above * (_NODES + 1) / 2)

    def risk(z: float) -> float:
        too_high = (1 - (tail / upper) ** (1 / z)) ** (upper_rank - 1)
        return float(above * _WEIGHTS @ too_high / 2)

    return float(optimize.brentq(lambda z: risk(z) - RISK, 0.1, 1e4))


@cache
def _upper_rank(count: int, tail: float) -> int:
    """CMH-17's upper rank: the top for an A-basis, and for a B the least biased on normal data."""
    if tail < 0.05:
        return count
    normal = special.ndtri((_NODES + 1) / 2)
    ranks = np.arange(1, count + 1)[:, None]
    expected = stats.beta.pdf((_NODES + 1) / 2, ranks, count - ranks + 1) @ (_WEIGHTS * normal) / 2

    def bias(rank: int) -> float:
        z = _reach(count, rank, tail)
        return float(abs(z * expected[0] + (1 - z) * expected[rank - 1] - special.ndtri(tail)))

    return min(range(2, count + 1), key=bias)
