"""Connected pieces of a mask, and how they meet the scan's boundary."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from porecal.arrays import Bools, Ints
from porecal.porosity.scans.volume import Values

_CHUNK_VOXELS = 4_000_000
_EDGE_SHARE, _FACE_SHARE = 0.9, 2 / 3


def slabs(volume: Values) -> Iterator[slice]:
    """Runs of slices, for the steps in which numpy would widen a whole scan to 64 bits."""
    step = max(1, _CHUNK_VOXELS // volume[0].size)
    return (slice(start, start + step) for start in range(0, len(volume), step))


def faces(volume: Values) -> list[Values]:
    """The first and last slices, then the four sides."""
    return [np.moveaxis(volume, axis, 0)[end] for axis in range(3) for end in (0, -1)]


def edges(volume: Values) -> list[Values]:
    corners = list(itertools.product((0, -1), repeat=2))
    return [np.moveaxis(volume, axis, 2)[corner] for axis in range(3) for corner in corners]


def surrounding_labels(labels: Values) -> set[float]:
    """The labels that lie as air does: along a whole edge of the scan, or over most of a face.

    A pore that the boundary cuts does neither.
    """
    found = set()
    for borders, share in ((edges(labels), _EDGE_SHARE), (faces(labels), _FACE_SHARE)):
        for border in borders:
            values, counts = np.unique(border, return_counts=True)
            found |= set(values[counts >= share * border.size].tolist())
    return found


@dataclass(frozen=True, eq=False)
class Pieces:
    labels: NDArray[np.int32]
    """0 outside the mask, and n in piece number n."""
    sizes: Ints
    """Voxels in piece number n, at index n − 1."""

    def mask_of(self, numbers: Ints) -> Bools:
        chosen = np.zeros(len(self.sizes) + 1, np.bool_)
        chosen[numbers] = True
        mask = np.empty(self.labels.shape, np.bool_)
        for slab in slabs(mask):
            mask[slab] = chosen[self.labels[slab]]
        return mask


def find_pieces(mask: Bools, *, by_corners: bool = True) -> Pieces:
    """26-connected pieces, or else those connected by faces."""
    structure = ndimage.generate_binary_structure(3, 3 if by_corners else 1)
    labels, count = ndimage.label(mask, structure)
    sizes = np.zeros(count + 1, np.int64)
    for slab in slabs(mask):
        sizes += np.bincount(labels[slab][mask[slab]], minlength=count + 1)
    return Pieces(labels, sizes[1:])
