"""The pooled likelihood.

Specimen j gives y_j = μ + b + e_j. Its own error e_j has covariance S = embedded + pores + noise.
The error b in the mean, of covariance C, is shared by all specimens. Integrating b out leaves

    Σ_j log N(y_j; μ, S) + ½ rᵀ (I + C A)⁻¹ C r − ½ log det(I + C A)

with A = Σ_j S⁻¹ and r = Σ_j S⁻¹ (y_j − μ), each over the quantities that specimen j has.
"""

from typing import NamedTuple

import numpy as np

from porecal.arrays import Floats, Ints
from porecal.calibration.measurements import Measurements
from porecal.calibration.moments import Moments, as_diagonal


class _Group(NamedTuple):
    """The sufficient statistics of the specimens that have the same quantities."""

    columns: Ints
    size: int
    mean: Floats
    scatter: Floats


class PooledLikelihood:
    def __init__(self, data: Measurements) -> None:
        # Stresses and strains differ by five orders of magnitude: work in units of the scatter.
        self._unit = data.sd
        known = ~np.isnan(data.values)
        self._constant = -float((known * np.log(np.sqrt(2 * np.pi) * self._unit)).sum())
        self._groups = []
        for pattern in np.unique(known[known.any(axis=1)], axis=0):
            values = (data.values / self._unit)[(known == pattern).all(axis=1)][:, pattern]
            mean = values.mean(axis=0)
            scatter = (values - mean).T @ (values - mean)
            self._groups.append(_Group(np.flatnonzero(pattern), len(values), mean, scatter))

    def __call__(self, moments: Moments, noise: Floats) -> Floats:
        """The log likelihood, (batch,), for noises' standard deviations (batch, quantities)."""
        units = np.outer(self._unit, self._unit)
        mean, C = moments.mean / self._unit, moments.mean_error / units
        S = (moments.embedded + moments.pores + as_diagonal(noise**2)) / units

        total = np.full(len(mean), self._constant)
        A, r = np.zeros_like(S), np.zeros_like(mean)
        for group in self._groups:
            block = slice(None), group.columns[:, None], group.columns
            precision = np.linalg.inv(S[block])
            gap = group.mean - mean[:, group.columns]
            pull = group.size * (precision @ gap[..., None])[..., 0]
            misfit = (precision * group.scatter).sum(axis=(1, 2)) + (gap * pull).sum(axis=1)
            total -= 0.5 * (misfit + group.size * np.linalg.slogdet(S[block])[1])
            A[block] += group.size * precision
            r[:, group.columns] += pull

        widening = np.eye(len(self._unit)) + C @ A
        shift = np.linalg.solve(widening, C @ r[..., None])[..., 0]
        return np.asarray(total + 0.5 * ((r * shift).sum(axis=1) - np.linalg.slogdet(widening)[1]))
