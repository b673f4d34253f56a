"""Porosity against depth, and the step in it that parts a crust from the core."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from porecal.arrays import Floats, Ints
from porecal.porosity.scans.masks import Mask
from porecal.porosity.scans.surface import Outline

# Cubes should be larger than the pores, and many enough to show their scatter.
_LARGEST_CELL, _LEAST_CELLS = 32, 64
_LEAST_CORE_SHARE = 0.25
# A chi-squared of one degree, set high because the best of many depths is tested.
_SIGNIFICANT = 12.0


@dataclass(frozen=True, eq=False)
class DepthProfile:
    """Counts in layers one voxel thick. The last layer holds all that lies deeper."""

    voxels: Ints
    pore_voxels: Ints
    """Of closed and open pores."""
    scatter: float
    """The variance of their total, from how they differ between cubes of the scan."""

    def __add__(self, other: "DepthProfile") -> "DepthProfile":
        return DepthProfile(
            self.voxels + other.voxels,
            self.pore_voxels + other.pore_voxels,
            self.scatter + other.scatter,
        )

    def crust_layers(self) -> int:
        """The depth at which two porosities fit best, or 0 if chance explains their difference."""
        voxels, pores = np.cumsum(self.voxels), np.cumsum(self.pore_voxels)
        leaves_core = voxels <= (1 - _LEAST_CORE_SHARE) * voxels[-1]
        if not (pores[-1] and leaves_core.any()):
            return 0
        crust = _log_likelihood(pores, voxels)
        gain = crust + _log_likelihood(pores[-1] - pores, voxels[-1] - voxels) - crust[-1]
        best = int(gain[leaves_core].argmax())
        # Voxels come in pores, so they are worth fewer independent trials.
        clumping = max(self.scatter / pores[-1], 1.0)
        return best + 1 if 2 * gain[best] / clumping > _SIGNIFICANT else 0


def depth_profile(pores: Mask, inside: Mask, outline: Outline) -> DepthProfile:
    voxels, pore_voxels = outline.count_by_layer(pores)
    cell = [min(_LARGEST_CELL, math.ceil(math.cbrt(pores.size / _LEAST_CELLS)))] * 3
    excess = pores.in_cells(cell) - inside.in_cells(cell) * pore_voxels.sum() / voxels.sum()
    return DepthProfile(voxels, pore_voxels, float((excess**2).sum()))


def _log_likelihood(pores: Ints, voxels: Ints) -> Floats:
    porosity = pores / np.maximum(voxels, 1)
    value: Floats = xlogy(pores, porosity) + xlogy(voxels - pores, 1 - porosity)
    return value
