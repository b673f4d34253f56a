"""From voxels to elements: void fractions, and the threshold that keeps the mean porosity."""

import numpy as np

from porecal.arrays import Bools, Floats, Ints
from porecal.porosity.mesh import Shape


def void_fractions(fine: Bools, shape: Shape) -> Floats:
    """The void share of each element, giving each voxel to the element that holds its centre."""
    edges = [_edges(voxels, count) for voxels, count in zip(fine.shape, shape, strict=True)]
    # Whole slabs first: summing contiguous layers is several times quicker than reduceat.
    counts = np.stack([slab.sum(axis=0, dtype=np.int32) for slab in np.split(fine, edges[0][1:-1])])
    for axis in (1, 2):
        counts = np.add.reduceat(counts, edges[axis][:-1], axis=axis)
    along, width, thickness = np.ix_(*(np.diff(edge) for edge in edges))
    fractions: Floats = counts / (along * width * thickness)
    return fractions


def matching_threshold(fractions: Floats, porosity: float) -> float:
    """The threshold above which the share of the ``fractions`` is nearest to ``porosity``."""
    levels, counts = np.unique(fractions, return_counts=True)
    share_above = 1 - np.cumsum(counts) / fractions.size
    best = int(np.abs(share_above - porosity).argmin())
    next_level = levels[best + 1] if best + 1 < len(levels) else 1.0
    return float(levels[best] + next_level) / 2


def _edges(voxels: int, elements: int) -> Ints:
    """(elements + 1,): the first voxel whose centre lies at or beyond each element boundary."""
    boundaries = np.arange(elements + 1, dtype=np.int64)
    return (2 * voxels * boundaries + elements - 1) // (2 * elements)
