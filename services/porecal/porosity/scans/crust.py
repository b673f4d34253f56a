"""Porosity against depth, and the step in it that parts a crust from the core."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from porecal.arrays import Bools, Floats, Ints
from porecal.porosity.scans.options import DEPTH_LAYERS
from porecal.porosity.scans.pieces import slabs
from porecal.porosity.scans.surface import Depths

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


def depth_profile(pores: Bools, inside: Bools, depth: Depths) -> DepthProfile:
    voxels, pore_voxels = np.zeros((2, DEPTH_LAYERS), np.int64)
    for slab in slabs(depth):
        voxels += np.bincount(depth[slab][inside[slab]], minlength=DEPTH_LAYERS)
        pore_voxels += np.bincount(depth[slab][pores[slab]], minlength=DEPTH_LAYERS)
    excess = _in_cells(pores) - _in_cells(inside) * pore_voxels.sum() / voxels.sum()
    return DepthProfile(voxels, pore_voxels, float((excess**2).sum()))


def _in_cells(mask: Bools) -> Ints:
    cell = min(_LARGEST_CELL, math.ceil(math.cbrt(mask.size / _LEAST_CELLS)))
    counts = np.stack([mask[at : at + cell].sum(axis=0) for at in range(0, len(mask), cell)])
    for axis in (1, 2):
        counts = np.add.reduceat(counts, np.arange(0, mask.shape[axis], cell), axis=axis)
    return counts


def _log_likelihood(pores: Ints, voxels: Ints) -> Floats:
    porosity = pores / np.maximum(voxels, 1)
    value: Floats = xlogy(pores, porosity) + xlogy(voxels - pores, 1 - porosity)
    return value
