"""The power-exponential fit to a measured correlation, and its sampling error."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from porecal.arrays import Floats
from porecal.porosity.correlation import power_exponential
from porecal.porosity.scans.pairs import PairCounts

# Below this, R is mostly noise, and the trace of any porosity that is not uniform.
_TAIL = 0.05
_LEAST_LAGS = 3
_POWERS = (0.1, 2.0)


@dataclass(frozen=True)
class Fit:
    """``R = exp(-(r / length) ** power)``, in voxels."""

    length: float
    power: float
    misfit: float
    """The largest gap between the fit and the measured R."""
    last_correlation: float
    """R at the longest lag that was fitted."""


def fit_correlation(distance: Floats, correlation: Floats) -> Fit | None:
    """Least squares from the first lag to the tail. None if no length lies within the lags."""
    distance, correlation = distance[1:], correlation[1:]
    if len(distance) < _LEAST_LAGS or correlation[0] < _TAIL or correlation.min() > 1 / math.e:
        return None
    start = distance[np.argmax(correlation <= 1 / math.e)]
    tail = np.flatnonzero(correlation < _TAIL)
    count = max(tail[0] + 1, _LEAST_LAGS) if tail.size else len(distance)
    distance, correlation = distance[:count], correlation[:count]
    solution = least_squares(
        lambda guess: power_exponential(distance, *guess) - correlation,
        (start, 1.0),
        bounds=((0.01, _POWERS[0]), (np.inf, _POWERS[1])),
    )
    length, power = map(float, solution.x)
    return Fit(length, power, float(np.abs(solution.fun).max()), float(correlation[-1]))


def refits(pairs: PairCounts, direction: int) -> Floats:
    """(groups, 2): length and power with each group left out in turn, NaN where there is no fit."""
    groups = np.flatnonzero(pairs.chance[:, direction, 0])
    fits = [fit_correlation(*pairs.curve(direction, without=int(group))) for group in groups]
    return np.array([(fit.length, fit.power) if fit else (np.nan, np.nan) for fit in fits])


def jackknife_error(estimates: Floats) -> float | None:
    """The standard error, from the estimates that each leave one group out."""
    if len(estimates) < 2 or np.isnan(estimates).any():
        return None
    return float(np.sqrt((len(estimates) - 1) * estimates.var()))
