"""Connected pieces of a mask, and how they meet the scan's boundary."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Bools, Ints
from porecal.porosity.scans import run_loops
from porecal.porosity.scans.masks import Mask, across
from porecal.porosity.scans.run_loops import Numbers
from porecal.porosity.scans.volume import Box, Values, Voxels

_EDGE_SHARE, _FACE_SHARE = 0.9, 2 / 3


@dataclass(frozen=True, eq=False)
class Pieces:
    mask: Mask
    numbers: Sequence[Numbers]
    """For each slice, the piece of each run, counted from 1."""
    sizes: Ints
    """Voxels in piece number n, at index n − 1. Every array over pieces is indexed so."""

    def __getitem__(self, box: Box) -> Numbers:
        """0 outside the mask, and n in piece number n."""
        return self.mask.painted(box, self.numbers)

    def mask_of(self, chosen: Bools) -> Mask:
        runs = zip(self.mask.runs, self.numbers, strict=True)
        return Mask(self.mask.shape, [each[np.repeat(chosen[n - 1], 2)] for each, n in runs])

    def voxels_in(self, other: Mask) -> Ints:
        counts = np.zeros(len(self.sizes), np.int64)
        shared = (self.mask & other).runs
        for runs, numbers, parts in zip(self.mask.runs, self.numbers, shared, strict=True):
            owners = np.searchsorted(runs[::2], parts[::2], side="right") - 1
            np.add.at(counts, numbers[owners] - 1, _lengths(parts))
        return counts

    def cut(self) -> Bools:
        """Which pieces reach the scan's boundary."""
        reached = np.zeros(len(self.sizes) + 1, np.bool_)
        for face in faces(self):
            reached[face] = True
        return reached[1:]

    def surrounding(self) -> Bools:
        """Which pieces lie as air does."""
        return np.isin(np.arange(1, len(self.sizes) + 1), list(surrounding_labels(self)))


def find_pieces(mask: Mask, *, by_corners: bool = True) -> Pieces:
    """26-connected pieces, or else those connected by faces.

    Each slice's runs are joined to the last slice's, so a piece is one however many it crosses.
    """
    starts = np.cumsum([0, *(len(runs) // 2 for runs in mask.runs)]).tolist()
    parents, gap = np.arange(starts[-1], dtype=np.int32), int(by_corners)
    shifts = (-mask.stride, 0, mask.stride) if by_corners else (0,)
    for at, runs in enumerate(mask.runs):
        run_loops.join(parents, runs, starts[at], runs, starts[at], mask.stride, gap)
        for shift in shifts if at else ():
            run_loops.join(parents, runs, starts[at], mask.runs[at - 1], starts[at - 1], shift, gap)
    sizes = np.zeros(run_loops.number_trees(parents), np.int64)
    numbers = np.split(parents, starts[1:-1])
    for runs, own in zip(mask.runs, numbers, strict=True):
        np.add.at(sizes, own - 1, _lengths(runs))
    return Pieces(mask, numbers, sizes)


def faces(volume: Voxels | Mask | Pieces) -> list[Values]:
    """The first and last slices, then the four sides."""
    ends = (slice(1), slice(-1, None))
    return [volume[across(axis, end)].squeeze(axis) for axis in range(3) for end in ends]


def surrounding_labels(labels: Voxels | Pieces) -> set[float]:
    """The labels that lie as air does: along a whole edge of the scan, or over most of a face.

    A pore that the boundary cuts does neither.
    """
    found, sides = set(), faces(labels)
    edges = [edge for side in sides for edge in (side[0], side[-1], side[:, 0], side[:, -1])]
    for borders, share in ((edges, _EDGE_SHARE), (sides, _FACE_SHARE)):
        for border in borders:
            values, counts = np.unique(border, return_counts=True)
            found |= set(values[counts >= share * border.size].tolist())
    return found


def _lengths(runs: run_loops.Runs) -> Ints:
    return (runs[1::2] - runs[::2]).astype(np.int64)
