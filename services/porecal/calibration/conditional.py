"""The likelihoods that average over realizations k, of p_jk = N(y_j; μ_k, embedded_k + noise).

    mixture:  Π_j mean_k p_jk      Each specimen has pores of its own.
    shared:   mean_k Π_j p_jk      The paper's: all specimens have the same pores.

Every innermost loop runs over the realizations, and vectorises.
"""

import numpy as np

from porecal.arrays import Floats, Ints
from porecal.calibration.measurements import Measurements
from porecal.calibration.moments import RealizationMoments
from porecal.compiled import compiled, exponentials


def mixture_likelihood(data: Measurements, moments: RealizationMoments, noise: Floats) -> Floats:
    """The log likelihood, (batch,), for noises' standard deviations (batch, quantities)."""
    by_specimen, _ = _sums(data, moments, noise, mixes=True)
    return by_specimen + data.log_normaliser


def shared_likelihood(data: Measurements, moments: RealizationMoments, noise: Floats) -> Floats:
    _, by_realization = _sums(data, moments, noise, mixes=False)
    greatest = by_realization.max(axis=1)
    mean = np.exp(by_realization - greatest[:, None]).mean(axis=1)
    return np.asarray(greatest + np.log(mean) + data.log_normaliser)


def _sums(
    data: Measurements, moments: RealizationMoments, noise: Floats, *, mixes: bool
) -> tuple[Floats, Floats]:
    """Σ_j log mean_k p_jk, (batch,), if it `mixes`, or else Σ_j log p_jk, (batch, realizations)."""
    batch, _, realizations = moments.mean.shape
    sums = np.zeros(batch), np.zeros((batch, realizations))
    mean, embedded, noise = (np.ascontiguousarray(array) for array in (*moments, noise))
    for group in data.groups:
        _add_group(mean, embedded, noise, data.sd, group.columns, group.values, mixes, *sums)
    return sums


@compiled
def _factorise(matrix: Floats, half_log_det: Floats) -> None:
    """Cholesky factors of (size, size, realizations) in place, with the diagonal inverted."""
    size, _, count = matrix.shape
    half_log_det[:] = 1.0
    for i in range(size):
        for j in range(i + 1):
            for earlier in range(j):
                for k in range(count):
                    matrix[i, j, k] -= matrix[i, earlier, k] * matrix[j, earlier, k]
            if j < i:
                for k in range(count):
                    matrix[i, j, k] *= matrix[j, j, k]
        for k in range(count):
            matrix[i, i, k] = 1 / np.sqrt(matrix[i, i, k])
            half_log_det[k] *= matrix[i, i, k]
    for k in range(count):
        half_log_det[k] = -np.log(half_log_det[k])


@compiled
def _add_group(
    mean: Floats,
    embedded: Floats,
    noise: Floats,
    unit: Floats,
    columns: Ints,
    specimens: Floats,
    mixes: bool,
    by_specimen: Floats,
    by_realization: Floats,
) -> None:
    size, count = len(columns), mean.shape[2]
    factor, centre = np.empty((size, size, count)), np.empty((size, count))
    half_log_det, whitened = np.empty(count), np.empty((size, count))
    costs, densities = np.empty(count), np.empty(count)
    for row in range(len(mean)):
        for i, a in enumerate(columns):
            for j, b in enumerate(columns[: i + 1]):
                added = noise[row, a] ** 2 if i == j else 0.0
                for k in range(count):
                    factor[i, j, k] = (embedded[row, a, b, k] + added) / (unit[a] * unit[b])
            for k in range(count):
                centre[i, k] = mean[row, a, k] / unit[a]
        _factorise(factor, half_log_det)

        for specimen in range(len(specimens)):
            for k in range(count):
                costs[k] = half_log_det[k]
            for i in range(size):
                value = specimens[specimen, i]
                for k in range(count):
                    densities[k] = value - centre[i, k]
                for j in range(i):
                    for k in range(count):
                        densities[k] -= factor[i, j, k] * whitened[j, k]
                for k in range(count):
                    whitened[i, k] = densities[k] * factor[i, i, k]
                    costs[k] += 0.5 * whitened[i, k] ** 2
            if mixes:
                least = costs.min()
                for k in range(count):
                    costs[k] -= least
                exponentials(costs, -1.0, densities)
                by_specimen[row] += np.log(densities.sum() / count) - least
            else:
                for k in range(count):
                    by_realization[row, k] -= costs[k]
