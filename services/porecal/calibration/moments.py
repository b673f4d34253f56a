"""The mean and scatter of specimens that a set of parameters predicts."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import roots_jacobi

from porecal.arrays import Floats
from porecal.surrogate.pooled import Surrogate

# An embedded parameter is mean + delta × ξ, with ξ ~ Beta(5, 5) on [−1, 1].
BETA_SHAPE = 5
_QUADRATURE_POINTS = 7


class Moments(NamedTuple):
    """The mean is (batch, quantities), and each covariance (batch, quantities, quantities)."""

    mean: Floats
    embedded: Floats
    pores: Floats
    mean_error: Floats
    """The uncertainty of `mean`, from the few realizations and from the surrogate."""


@cache
def _quadrature(dimensions: int) -> tuple[Floats, Floats]:
    """The Gauss–Jacobi nodes of one axis, and the weights of the tensor grid."""
    nodes, weights = roots_jacobi(_QUADRATURE_POINTS, BETA_SHAPE - 1, BETA_SHAPE - 1)
    grid: Floats = np.ones(1)
    for _ in range(dimensions):
        grid = np.kron(grid, weights / weights.sum())
    return nodes, grid


def as_diagonal(values: Floats) -> Floats:
    return values[..., None] * np.eye(values.shape[-1])


def predict_moments(
    surrogate: Surrogate,
    quantities: Sequence[str],
    means: Floats,
    deltas: Floats,
    embedded: list[int],
) -> Moments:
    """`means` is (batch, parameters), and `deltas` (batch, embedded)."""
    nodes, weights = _quadrature(len(embedded))
    values = means[:, embedded, None] + deltas[..., None] * nodes
    response = surrogate.respond(quantities, means, embedded, values)
    mean = weights @ response.on_grid
    varied = response.on_grid - mean[:, None]
    porous = response.by_realization - response.by_realization.mean(axis=1, keepdims=True)
    pores = porous.transpose(0, 2, 1) @ porous / (surrogate.realizations - 1)
    return Moments(
        mean=mean,
        embedded=(varied.transpose(0, 2, 1) * weights) @ varied,
        pores=pores,
        mean_error=pores / surrogate.realizations + as_diagonal(response.error**2),
    )
