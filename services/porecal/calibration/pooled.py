"""The pooled likelihood, and its tolerant form.

Specimen j gives y_j = μ + b + e_j. Its own error e_j has covariance S = embedded + pores + noise.
The error b in the mean, of covariance C, is shared by all specimens. Integrating b out leaves

    Σ_j log N(y_j; μ, S) + ½ rᵀ (I + C A)⁻¹ C r − ½ log det(I + C A)

with A = Σ_j S⁻¹ and r = Σ_j S⁻¹ (y_j − μ), each over the quantities that specimen j has.
Given the specimens, b has the covariance (I + C A)⁻¹ C, and the mean of that times r.

The tolerant form adds the model's own error to C. Its size is unknown, and is summed out over a
few cases: a level for all quantities, or one quantity that the model cannot reach.
"""

import numpy as np
from scipy import special

from porecal.arrays import Floats, Ints
from porecal.calibration.measurements import Measurements
from porecal.calibration.moments import Moments, as_diagonal
from porecal.compiled import compiled

# The model's error as a share of each quantity's tolerance, and the prior chance of each level.
# Specimens cannot rule out an error that parameters can mimic, so with no level of zero the
# intervals of a model that is right would be twice too wide.
MODEL_ERRORS = {0.0: 0.7, 0.05: 0.15, 0.2: 0.1, 0.6: 0.05}
# Or one quantity is out of reach: its error, that of the rest, and the chance for each quantity.
# A Gaussian pulls harder the further off it is, so without this case it would drag the strengths.
_OUT_OF_REACH, _BESIDE_IT, _CHANCE_OUT_OF_REACH = 3.0, 0.2, 0.005


class PooledLikelihood:
    def __init__(self, data: Measurements, *, is_tolerant: bool = False) -> None:
        self._data, self._units = data, np.outer(data.sd, data.sd)
        chances, errors = np.ones(1), np.zeros((1, len(data.names)))
        if is_tolerant:
            chances, errors = _model_errors(data)
        self._log_chances, self._model_variances = np.log(chances), (errors / data.sd) ** 2

    def __call__(self, moments: Moments, noise: Floats) -> Floats:
        """The log likelihood, (batch,), for noises' standard deviations (batch, quantities)."""
        independent, A, r = self._sums(moments, noise)
        gains = _gains(A, r, moments.mean_error / self._units, self._model_variances)
        return np.asarray(independent + np.logaddexp.reduce(gains + self._log_chances, axis=1))

    def shared_error(self, moments: Moments, noise: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of b given the specimens, each (batch, quantities)."""
        _, A, r = self._sums(moments, noise)
        C = moments.mean_error / self._units
        gains = _gains(A, r, C, self._model_variances)
        chances = special.softmax(gains + self._log_chances, axis=1)[..., None]
        C = C[:, None] + as_diagonal(self._model_variances)
        covariances = np.linalg.solve(np.eye(len(self._units)) + C @ A[:, None], C)
        means = (covariances @ r[:, None, :, None])[..., 0]
        mean = (chances * means).sum(axis=1)
        spreads = np.diagonal(covariances, axis1=2, axis2=3) + (means - mean[:, None]) ** 2
        variance = (chances * spreads).sum(axis=1).clip(min=0)
        return self._data.sd * mean, self._data.sd * variance**0.5

    def _sums(self, moments: Moments, noise: Floats) -> tuple[Floats, Floats, Floats]:
        """Σ_j log N(y_j; μ, S), A and r. They are NaN where round-off leaves S no factor."""
        mean = np.ascontiguousarray(moments.mean / self._data.sd)
        S = (moments.embedded + moments.pores + as_diagonal(noise**2)) / self._units
        sums = (
            np.full(len(mean), self._data.log_normaliser),
            np.zeros(S.shape),
            np.zeros(mean.shape),
        )
        for group in self._data.groups:
            size = len(group.values)
            _add_group(
                mean, np.ascontiguousarray(S), group.columns, size, group.mean, group.scatter, *sums
            )
        return sums


def _model_errors(data: Measurements) -> tuple[Floats, Floats]:
    """Each case's prior chance, and the error's standard deviations, (cases, quantities)."""
    alone = np.eye(len(data.names), dtype=bool)[~data.are_strict]
    levels = np.outer(list(MODEL_ERRORS), np.ones(len(data.names)))
    shares = np.vstack([levels, np.where(alone, _OUT_OF_REACH, _BESIDE_IT)])
    chances = np.array([*MODEL_ERRORS.values(), *[_CHANCE_OUT_OF_REACH] * len(alone)])
    return chances / chances.sum(), shares * data.tolerances


@compiled
def _invert(matrix: Floats) -> float:
    """A positive definite matrix in place, by Gauss and Jordan. Return its log determinant."""
    size, log_determinant = len(matrix), 0.0
    for pivot in range(size):
        log_determinant += np.log(matrix[pivot, pivot])
        inverse = 1 / matrix[pivot, pivot]
        matrix[pivot, pivot] = 1.0
        for column in range(size):
            matrix[pivot, column] *= inverse
        for row in range(size):
            if row != pivot:
                factor = matrix[row, pivot]
                matrix[row, pivot] = 0.0
                for column in range(size):
                    matrix[row, column] -= factor * matrix[pivot, column]
    return log_determinant


@compiled
def _add_group(
    mean: Floats,
    S: Floats,
    columns: Ints,
    count: int,
    centre: Floats,
    scatter: Floats,
    total: Floats,
    A: Floats,
    r: Floats,
) -> None:
    precision = np.empty((len(columns), len(columns)))
    for row in range(len(mean)):
        for i, a in enumerate(columns):
            for j, b in enumerate(columns):
                precision[i, j] = S[row, a, b]
        misfit = count * _invert(precision)
        for i, a in enumerate(columns):
            for j, b in enumerate(columns):
                pull = count * precision[i, j] * (centre[j] - mean[row, b])
                misfit += precision[i, j] * scatter[i, j] + (centre[i] - mean[row, a]) * pull
                A[row, a, b] += count * precision[i, j]
                r[row, a] += pull
        total[row] -= 0.5 * misfit


@compiled
def _gains(A: Floats, r: Floats, C: Floats, model_variances: Floats) -> Floats:
    """What integrating b out adds, (batch, levels), through the specimens' own estimate A⁻¹ r."""
    size, gains = r.shape[1], np.empty((len(r), len(model_variances)))
    spread, widened, gap = np.empty((size, size)), np.empty((size, size)), np.empty(size)
    for row in range(len(r)):
        spread[:] = A[row]
        common = -_invert(spread)
        for i in range(size):
            gap[i] = 0.0
            for j in range(size):
                gap[i] += spread[i, j] * r[row, j]
            common += gap[i] * r[row, i]
        for level in range(len(model_variances)):
            for i in range(size):
                for j in range(size):
                    widened[i, j] = spread[i, j] + C[row, i, j]
                widened[i, i] += model_variances[level, i]
            gain = common - _invert(widened)
            for i in range(size):
                for j in range(size):
                    gain -= gap[i] * widened[i, j] * gap[j]
            gains[row, level] = 0.5 * gain
    return gains
