"""The two-point correlation of the normalised pore indicator, from pairs counted by masked FFT.

In a zone of porosity p, a voxel at some distance from a pore voxel is metal with probability
``(1 − p) (1 − R)``. So ``R = 1 − unlike / chance`` over the pairs that start at a pore voxel, where
`unlike` counts those that end in metal, and `chance` is ``1 − p`` times all of them. Both add up
over blocks, zones and scans.

The transforms of a scan beyond 1024³ would take hours, so its pairs start at a random sample of the
pore voxels. Each R is then a mean over that sample, with a standard error of at most about
``0.5 / √SAMPLED_STARTS``.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from porecal.arrays import Bools, Floats
from porecal.porosity.scans.masks import Mask
from porecal.porosity.scans.volume import Box, Values

MAX_LAG = 64
DIRECTIONS = ("slices", "rows", "columns", "radial")
RADIAL = DIRECTIONS.index("radial")
# The parts of one scan that are counted apart, for the fit's standard error.
GROUPS = 8
MAX_EXACT_VOXELS, SAMPLED_STARTS = 1024**3, 40_000

_MAX_BLOCK_VOXELS = 9_000_000
# A lag with a smaller share of the pairs at lag 0 says little.
_LEAST_PAIRS = 0.1

_Set = TypeVar("_Set", Bools, Mask)
_Spectrum = NDArray[np.complex64]


@dataclass(frozen=True, eq=False)
class PairCounts:
    """Sums of shape (groups, directions, lags). Radially, a lag holds the distances nearest it."""

    unlike: Floats
    chance: Floats
    distance: Floats
    """`chance` times the pairs' distance in voxels."""

    def curve(self, direction: int, *, without: int | None = None) -> tuple[Floats, Floats]:
        """Distances in voxels and R at each, as far as there are enough pairs."""
        unlike, chance, distance = (
            np.delete(sums[:, direction], [] if without is None else without, axis=0).sum(axis=0)
            for sums in (self.unlike, self.chance, self.distance)
        )
        enough = np.logical_and.accumulate(chance > _LEAST_PAIRS * chance[0])
        return distance[enough] / chance[enough], 1 - unlike[enough] / chance[enough]


def pooled(scans: Sequence[PairCounts]) -> PairCounts:
    """Enough scans are a group each, so that errors include how they differ."""

    def joined(sums: list[Floats]) -> Floats:
        if len(sums) >= GROUPS:
            return np.stack([each.sum(axis=0) for each in sums])
        return np.concatenate(sums)

    return PairCounts(
        joined([scan.unlike for scan in scans]),
        joined([scan.chance for scan in scans]),
        joined([scan.distance for scan in scans]),
    )


