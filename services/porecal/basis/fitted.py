"""Bounds and tests of fit for the handbooks' distributions: normal, lognormal and Weibull.

The formulas are those of CMH-17-1G, chapter 8.
"""

import math
from functools import cache

import numpy as np
from scipy import optimize, special, stats

from porecal.arrays import Floats
from porecal.basis.levels import RISK

FEWEST_TO_TEST = 4


@cache
def normal_factor(count: int, tail: float) -> float:
    """The one-sided tolerance factor, from the noncentral t distribution."""
    root = math.sqrt(count)
    return float(stats.nct.ppf(1 - RISK, count - 1, stats.norm.isf(tail) * root) / root)


def normal_basis(values: Floats, tail: float) -> float:
    return float(values.mean() - normal_factor(len(values), tail) * values.std(ddof=1))


def lognormal_basis(values: Floats, tail: float) -> float:
    return math.exp(normal_basis(np.log(values), tail))


def weibull_basis(values: Floats, tail: float) -> float:
    """Lawless's conditional bound, which is exact for any count."""
    count, (scores, location, scale) = len(values), _weibull_scores(values)
    # z is the fitted scale of the logarithms over the true one.
    log_z = np.linspace(-8 / math.sqrt(count) - 20 / count, 6 / math.sqrt(count), 300)
    z = np.exp(log_z)
    log_sums = np.array([special.logsumexp(each * scores) for each in z])
    weights = special.softmax((count - 1) * log_z + z * scores.sum() - count * log_sums)
    log_hazard = math.log(-math.log1p(-tail))

    def risk(distance: float) -> float:
        exponents = np.minimum(log_hazard + distance * z + log_sums, 700)
        return float(weights @ special.gammaincc(count, np.exp(exponents)))

    return math.exp(location - scale * optimize.brentq(lambda t: risk(t) - RISK, -10, 1e5))


def normal_fit(values: Floats) -> float:
    """The observed significance level of the Anderson–Darling test."""
    scores, count = stats.zscore(values, ddof=1), len(values)
    distance = _anderson_darling(special.log_ndtr(scores), special.log_ndtr(-scores))
    return _significance(distance * (1 + 4 / count - 25 / count**2), -0.48, 0.78, 4.58)


def lognormal_fit(values: Floats) -> float:
    return normal_fit(np.log(values))


def weibull_fit(values: Floats) -> float:
    scores = _weibull_scores(values)[0]
    distance = _anderson_darling(stats.gumbel_l.logcdf(scores), -np.exp(scores))
    return _significance(distance * (1 + 0.2 / math.sqrt(len(values))), -0.10, 1.24, 4.48)


def _weibull_scores(values: Floats) -> tuple[Floats, float, float]:
    """The logarithms, standardised by maximum likelihood, with their location and scale."""
    logs = np.log(values)
    location, scale = stats.gumbel_l.fit(stats.zscore(logs))
    location, scale = logs.mean() + location * logs.std(), scale * logs.std()
    return (logs - location) / scale, location, scale


def _anderson_darling(log_below: Floats, log_above: Floats) -> float:
    count = len(log_below)
    weights = (2 * np.arange(count) + 1) / count
    return float(-count - weights @ (np.sort(log_below) + np.sort(log_above)))


def _significance(distance: float, constant: float, of_log: float, slope: float) -> float:
    return float(special.expit(-(constant + of_log * math.log(distance) + slope * distance)))
