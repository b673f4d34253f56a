"""Where later simulations run: at specimens that the posterior finds likely."""

import numpy as np
from scipy import stats

from porecal.arrays import Floats
from porecal.calibration.moments import BETA_SHAPE
from porecal.calibration.prior import Prior

# Wider than the embedded distribution, so that its tails are interpolated and not extrapolated.
_TRAINING_SHAPE = 2


def training_points(prior: Prior, draws: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Parameters, (count, parameters), for the next wave. `draws` is (..., sampled)."""
    return _specimens(prior, draws, count, rng, _TRAINING_SHAPE)


def predictive_points(prior: Prior, draws: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Parameters of specimens drawn from the calibrated material."""
    return _specimens(prior, draws, count, rng, BETA_SHAPE)


def _specimens(
    prior: Prior, draws: Floats, count: int, rng: np.random.Generator, shape: int
) -> Floats:
    points, deltas, _ = prior.split(rng.choice(draws.reshape(-1, draws.shape[-1]), count))
    if prior.embedded:
        strata = stats.qmc.LatinHypercube(len(prior.embedded), rng=rng).random(count)
        points[:, prior.embedded] += deltas * (2 * stats.beta.ppf(strata, shape, shape) - 1)
    return points
