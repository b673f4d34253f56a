"""Bounds for statistical tests, from each estimate's own standard error."""

import numpy as np
from scipy import stats

FALSE_ALARM = 1e-4
"""How often one test may fail on correct code. Its comparisons share this equally."""


def allowed_gap(error, *, freedom=np.inf, bias=0.0, checks=1):
    """The gap that chance exceeds, in any element of `error`, once in 1 / FALSE_ALARM runs.

    `freedom` is the degrees of freedom of an estimated error. `bias` is what the method may miss by
    with endless draws. `checks` is how many such bounds the test uses.
    """
    return bias + error * stats.t.isf(FALSE_ALARM / (2 * checks * np.size(error)), freedom)


def assert_agrees(found, expected, error, **options):
    gap, error = np.broadcast_arrays(np.abs(np.subtract(found, expected)), error)
    allowed = allowed_gap(error, **options)
    assert (gap <= allowed).all(), f"{found} is not within {allowed} of {expected}"


def assert_mean_is(samples, expected, **options):
    """`samples` holds independent draws along its first axis."""
    mean, error = np.mean(samples, axis=0), stats.sem(samples)
    assert_agrees(mean, expected, error, freedom=len(samples) - 1, **options)


def jackknife(statistic, samples):
    """A smooth function of the mean of independent samples, and its standard error."""
    count, total = len(samples), np.sum(samples, axis=0)
    others = [statistic((total - each) / (count - 1)) for each in samples]
    return statistic(total / count), np.sqrt((count - 1) * np.var(others, axis=0))


def walker_means(values):
    """Of (ensembles, steps, walkers, ...). A walker's steps correlate, but walkers hardly do."""
    return np.concatenate(values.mean(axis=1))


def quantile_error(share, count, density):
    return np.sqrt(share * (1 - share) / count) / density


def seeds_from(seed, count):
    """So many seeds, none of which another `seed` gives."""
    return range(seed * count, (seed + 1) * count)
