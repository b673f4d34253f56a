"""The likelihood of draws, from a surrogate and one of three forms."""

from collections.abc import Callable

import numpy as np

from porecal.arrays import Floats
from porecal.calibration.conditional import mixture_likelihood, shared_likelihood
from porecal.calibration.moments import predict_moments, predict_realization_moments, quadrature
from porecal.calibration.pooled import PooledLikelihood
from porecal.calibration.prior import Prior
from porecal.calibration.settings import MIXTURE, POOLED
from porecal.surrogate.model import Surrogate

LogDensity = Callable[[Floats], Floats]
"""From (batch, sampled) to (batch,)."""

# Grid points at a time. Many more would not stay in the processor's cache.
_CHUNK_POINTS = 800


def log_likelihood(surrogate: Surrogate, prior: Prior, form: str) -> LogDensity:
    """Of draws. It is −∞ where a surrogate is so wild that round-off leaves no number."""
    data, pooled = prior.data, PooledLikelihood(prior.data)
    conditional = mixture_likelihood if form == MIXTURE else shared_likelihood
    rows = max(_CHUNK_POINTS // len(quadrature(len(prior.embedded))[1]), 1)
    rows = max(rows, 128) if form == POOLED else rows

    def of_chunk(draws: Floats) -> Floats:
        means, deltas, noise = prior.split(draws)
        problem = surrogate, data.names, means, deltas, prior.embedded
        if form != POOLED:
            return conditional(data, predict_realization_moments(*problem), noise)
        try:
            return pooled(predict_moments(*problem), noise)
        except np.linalg.LinAlgError:
            if len(draws) == 1:
                return np.array([-np.inf])
            return np.concatenate([of_chunk(draw[None]) for draw in draws])

    def evaluate(draws: Floats) -> Floats:
        values = np.concatenate([of_chunk(draws[i : i + rows]) for i in range(0, len(draws), rows)])
        return np.where(np.isfinite(values), values, -np.inf)

    return evaluate


def log_posterior(likelihood: LogDensity, prior: Prior) -> LogDensity:
    """Of walkers' positions, in which the prior is flat, and up to a constant."""

    def evaluate(positions: Floats) -> Floats:
        densities = np.full(len(positions), -np.inf)
        if (allowed := prior.allows(positions)).any():
            densities[allowed] = likelihood(prior.as_draws(positions[allowed]))
        return densities

    return evaluate
