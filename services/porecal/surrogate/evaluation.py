"""A Gaussian process's predictions in compiled loops, since a sampler asks for millions.

Every innermost loop runs over the training runs, and vectorises. The loops index whole arrays,
since a view or a call for each row would cost more than its arithmetic.
"""

from typing import NamedTuple

import numpy as np

from porecal.arrays import Floats, Ints
from porecal.compiled import compiled, exponentials


class Process(NamedTuple):
    """The symbols are those of gp.py. Values are in units of the standardised logarithm."""

    x: Floats
    """(parameters, runs)"""
    lengths: Floats
    realization: Ints
    weights: Floats
    inverse_factor: Floats
    trend: float
    offset: float
    varying: float


@compiled
def mean_on_grid(
    process: Process, realizations: int, centres: Floats, axes: Ints, values: Floats
) -> Floats:
    """The mean over the first `realizations`, (batch, grid points).

    Parameter `axes[a]` takes the values `values[batch, a]`, and the others stay at the centres.
    The squared exponential is a product over parameters, so the grid needs one factor for each
    value on each axis, and not one for each of its points.
    """
    x, lengths, realization, weights, _, trend, offset, varying = process
    parameters, runs = x.shape
    levels, per_axis = len(axes), values.shape[2]
    slopes, scales, is_held = x @ weights, 1 / lengths**2, np.ones(parameters, np.bool_)
    is_held[axes] = False
    constant, amplitudes = 0.0, np.empty(runs)
    for run in range(runs):
        share = (realization[run] < realizations) / realizations
        constant += (1 + share * offset) * weights[run]
        amplitudes[run] = (trend + share * varying) * weights[run]

    means = np.empty((len(centres), per_axis**levels))
    products = np.empty((per_axis ** max(levels - 1, 0), runs))
    # The first row is for the held parameters, and then comes each value on each axis.
    squares = np.empty((1 + levels * per_axis, runs))
    factors = np.empty_like(squares)
    all_squares, all_factors = squares.ravel(), factors.ravel()
    last_factors, sums = factors[-per_axis:].T, np.empty((len(products), per_axis))
    for row in range(len(centres)):
        means[row, 0], squares[0, :] = constant, 0.0
        for axis in range(parameters):
            if is_held[axis]:
                value, scale = centres[row, axis], scales[axis]
                means[row, 0] += slopes[axis] * value
                for run in range(runs):
                    squares[0, run] += scale * (value - x[axis, run]) ** 2
        for level in range(levels):
            for node in range(per_axis):
                axis, place = axes[level], 1 + level * per_axis + node
                value, scale = values[row, level, node], scales[axis]
                for run in range(runs):
                    squares[place, run] = scale * (value - x[axis, run]) ** 2
        exponentials(all_squares, -0.5, all_factors)
        for run in range(runs):
            products[0, run] = amplitudes[run] * factors[0, run]

        for level in range(levels):
            # Each point so far becomes `per_axis` points: backwards, so that it is done in place.
            for parent in range(per_axis**level - 1, -1, -1):
                for node in range(per_axis - 1, -1, -1):
                    point, place = parent * per_axis + node, 1 + level * per_axis + node
                    rise = slopes[axes[level]] * values[row, level, node]
                    means[row, point] = means[row, parent] + rise
                    if level < levels - 1:
                        for run in range(runs):
                            products[point, run] = products[parent, run] * factors[place, run]
        if levels == 0:
            means[row, 0] += products.sum()
        else:
            np.dot(products, last_factors, sums)
            for parent in range(len(products)):
                for node in range(per_axis):
                    means[row, parent * per_axis + node] += sums[parent, node]
    return means


@compiled
def correlations(process: Process, points: Floats) -> Floats:
    """The squared exponential of each point with each run, (points, runs)."""
    x, lengths = process.x, process.lengths
    parameters, runs = x.shape
    squares, g = np.zeros((len(points), runs)), np.empty((len(points), runs))
    for row in range(len(points)):
        for axis in range(parameters):
            value, scale = points[row, axis], 1 / lengths[axis] ** 2
            for run in range(runs):
                squares[row, run] += scale * (value - x[axis, run]) ** 2
    exponentials(squares.ravel(), -0.5, g.ravel())
    return g


@compiled
def at_centres(process: Process, realizations: int, centres: Floats) -> tuple[Floats, Floats]:
    """Each realization's mean, (batch, realizations), and the variance of their mean, (batch,)."""
    x, _, realization, weights, inverse_factor, trend, offset, varying = process
    parameters, runs = x.shape
    means, variances = np.empty((len(centres), realizations)), np.empty(len(centres))
    g, covariances = correlations(process, centres), np.dot(centres, x)
    shares = (realization < realizations) / realizations
    for row in range(len(centres)):
        shared = 0.0
        for run in range(runs):
            covariance = 1 + covariances[row, run] + trend * g[row, run]
            shared += covariance * weights[run]
            covariances[row, run] = covariance + shares[run] * (offset + varying * g[row, run])
        means[row, :] = shared
        for run in range(runs):
            if realization[run] < realizations:
                means[row, realization[run]] += (offset + varying * g[row, run]) * weights[run]

    whitened = np.dot(covariances, inverse_factor.T)
    for row in range(len(centres)):
        variance = 1 + trend + (offset + varying) / realizations
        for axis in range(parameters):
            variance += centres[row, axis] ** 2
        for run in range(runs):
            variance -= whitened[row, run] ** 2
        variances[row] = max(variance, 0.0)
    return means, variances
