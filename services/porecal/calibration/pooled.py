"""The pooled likelihood.

Specimen j gives y_j = μ + b + e_j. Its own error e_j has covariance S = embedded + pores + noise.
The error b in the mean, of covariance C, is shared by all specimens. Integrating b out leaves

    Σ_j log N(y_j; μ, S) + ½ rᵀ (I + C A)⁻¹ C r − ½ log det(I + C A)

with A = Σ_j S⁻¹ and r = Σ_j S⁻¹ (y_j − μ), each over the quantities that specimen j has.
Given the specimens, b has the covariance (I + C A)⁻¹ C, and the mean of that times r.
"""

import numpy as np

from porecal.arrays import Floats
from porecal.calibration.measurements import Measurements
from porecal.calibration.moments import Moments, as_diagonal


class PooledLikelihood:
    def __init__(self, data: Measurements) -> None:
        self._data, self._units = data, np.outer(data.sd, data.sd)

    def __call__(self, moments: Moments, noise: Floats) -> Floats:
        """The log likelihood, (batch,), for noises' standard deviations (batch, quantities)."""
        independent, A, r = self._sums(moments, noise)
        C = moments.mean_error / self._units
        widening = np.eye(len(self._units)) + C @ A
        shift = np.linalg.solve(widening, C @ r[..., None])[..., 0]
        gain = (r * shift).sum(axis=1) - np.linalg.slogdet(widening)[1]
        return np.asarray(independent + 0.5 * gain)

    def shared_error(self, moments: Moments, noise: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of b given the specimens, each (batch, quantities)."""
        _, A, r = self._sums(moments, noise)
        C = moments.mean_error / self._units
        covariance = np.linalg.solve(np.eye(len(self._units)) + C @ A, C)
        variance = np.diagonal(covariance, axis1=1, axis2=2).clip(min=0)
        return self._data.sd * (covariance @ r[..., None])[..., 0], self._data.sd * variance**0.5

    def _sums(self, moments: Moments, noise: Floats) -> tuple[Floats, Floats, Floats]:
        """Σ_j log N(y_j; μ, S), A and r."""
        mean = moments.mean / self._data.sd
        S = (moments.embedded + moments.pores + as_diagonal(noise**2)) / self._units
        total = np.full(len(mean), self._data.log_normaliser)
        A, r = np.zeros_like(S), np.zeros_like(mean)
        for group in self._data.groups:
            block, size = (slice(None), group.columns[:, None], group.columns), len(group.values)
            precision = np.linalg.inv(S[block])
            gap = group.mean - mean[:, group.columns]
            pull = size * (precision @ gap[..., None])[..., 0]
            misfit = (precision * group.scatter).sum(axis=(1, 2)) + (gap * pull).sum(axis=1)
            total -= 0.5 * (misfit + size * np.linalg.slogdet(S[block])[1])
            A[block] += size * precision
            r[:, group.columns] += pull
        return total, A, r
