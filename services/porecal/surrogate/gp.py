"""A Gaussian process for one quantity, pooled over realizations of the pores.

The covariance of two runs is

    1 + x·x' + trend g(x, x') + [same realization] (offset + varying g(x, x')) + [same run] noise

where g is a squared exponential with a length scale for each parameter. Each wave has its own
noise, so that rough corners of the box do not blur the fit where the later waves lie.
Formulas: Rasmussen and Williams, Gaussian Processes for Machine Learning, 2.23, 5.9 and 5.12.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from porecal.arrays import Floats, Ints
from porecal.surrogate.runs import Observations, mean_above

# The median, the spread of the logarithm, and the limits of each kind of hyperparameter, for a
# quantity scaled to unit variance. The priors are weak, and only steady fits to few runs.
_LENGTH = (2.0, 1.5, 0.2, 100.0)
_TREND = (1.0, 3.0, 1e-6, 1e3)
_SMALL_VARIANCE = (3e-3, 5.0, 1e-8, 10.0)
_IMPUTATION_ROUNDS = 2
_IMPUTATION_SWEEPS = 15


@dataclass(frozen=True)
class Kernel:
    """The hyperparameters' logarithms: lengths, then trend, offset, varying, and waves' noises."""

    logs: Floats
    dimensions: int

    @property
    def lengths(self) -> Floats:
        return np.exp(self.logs[: self.dimensions])

    @property
    def variances(self) -> tuple[float, float, float]:
        trend, offset, varying = np.exp(self.logs[self.dimensions : self.dimensions + 3])
        return trend, offset, varying

    @property
    def noises(self) -> Floats:
        return np.exp(self.logs[self.dimensions + 3 :])

    def correlation(self, a: Floats, b: Floats) -> Floats:
        a, b = a / self.lengths, b / self.lengths
        squares = (a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * a @ b.T
        return np.asarray(np.exp(-0.5 * squares))

    def covariance(self, a: Floats, b: Floats, g: Floats, same: Floats) -> Floats:
        """Without noise. `g` is the correlation, and `same` is 1 within a realization."""
        trend, offset, varying = self.variances
        return 1 + a @ b.T + trend * g + same * (offset + varying * g)


@dataclass(frozen=True)
class GaussianProcess:
    """Conditioned on runs whose values are `centre + scale × targets`."""

    kernel: Kernel
    x: Floats
    realization: Ints
    centre: float
    scale: float
    weights: Floats
    inverse_factor: Floats
    """The inverse of the covariance's Cholesky factor."""

    def predict(self, x: Floats, realization: Ints) -> tuple[Floats, Floats]:
        """The mean and variance of new runs in the last wave, each (runs,)."""
        same = (realization[:, None] == self.realization).astype(float)
        cross = self.kernel.covariance(x, self.x, self.kernel.correlation(x, self.x), same)
        prior = 1 + (x * x).sum(axis=1) + sum(self.kernel.variances)
        explained = ((cross @ self.inverse_factor.T) ** 2).sum(axis=1)
        variance = np.maximum(prior - explained, 0.0) + self.kernel.noises[-1]
        return self.centre + self.scale * cross @ self.weights, self.scale**2 * variance


def condition(kernel: Kernel, data: Observations) -> GaussianProcess:
    """The process given `data`, whose values are all taken as exact."""
    centre, scale = _standardisation(data.y)
    factor = linalg.cholesky(_run_covariance(kernel, data)[0], lower=True)
    weights = linalg.cho_solve((factor, True), (data.y - centre) / scale)
    inverse = linalg.solve_triangular(factor, np.eye(len(factor)), lower=True)
    return GaussianProcess(kernel, data.x, data.realization, centre, scale, weights, inverse)


def fit(data: Observations, waves: int) -> tuple[Kernel, Observations]:
    """The most probable hyperparameters, and `data` with each lower bound replaced by a value."""
    kernel = _optimise(data, waves, None)
    completed = data
    for _ in range(_IMPUTATION_ROUNDS if data.is_lower_bound.any() else 0):
        completed = _impute(kernel, data, completed.y)
        kernel = _optimise(completed, waves, kernel)
    return kernel, completed


def _standardisation(y: Floats) -> tuple[float, float]:
    return float(y.mean()), max(float(y.std()), 1e-6)


def _run_covariance(kernel: Kernel, data: Observations) -> tuple[Floats, Floats, Floats]:
    g = kernel.correlation(data.x, data.x)
    same = (data.realization[:, None] == data.realization).astype(float)
    covariance = kernel.covariance(data.x, data.x, g, same)
    covariance[np.diag_indices_from(covariance)] += kernel.noises[data.wave]
    return covariance, g, same


def negative_log_evidence(logs: Floats, data: Observations) -> tuple[float, Floats]:
    """Up to a constant, with its gradient in the hyperparameters' logarithms."""
    kernel = Kernel(logs, data.x.shape[1])
    centre, scale = _standardisation(data.y)
    targets = (data.y - centre) / scale
    covariance, g, same = _run_covariance(kernel, data)
    factor = linalg.cholesky(covariance, lower=True, check_finite=False)
    lower_inverse, _ = linalg.lapack.dpotri(factor, lower=True)
    inverse = lower_inverse + np.tril(lower_inverse, -1).T
    weights = linalg.cho_solve((factor, True), targets, check_finite=False)

    # The derivative along any hyperparameter is the sum of `slope` × d(covariance).
    slope = 0.5 * (inverse - np.outer(weights, weights))
    trend, offset, varying = kernel.variances
    through_g = slope * g * (trend + varying * same)
    scaled = data.x / kernel.lengths
    lengths = 2 * (through_g.sum(axis=1) @ scaled**2 - (scaled * (through_g @ scaled)).sum(axis=0))
    within = slope * same
    variances = trend * np.vdot(slope, g), offset * within.sum(), varying * np.vdot(within, g)
    noises = kernel.noises * np.bincount(data.wave, np.diag(slope), len(kernel.noises))
    value = 0.5 * targets @ weights + np.log(np.diag(factor)).sum()
    return float(value), np.concatenate([lengths, variances, noises])


def _optimise(data: Observations, waves: int, start: Kernel | None) -> Kernel:
    dimensions = data.x.shape[1]
    table = np.array([*[_LENGTH] * dimensions, _TREND, *[_SMALL_VARIANCE] * (2 + waves)])
    median, spread, limits = np.log(table[:, 0]), table[:, 1], np.log(table[:, 2:])

    def objective(logs: Floats) -> tuple[float, Floats]:
        value, gradient = negative_log_evidence(logs, data)
        z = (logs - median) / spread
        return value + 0.5 * float(z @ z), gradient + z / spread

    result = optimize.minimize(
        objective,
        median if start is None else start.logs,
        jac=True,
        method="L-BFGS-B",
        bounds=limits,
        options={"ftol": 1e-6, "maxiter": 100},
    )
    return Kernel(result.x, dimensions)


def _impute(kernel: Kernel, data: Observations, start: Floats) -> Observations:
    """Set each censored value to its mean given the others and given that it exceeds its bound."""
    centre, scale = _standardisation(start)
    precision = linalg.inv(_run_covariance(kernel, data)[0])
    targets, bounds = (start - centre) / scale, (data.y - centre) / scale
    for _ in range(_IMPUTATION_SWEEPS):
        for row in np.flatnonzero(data.is_lower_bound):
            sd = precision[row, row] ** -0.5
            mean = targets[row] - sd**2 * precision[row] @ targets
            targets[row] = mean_above(bounds[row], mean, sd)
    return Observations(**{**vars(data), "y": centre + scale * targets})