def count_pairs(pores: _Set, zones: Sequence[_Set]) -> PairCounts:
    """Count the pairs that start at a pore voxel and end in the same zone."""
    sums = np.zeros((3, GROUPS, len(DIRECTIONS), MAX_LAG + 1))
    reach = [min(MAX_LAG, size - 1) for size in pores.shape]
    blocks = list(_blocks(pores.shape))
    owns = [pores & zone for zone in zones]
    share = min(1, SAMPLED_STARTS / max(sum(int(own.sum()) for own in owns), 1))
    random = np.random.default_rng(0)
    for own, zone in zip(owns, zones, strict=True):
        if not own.any():
            continue
        solidity = 1 - int(own.sum()) / int(zone.sum())
        for index, block in enumerate(blocks):
            if not own[block].any():
                continue
            if pores.size <= MAX_EXACT_VOXELS:
                unlike, pairs = _by_offset(own, zone, block, reach)
            else:
                unlike, pairs = _sampled_by_offset(own, zone, block, reach, share, random)
            sums[:, index * GROUPS // len(blocks)] += _by_lag(unlike, solidity * pairs)
    return PairCounts(*sums)


def _blocks(shape: tuple[int, ...]) -> Iterator[Box]:
    """At least GROUPS boxes of equal size, small enough to bound the memory of a transform."""
    parts = [1, 1, 1]
    while math.prod(parts) < GROUPS or math.prod(shape) / math.prod(parts) > _MAX_BLOCK_VOXELS:
        parts[int(np.argmax(np.divide(shape, parts)))] *= 2
    cuts = [np.linspace(0, n, count + 1).astype(int) for n, count in zip(shape, parts, strict=True)]
    for bounds in itertools.product(*map(itertools.pairwise, cuts)):
        yield tuple(slice(int(start), int(stop)) for start, stop in bounds)


def _by_offset(pores: _Set, zone: _Set, block: Box, reach: Sequence[int]) -> tuple[Floats, Floats]:
    """The unlike pairs and all pairs that start in the block, by offset without its signs."""
    around, periods, picks = [], [], []
    for span, size, most in zip(block, pores.shape, reach, strict=True):
        start, stop = max(span.start - most, 0), min(span.stop + most, size)
        around.append(slice(start, stop))
        # The least period at which no offset wraps round on to voxels.
        least = most + max(span.stop - start, stop - span.start)
        periods.append(fft.next_fast_len(least, real=True))
        picks.append((np.arange(-most, most + 1) + span.start - start) % periods[-1])

    def transform(mask: Bools) -> _Spectrum:
        # One axis at a time, so that the padding of the others is not transformed.
        spectrum: _Spectrum = fft.rfft(mask.astype(np.float32), periods[2], axis=2)
        for axis in (1, 0):
            spectrum = fft.fft(spectrum, periods[axis], axis=axis, overwrite_x=True)
        return spectrum

    starts = transform(pores[block]).conj()

    def pairs_ending_in(mask: _Set) -> Floats:
        spectrum = transform(mask[tuple(around)])
        spectrum *= starts
        for axis in (0, 1):
            spectrum = fft.ifft(spectrum, axis=axis, overwrite_x=True).take(picks[axis], axis)
        return _without_signs(np.rint(fft.irfft(spectrum, periods[2], axis=2)[..., picks[2]]))

    pairs = pairs_ending_in(zone)
    return pairs - pairs_ending_in(pores), pairs


def _sampled_by_offset(
    pores: _Set,
    zone: _Set,
    block: Box,
    reach: Sequence[int],
    share: float,
    random: np.random.Generator,
) -> tuple[Floats, Floats]:
    """An estimate of `_by_offset`, from the surroundings of a share of the block's pore voxels."""
    starts = np.flatnonzero(inner := pores[block])
    starts = starts[random.random(len(starts)) < share]
    around, padding = [], []
    for span, size, most in zip(block, pores.shape, reach, strict=True):
        around.append(slice(max(span.start - most, 0), span.stop + most))
        padding.append((max(most - span.start, 0), max(span.stop + most - size, 0)))
    window = [2 * most + 1 for most in reach]

    def pairs_ending_in(mask: _Set) -> Floats:
        ends = np.pad(mask[tuple(around)], padding).view(np.uint8)
        windows = np.lib.stride_tricks.sliding_window_view(ends, window)
        counts = np.zeros(window, np.min_scalar_type(len(starts)))
        for start in zip(*np.unravel_index(starts, inner.shape), strict=True):
            counts += windows[start]
        return _without_signs(counts) / share

    pairs = pairs_ending_in(zone)
    return pairs - pairs_ending_in(pores), pairs


def _without_signs(counts: Values) -> Floats:
    """Add the counts at negative offsets to those at their mirror images."""
    for _ in range(3):
        zero = len(counts) // 2
        folded = counts[zero:].astype(np.float64)
        folded[1:] += counts[zero - 1 :: -1]
        counts = np.moveaxis(folded, 0, -1)
    return counts


def _by_lag(unlike: Floats, chance: Floats) -> Floats:
    """(3, directions, lags): the fields of PairCounts, for one block."""
    along, down, across = np.ix_(*(np.arange(size) for size in unlike.shape))
    distance = np.sqrt(along**2 + down**2 + across**2)
    lags = np.rint(distance).astype(np.int64)
    return np.array(
        [
            [
                np.bincount(lags[line].ravel(), field[line].ravel(), MAX_LAG + 1)[: MAX_LAG + 1]
                for line in (np.s_[:, 0, 0], np.s_[0, :, 0], np.s_[0, 0, :], np.s_[:, :, :])
            ]
            for field in (unlike, chance, chance * distance)
        ]
    )
