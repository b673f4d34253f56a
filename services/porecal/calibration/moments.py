"""The mean and scatter of specimens that a set of parameters predicts."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import roots_jacobi

from porecal.arrays import Floats
from porecal.compiled import compiled
from porecal.surrogate.model import Response, Surrogate, grid_points

# An embedded parameter is mean + delta × ξ, with ξ ~ Beta(5, 5) on [−1, 1].
BETA_SHAPE = 5
# On each axis. Three axes get fewer, since the cost grows with the cube.
_POINTS, _POINTS_OF_THREE_AXES = 7, 5


class Moments(NamedTuple):
    """The mean is (batch, quantities), and each covariance (batch, quantities, quantities)."""

    mean: Floats
    embedded: Floats
    pores: Floats
    mean_error: Floats
    """The uncertainty of `mean`, from the few realizations and from the surrogate."""


class RealizationMoments(NamedTuple):
    """Those of specimens that all have the pores of one realization."""

    mean: Floats
    """(batch, quantities, realizations)"""
    embedded: Floats
    """(batch, quantities, quantities, realizations)"""


@cache
def quadrature(dimensions: int, axes: int | None = None) -> tuple[Floats, Floats]:
    """The Gauss–Jacobi nodes of one axis, and the weights of the tensor grid, or of some `axes`."""
    points = _POINTS if dimensions < 3 else _POINTS_OF_THREE_AXES
    nodes, weights = roots_jacobi(points, BETA_SHAPE - 1, BETA_SHAPE - 1)
    grid: Floats = np.ones(1)
    for _ in range(dimensions if axes is None else axes):
        grid = np.kron(grid, weights / weights.sum())
    return nodes, grid


def as_diagonal(values: Floats) -> Floats:
    return values[..., None] * np.eye(values.shape[-1])


def node_values(means: Floats, deltas: Floats, embedded: list[int]) -> Floats:
    return means[:, embedded, None] + deltas[..., None] * quadrature(len(embedded))[0]


def respond_at_nodes(
    surrogate: Surrogate,
    quantities: Sequence[str],
    means: Floats,
    deltas: Floats,
    embedded: list[int],
) -> Response:
    """`means` is (batch, parameters), and `deltas` (batch, embedded)."""
    return surrogate.respond(quantities, means, embedded, node_values(means, deltas, embedded))


def moments_of(response: Response, embedded: int, pores: Floats) -> Moments:
    """Of a response at the nodes of that many embedded parameters, with the pores' covariances."""
    realizations = response.by_realization.shape[1]
    return moments_on_grid(response.on_grid, embedded, pores, realizations, response.error)


def moments_on_grid(
    on_grid: Floats, embedded: int, pores: Floats, realizations: int, surrogate_error: Floats
) -> Moments:
    weights = quadrature(embedded)[1]
    mean = weights @ on_grid
    varied = on_grid - mean[:, None]
    return Moments(
        mean=mean,
        embedded=(varied.transpose(0, 2, 1) * weights) @ varied,
        pores=pores,
        mean_error=pores / realizations + as_diagonal(surrogate_error**2),
    )


def predict_realization_moments(
    surrogate: Surrogate,
    quantities: Sequence[str],
    means: Floats,
    deltas: Floats,
    embedded: list[int],
) -> RealizationMoments:
    points = grid_points(means, embedded, node_values(means, deltas, embedded))
    values = surrogate.by_quantity(quantities, points)
    by_draw = values.reshape(len(quantities), len(means), -1, surrogate.realizations)
    return RealizationMoments(*_weighted_moments(by_draw, quadrature(len(embedded))[1]))


@compiled
def _weighted_moments(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """`values` is (quantities, batch, grid points, realizations), and is overwritten."""
    quantities, batch, points, count = values.shape
    mean = np.zeros((batch, quantities, count))
    covariance = np.zeros((batch, quantities, quantities, count))
    for row in range(batch):
        for i in range(quantities):
            own, centre = values[i, row], mean[row, i]
            for point in range(points):
                for k in range(count):
                    centre[k] += weights[point] * own[point, k]
            for point in range(points):
                root = np.sqrt(weights[point])
                for k in range(count):
                    own[point, k] = root * (own[point, k] - centre[k])
            for j in range(i + 1):
                other, total = values[j, row], covariance[row, i, j]
                for point in range(points):
                    for k in range(count):
                        total[k] += own[point, k] * other[point, k]
                for k in range(count):
                    covariance[row, j, i, k] = total[k]
    return mean, covariance
