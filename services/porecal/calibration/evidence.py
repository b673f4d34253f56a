"""The greatest likelihood and the evidence, in coordinates where the prior is standard normal."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

from porecal.arrays import Floats
from porecal.calibration.likelihood import LogDensity

# It leaves out 3e-7 of a range at each end.
_REACH = 5.0
_GRADIENT_STEP, _CURVATURE_STEP = 1e-5, 2e-3
_HOPELESS = -1e12
_DEGREES_OF_FREEDOM = 6
_DRAWS_PER_ROUND = 1000
# Of each round. They find what the t misses where the likelihood is weak or has several modes.
_FROM_PRIOR = 200
_LEARNING_ROUNDS, _MOST_ROUNDS = 3, 16
_WANTED_ERROR = 0.1


class Peak(NamedTuple):
    point: Floats
    value: float


class Evidence(NamedTuple):
    log_value: float
    error: float
    """The standard error of `log_value`. It cannot tell of a mode that no start found."""


def with_prior(log_likelihood: LogDensity) -> LogDensity:
    return lambda z: log_likelihood(z) + _log_prior(z)


def _log_prior(z: Floats) -> Floats:
    return np.asarray(-0.5 * (z**2 + np.log(2 * np.pi)).sum(axis=1))


def highest(log_density: LogDensity, starts: Sequence[Floats]) -> Peak:
    """The best of the local maxima above `starts`."""

    def objective(z: Floats) -> tuple[float, Floats]:
        values = log_density(np.vstack([z, z + _GRADIENT_STEP * np.eye(len(z))])).clip(_HOPELESS)
        return -values[0], (values[0] - values[1:]) / _GRADIENT_STEP

    options = {"ftol": 1e-7, "maxiter": 200, "maxcor": 30}
    bounds = optimize.Bounds(-_REACH, _REACH)
    found = [
        optimize.minimize(objective, z, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        for z in starts
    ]
    best = min(found, key=lambda result: result.fun)
    return Peak(best.x, -float(best.fun))


def estimate_evidence(
    log_joint: LogDensity,
    mode: Floats,
    rng: np.random.Generator,
    *,
    of_interest: float = -np.inf,
    is_hopeless: bool = False,
) -> Evidence:
    """By importance sampling from a Student's t, which starts as Laplace's approximation.

    Each round moves the t towards the weighted draws. The first few only do that, and the others
    are averaged until the error is small, or the value lies below what is `of_interest`. If it
    probably does, it `is_hopeless`, and one round of learning will do.
    """
    centre, shape = mode, _laplace_covariance(log_joint, mode)
    kept: Floats = np.empty(0)
    for number in range(1, _MOST_ROUNDS + 1):
        proposal = stats.multivariate_t(centre, shape, df=_DEGREES_OF_FREEDOM, seed=rng)
        z = proposal.rvs(_DRAWS_PER_ROUND).reshape(_DRAWS_PER_ROUND, -1)
        z[:_FROM_PRIOR] = rng.standard_normal((_FROM_PRIOR, len(mode)))
        share = _FROM_PRIOR / _DRAWS_PER_ROUND
        parts = np.log(share) + _log_prior(z), np.log(1 - share) + proposal.logpdf(z)
        log_weights = log_joint(z).clip(_HOPELESS) - np.logaddexp(*parts)
        if number > (1 if is_hopeless else _LEARNING_ROUNDS):
            kept = np.concatenate([kept, log_weights])
            weights = special.softmax(kept)
            error = float(np.sqrt(max(weights @ weights - 1 / len(kept), 0.0)))
            found = Evidence(float(special.logsumexp(kept) - np.log(len(kept))), error)
            if error < _WANTED_ERROR or found.log_value < of_interest:
                break
        weights = _flattened(log_weights, least_count=5 * len(mode))
        centre = (centre + weights @ z) / 2
        shape = (shape + ((z - centre).T * weights) @ (z - centre)) / 2
    return found


def laplace_evidence(log_joint: LogDensity, mode: Peak) -> float:
    """The log evidence if the posterior were Gaussian. It is often a few units off."""
    covariance = _laplace_covariance(log_joint, mode.point)
    return mode.value + 0.5 * float(np.linalg.slogdet(2 * np.pi * covariance)[1])


def _laplace_covariance(log_joint: LogDensity, mode: Floats) -> Floats:
    steps = _CURVATURE_STEP * np.eye(len(mode))
    corners = [a * steps[:, None] + b * steps for a in (1, -1) for b in (1, -1)]
    values = log_joint(mode + np.reshape(corners, (-1, len(mode)))).clip(_HOPELESS)
    signed = np.tensordot([1, -1, -1, 1], values.reshape(4, *steps.shape), 1)
    curvatures, axes = np.linalg.eigh(-signed / (2 * _CURVATURE_STEP) ** 2)
    # No direction is taken as wider than the prior.
    return np.asarray((axes / curvatures.clip(1, 1e8)) @ axes.T)


def _flattened(log_weights: Floats, least_count: int) -> Floats:
    """Normalised weights, raised to a power that leaves enough draws to give a covariance."""
    while 1 / ((weights := special.softmax(log_weights)) @ weights) < least_count:
        log_weights = 0.8 * log_weights
    return np.asarray(weights)
