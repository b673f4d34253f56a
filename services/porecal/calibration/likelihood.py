"""The likelihood of draws, from a surrogate and one of four forms."""

from collections.abc import Callable

import numpy as np

from porecal.arrays import Floats
from porecal.calibration.conditional import mixture_likelihood, shared_likelihood
from porecal.calibration.moments import (
    moments_of,
    moments_on_grid,
    node_values,
    predict_realization_moments,
    quadrature,
    respond_at_nodes,
)
from porecal.calibration.pooled import PooledLikelihood
from porecal.calibration.pore_scatter import pore_covariance, scaled, steady_errors
from porecal.calibration.prior import MOST_OVER_SCATTER, Prior
from porecal.calibration.settings import MIXTURE, POOLED, POOLING
from porecal.surrogate.model import Surrogate

LogDensity = Callable[[Floats], Floats]
"""From (batch, sampled) to (batch,)."""

# Many more at a time would not stay in the processor's cache.
_CHUNK_POINTS, _POOLED_CHUNK_DRAWS = 800, 512
_FIRMNESS = 10.0


def log_likelihood(surrogate: Surrogate, prior: Prior, form: str) -> LogDensity:
    """Of draws. It is −∞ where a surrogate is so wild that round-off leaves no number."""
    if form in POOLING:
        of_chunk, rows = (
            (_pooled if form == POOLED else _tolerant)(surrogate, prior),
            _POOLED_CHUNK_DRAWS,
        )
    else:
        of_chunk = _conditional(surrogate, prior, form)
        rows = _CHUNK_POINTS // len(quadrature(len(prior.embedded))[1])

    def evaluate(draws: Floats) -> Floats:
        values = np.concatenate([of_chunk(draws[i : i + rows]) for i in range(0, len(draws), rows)])
        return np.where(np.isfinite(values), values, -np.inf)

    return evaluate


def log_posterior(likelihood: LogDensity, prior: Prior) -> LogDensity:
    """Of walkers' positions, and up to a constant."""

    def evaluate(positions: Floats) -> Floats:
        densities = prior.log_density(positions)
        if (allowed := np.isfinite(densities)).any():
            densities[allowed] += likelihood(prior.as_draws(positions[allowed]))
        return densities

    return evaluate


def _pooled(surrogate: Surrogate, prior: Prior) -> LogDensity:
    likelihood, pores = PooledLikelihood(prior.data), pore_covariance(surrogate, prior.data)

    def evaluate(draws: Floats) -> Floats:
        means, deltas, noise = prior.split(draws)
        response = respond_at_nodes(surrogate, prior.data.names, means, deltas, prior.embedded)
        moments = moments_of(response, len(prior.embedded), scaled(pores, prior.pore_scales(draws)))
        return likelihood(moments, noise)

    return evaluate


def _tolerant(surrogate: Surrogate, prior: Prior) -> LogDensity:
    data, embedded = prior.data, prior.embedded
    likelihood, pores = PooledLikelihood(data, is_tolerant=True), pore_covariance(surrogate, data)
    errors, to_mean = steady_errors(surrogate, data)

    def evaluate(draws: Floats) -> Floats:
        means, deltas, noise = prior.split(draws)
        nodes = node_values(means, deltas, embedded)
        on_grid = to_mean * surrogate.geometric_means(data.names, means, embedded, nodes)
        own = scaled(pores, prior.pore_scales(draws))
        moments = moments_on_grid(on_grid, len(embedded), own, surrogate.realizations, errors)
        return likelihood(moments, noise) - _excess_variability(moments.embedded, data.sd)

    return evaluate


def _excess_variability(embedded: Floats, scatter: Floats) -> Floats:
    """A penalty that holds the embedded scatter to the noise's limit.

    Three or four specimens cannot rule out a far larger one, which would then rule the predictions.
    """
    ratios = np.diagonal(embedded, axis1=1, axis2=2) / (MOST_OVER_SCATTER * scatter) ** 2
    return np.asarray(_FIRMNESS * (np.log(np.maximum(ratios, 1)) ** 2).sum(axis=1))


def _conditional(surrogate: Surrogate, prior: Prior, form: str) -> LogDensity:
    likelihood = mixture_likelihood if form == MIXTURE else shared_likelihood

    def evaluate(draws: Floats) -> Floats:
        means, deltas, noise = prior.split(draws)
        names, embedded = prior.data.names, prior.embedded
        moments = predict_realization_moments(surrogate, names, means, deltas, embedded)
        return likelihood(prior.data, moments, noise)

    return evaluate
