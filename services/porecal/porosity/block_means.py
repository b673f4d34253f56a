"""The pores' correlation, averaged over pairs of boxes.

``exp(-r ** power)`` is a mixture of Gaussians for any power up to 2. A Gaussian factors by axis,
so its six-fold integral over two boxes is a product of three closed forms, at any size of box.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # It loads `optimize` on first use.
from scipy.special import erf

from porecal.arrays import Bools, Floats
from porecal.porosity.correlation import power_exponential

# The fit is relative down to this correlation, since a large box weighs the tail by r².
_TAIL = 1e-7
_NARROWEST_OCTAVE = -12
_WIDTHS_PER_OCTAVE = 4


@dataclass(frozen=True, eq=False)
class GaussianMixture:
    """``R(r) = Σ weight exp(-(r / width)²)``. Lengths are in any one unit."""

    weights: Floats
    widths: Floats

    @classmethod
    def fit(cls, length: float, power: float) -> "GaussianMixture":
        reach = (-math.log(_TAIL)) ** (1 / power)
        widths = 2 ** np.arange(_NARROWEST_OCTAVE, math.log2(reach), 1 / _WIDTHS_PER_OCTAVE)
        distances = np.geomspace(widths[0], 2 * reach, 4 * len(widths))
        target = power_exponential(distances, 1.0, power)
        gaussians = np.exp(-((distances[:, None] / widths) ** 2))
        tolerance = np.sqrt(target + _TAIL)
        weights, _ = scipy.optimize.nnls(
            gaussians / tolerance[:, None], target / tolerance, maxiter=10_000
        )
        return cls(weights[weights > 0], length * widths[weights > 0])

    def between_elements(self, edges: Floats, lags: tuple[int, ...]) -> Floats:
        """The mean of R between a box of three `edges` and its copies at up to `lags` boxes."""
        along, width, thickness = (
            self._between_intervals(np.array([0, edge]), edge * np.arange(lag + 2))[:, 0] / edge**2
            for edge, lag in zip(edges, lags, strict=True)
        )
        means: Floats = np.einsum("g,gi,gj,gk->ijk", self.weights, along, width, thickness)
        return means

    def within_prism(self, length: float, cuts: tuple[Floats, Floats], tiles: Bools) -> float:
        """The mean of R within a prism, whose section is the chosen `tiles` between the `cuts`."""
        ends = np.array([0, length])
        along = self._between_intervals(ends, ends)[:, 0, 0]
        width, thickness = (self._between_intervals(cut, cut) for cut in cuts)
        across = ((width @ tiles @ thickness) * tiles).sum(axis=(1, 2))
        volume = length * (np.diff(cuts[0]) @ tiles @ np.diff(cuts[1]))
        return float(self.weights @ (along * across) / volume**2)

    def _between_intervals(self, cuts: Floats, other_cuts: Floats) -> Floats:
        """(Gaussians, intervals, other intervals): each Gaussian's double integral."""
        widths = self.widths[:, None, None]
        gap = (cuts[:, None] - other_cuts) / widths
        twice_integrated = math.sqrt(math.pi) * gap * erf(gap) + np.expm1(-(gap**2))
        integrals: Floats = -np.diff(np.diff(twice_integrated, axis=1), axis=2) * widths**2 / 2
        return integrals
