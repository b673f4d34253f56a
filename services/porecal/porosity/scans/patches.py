"""Dark patches inside a grey part, which a threshold set by the air can miss."""

import numpy as np

from porecal.porosity.scans.masks import Mask
from porecal.porosity.scans.pieces import find_pieces

# Noise reaches far from the metal's level only in single voxels.
LEAST_VOXELS = 3


def inner_patches(dark: Mask) -> Mask:
    """What is dark, less the air and its blurred rim, however wide that is."""
    pieces = find_pieces(dark, by_corners=False)
    return pieces.mask_of((pieces.sizes >= LEAST_VOXELS) & ~pieces.surrounding())


def count_missed(patches: Mask, metal: Mask) -> int:
    """The number of patches that are metal throughout."""
    pieces = find_pieces(patches, by_corners=False)
    return int(np.count_nonzero(pieces.voxels_in(metal) == pieces.sizes))
