"""A Gaussian process's predictions in compiled loops, since a sampler asks for millions.

Every innermost loop runs over the training runs, and vectorises.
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
def _add_squared_gap(process: Process, axis: int, value: float, squares: Floats) -> None:
    x, scale = process.x[axis], 1 / process.lengths[axis] ** 2
    for run in range(len(x)):
        squares[run] += scale * (value - x[run]) ** 2


@compiled
def _dot(a: Floats, b: Floats, count: int) -> float:
    total = 0.0
    for index in range(count):
        total += a[index] * b[index]
    return total


@compiled
def mean_on_grid(
    process: Process, realizations: int, centres: Floats, axes: Ints, values: Floats
) -> Floats:
    """The mean over the first `realizations`, (batch, grid points).

    Parameter `axes[a]` takes the values `values[batch, a]`, and the others stay at the centres.
    The squared exponential is a product over parameters, so the grid needs one factor for each
    value on each axis, and not one for each of its points.
    """
    parameters, runs = process.x.shape
    per_axis = values.shape[2]
    slopes = [_dot(process.x[axis], process.weights, runs) for axis in range(parameters)]
    constant, amplitudes = 0.0, np.empty(runs)
    for run in range(runs):
        share = (process.realization[run] < realizations) / realizations
        constant += (1 + share * process.offset) * process.weights[run]
        amplitudes[run] = (process.trend + share * process.varying) * process.weights[run]

    means = np.empty((len(centres), per_axis ** len(axes)))
    products = np.empty((per_axis ** max(len(axes) - 1, 0), runs))
    squares, factors = np.empty(runs), np.empty((per_axis, runs))
    for row in range(len(centres)):
        mean = means[row]
        mean[0], squares[:] = constant, 0.0
        for axis in range(parameters):
            if axis not in axes:
                mean[0] += slopes[axis] * centres[row, axis]
                _add_squared_gap(process, axis, centres[row, axis], squares)
        exponentials(squares, -0.5, products[0])
        for run in range(runs):
            products[0, run] *= amplitudes[run]
        if len(axes) == 0:
            mean[0] += products[0].sum()

        for level, axis in enumerate(axes):
            for node in range(per_axis):
                squares[:] = 0.0
                _add_squared_gap(process, axis, values[row, level, node], squares)
                exponentials(squares, -0.5, factors[node])
            # Each point so far becomes `per_axis` points: backwards, so that it is done in place.
            for point in range(per_axis ** (level + 1) - 1, -1, -1):
                parent, node = divmod(point, per_axis)
                mean[point] = mean[parent] + slopes[axis] * values[row, level, node]
                if level == len(axes) - 1:
                    mean[point] += _dot(products[parent], factors[node], runs)
                else:
                    for run in range(runs):
                        products[point, run] = products[parent, run] * factors[node, run]
    return means


@compiled
def at_centres(process: Process, realizations: int, centres: Floats) -> tuple[Floats, Floats]:
    """Each realization's mean, (batch, realizations), and the variance of their mean, (batch,)."""
    parameters, runs = process.x.shape
    offset, varying = process.offset, process.varying
    means, variances = np.zeros((len(centres), realizations)), np.empty(len(centres))
    covariances, g = np.ones((len(centres), runs)), np.empty(runs)
    for row, centre in enumerate(centres):
        squares, covariance = np.zeros(runs), covariances[row]
        for axis in range(parameters):
            _add_squared_gap(process, axis, centre[axis], squares)
            for run in range(runs):
                covariance[run] += centre[axis] * process.x[axis, run]
        exponentials(squares, -0.5, g)
        for run in range(runs):
            covariance[run] += process.trend * g[run]
        means[row] = _dot(covariance, process.weights, runs)
        for run in range(runs):
            if process.realization[run] < realizations:
                own = offset + varying * g[run]
                means[row, process.realization[run]] += own * process.weights[run]
                covariance[run] += own / realizations
        prior = 1 + _dot(centre, centre, parameters) + process.trend
        variances[row] = prior + (offset + varying) / realizations

    whitened = np.dot(covariances, process.inverse_factor.T)
    for row in range(len(centres)):
        variances[row] = max(variances[row] - _dot(whitened[row], whitened[row], runs), 0.0)
    return means, variances


@compiled
def correlations(process: Process, points: Floats) -> Floats:
    """The squared exponential of each point with each run, (points, runs)."""
    parameters, runs = process.x.shape
    g, squares = np.empty((len(points), runs)), np.empty(runs)
    for row in range(len(points)):
        squares[:] = 0.0
        for axis in range(parameters):
            _add_squared_gap(process, axis, points[row, axis], squares)
        exponentials(squares, -0.5, g[row])
    return g
