"""The Karhunen–Loève expansion of a stationary, isotropic Gaussian field on a voxel grid.

On a periodic grid the covariance matrix is circulant. Its eigenvalues are the Fourier transform
of the covariance, and its eigenvectors are the Hartley modes ``cas(k·x) = cos(k·x) + sin(k·x)``.
The grid is padded, so that the periodicity does not show in the part that is kept.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from porecal.arrays import Floats, Ints
from porecal.porosity.mesh import Shape
from porecal.porosity.model import padded_size


@dataclass(frozen=True, eq=False)
class Expansion:
    """The field ``Y(x) = Σ_j coefficient_j amplitude_j cas(k_j·x)``, largest mode first."""

    shape: Shape
    periods: Shape
    wavenumbers: NDArray[np.int32]
    """(3, modes): whole waves per period on each axis, from 0 to the period less one."""
    amplitudes: Floats
    """(modes,): their squares sum to one, the variance of the field."""

    @property
    def mode_count(self) -> int:
        return len(self.amplitudes)

    def realize(self, coefficients: Floats) -> NDArray[np.float32]:
        """The field, of shape ``shape``, for (modes,) standard normal coefficients."""
        field = self._half_spectrum(coefficients * self.amplitudes)
        # Cropping after each axis spares the later transforms the padding.
        field = fft.ifft(field, axis=0, norm="forward", overwrite_x=True)[: self.shape[0]]
        field = fft.ifft(field, axis=1, norm="forward", overwrite_x=True)[:, : self.shape[1]]
        real: NDArray[np.float32] = fft.irfft(field, n=self.periods[2], axis=2, norm="forward")
        return real[:, :, : self.shape[2]]

    def correlation(self, axis: int) -> Floats:
        """The field's exact correlation at each lag along an axis, of shape (shape[axis],)."""
        power = np.bincount(self.wavenumbers[axis], self.amplitudes**2, self.periods[axis])
        correlation: Floats = fft.fft(power).real[: self.shape[axis]]
        return np.minimum(correlation, 1)  # Rounding may lift lag zero past one.

    def _half_spectrum(self, weights: Floats) -> NDArray[np.complex64]:
        """Fourier coefficients, from ``cas θ = (1 − i)/2 exp(iθ) + (1 + i)/2 exp(−iθ)``.

        A real field needs only the lower half of the last axis, and only up to its highest mode.
        """
        mirrored = -self.wavenumbers % np.array(self.periods, dtype=np.int32)[:, None]
        highest = int(np.minimum(self.wavenumbers[2], mirrored[2]).max())
        spectrum = np.zeros((*self.periods[:2], highest + 1), dtype=np.complex64)
        for waves, factor in ((self.wavenumbers, 0.5 - 0.5j), (mirrored, 0.5 + 0.5j)):
            stored = waves[2] <= highest
            spectrum[tuple(waves[:, stored])] += factor * weights[stored]
        return spectrum


def expand(
    correlation: Callable[[Floats], Floats], shape: Shape, *, reach: float, energy: float
) -> Expansion:
    """Expand a unit-variance field, keeping the largest modes that hold ``energy`` of it.

    ``correlation`` maps distances in voxels to correlations, and is negligible beyond ``reach``.
    """
    along, width, thickness = (_period(voxels, reach) for voxels in shape)
    periods = (along, width, thickness)
    eigenvalues = _octant_eigenvalues(correlation, periods)
    wavenumbers = _with_mirror_images(_largest_modes(eigenvalues, energy), periods)
    folded = np.minimum(wavenumbers, np.array(periods, dtype=np.int32)[:, None] - wavenumbers)
    kept = eigenvalues[tuple(folded)]
    # Clipping and truncation change the variance, which would shift the porosity: rescale.
    return Expansion(shape, periods, wavenumbers, np.sqrt(kept / kept.sum()))


def _period(voxels: int, reach: float) -> int:
    """An even size, as the cosine transform needs, with small prime factors."""
    return 2 * int(fft.next_fast_len(math.ceil(padded_size(voxels, reach) / 2), real=True))


def _octant_eigenvalues(correlation: Callable[[Floats], Floats], periods: Shape) -> Floats:
    """Eigenvalues for wavenumbers from 0 to half of each period. The rest are mirror images."""
    x, y, z = np.ix_(*(np.arange(period // 2 + 1, dtype=np.float64) for period in periods))
    eigenvalues: Floats = fft.dctn(correlation(np.sqrt(x**2 + y**2 + z**2)), type=1)
    # A fitted correlation need not be positive definite. Rounding makes the eigenvalues that are
    # equal by symmetry tie exactly, so that the last bit of the transform does not order them.
    return np.maximum(eigenvalues, 0).astype(np.float32).astype(np.float64)


def _largest_modes(eigenvalues: Floats, energy: float) -> Ints:
    """(3, n) octant wavenumbers, by falling eigenvalue, whose images hold ``energy``."""
    x, y, z = np.ix_(*(np.r_[1, np.full(size - 2, 2), 1] for size in eigenvalues.shape))
    energies = (eigenvalues * x * y * z).ravel()
    # Modes below this floor hold less than the dropped share together, so need no sorting.
    floor = (1 - energy) * energies.sum() / (8 * eigenvalues.size)
    candidates = np.flatnonzero(eigenvalues > floor)
    order = candidates[np.argsort(-eigenvalues.ravel()[candidates], kind="stable")]
    count = np.searchsorted(np.cumsum(energies[order]), energy * energies.sum()) + 1
    return np.array(np.unravel_index(order[:count], eigenvalues.shape))


def _with_mirror_images(octant: Ints, periods: Shape) -> NDArray[np.int32]:
    """Follow each wavenumber by its distinct reflections. Keeping all keeps Y stationary."""
    waves = octant.astype(np.int32)
    for axis, period in enumerate(periods):
        copies = np.where(waves[axis] % (period // 2) == 0, 1, 2)
        images = (np.cumsum(copies) - 1)[copies == 2]
        waves = np.repeat(waves, copies, axis=1)
        waves[axis, images] = period - waves[axis, images]
    return waves
