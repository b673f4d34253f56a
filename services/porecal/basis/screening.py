"""The handbooks' tests of a sample: for outliers, and for whether its groups may be pooled."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
from scipy import stats

from porecal.arrays import Floats

OUTLIER_LEVEL, POOLING_LEVEL = 0.05, 0.025


def outliers(values: Floats) -> list[int]:
    """Indices, by the maximum normed residual. The test is repeated without each that it finds."""
    left, found = np.arange(len(values)), []
    while len(left) > 2 and np.ptp(values[left]) > 0:
        residuals = np.abs(stats.zscore(values[left], ddof=1))
        # All but one of a few rounded values may be equal, which makes no outlier of the last.
        is_rounding = len(left) < 6 and len(np.unique(values[left])) == 2
        if is_rounding or residuals.max() <= critical_residual(len(left)):
            break
        found.append(int(left[residuals.argmax()]))
        left = np.delete(left, residuals.argmax())
    return found


def critical_residual(count: int) -> float:
    t = stats.t.isf(OUTLIER_LEVEL / (2 * count), count - 2)
    return float((count - 1) / math.sqrt(count) * t / math.sqrt(count - 2 + t**2))


def same_population(groups: Sequence[Floats]) -> tuple[float, float]:
    """The k-sample Anderson–Darling statistic as CMH-17 scales it, and its p in 0.001 to 0.25."""
    levels, ties = np.unique(np.concatenate(groups), return_counts=True)
    total, below = ties.sum(), np.cumsum(ties) - ties / 2
    variances, statistic = below * (total - below) - total * ties / 4, 0.0
    for group in map(np.sort, groups):
        own = (np.searchsorted(group, levels) + np.searchsorted(group, levels, "right")) / 2
        statistic += (ties * (total * own - len(group) * below) ** 2 / variances).sum() / len(group)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # That p is capped.
        p = stats.anderson_ksamp(groups).pvalue
    return float(statistic * (total - 1) / total**2 / (len(groups) - 1)), float(p)


def equal_scatter(groups: Sequence[Floats]) -> tuple[float, float] | None:
    """Levene's F and its p. Groups of two are left out, as both lie as far from the median."""
    groups = [group for group in groups if len(group) > 2]
    if len(groups) < 2 or not any(np.ptp(np.abs(g - np.median(g))) for g in groups):
        return None
    found = stats.levene(*groups, center="median")
    return float(found.statistic), float(found.pvalue)
