"""Which solid elements hold together. Only shared faces count: an edge or a corner is a hinge."""

import numpy as np
from scipy import ndimage

from porecal.arrays import Bools


def drop_loose_solid(voids: Bools) -> Bools:
    """A copy of ``voids`` in which all but the largest face-connected solid is void too."""
    pieces, piece_count = ndimage.label(~voids)
    if piece_count <= 1:
        return voids.copy()
    largest = 1 + np.bincount(pieces.ravel())[1:].argmax()
    without_loose: Bools = pieces != largest
    return without_loose


def spans_gauge(voids: Bools) -> bool:
    """Whether one face-connected solid touches both end faces of axis 0, so can carry load."""
    pieces, _ = ndimage.label(~voids)
    return bool(np.intersect1d(pieces[0], pieces[-1]).any())
