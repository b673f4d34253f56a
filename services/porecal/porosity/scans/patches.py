"""Dark patches inside a grey part, which a threshold set by the air can miss."""

import numpy as np

from porecal.arrays import Bools
from porecal.porosity.scans.pieces import find_pieces, slabs, surrounding_labels

# Noise reaches far below the metal only in single voxels.
_LEAST_VOXELS = 3


def inner_patches(dark: Bools) -> Bools:
    """What is dark, less the air and its blurred rim, however wide that is."""
    pieces = find_pieces(dark, by_corners=False)
    inner = pieces.sizes >= _LEAST_VOXELS
    inner[np.array(sorted(surrounding_labels(pieces.labels) - {0}), np.int64) - 1] = False
    return pieces.mask_of(1 + np.flatnonzero(inner))


def count_missed(patches: Bools, metal: Bools) -> int:
    """The number of patches that are metal throughout."""
    pieces = find_pieces(patches, by_corners=False)
    missed = pieces.sizes >= _LEAST_VOXELS
    for slab in slabs(patches):
        missed[pieces.labels[slab][patches[slab] & ~metal[slab]] - 1] = False
    return int(np.count_nonzero(missed))
