"""The part's outline, drawn across the mouths of open pores, and each voxel's depth below it.

Both are found in sections across the part's axis, so its two ends are not surface.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from porecal.arrays import Bools, Ints
from porecal.compiled import compiled
from porecal.porosity.scans.masks import Mask, runs_of, whole_rows
from porecal.porosity.scans.options import DEPTH_LAYERS
from porecal.porosity.scans.pieces import faces
from porecal.porosity.scans.run_loops import FIRST_ONLY, Runs, combined, grown

Depths = NDArray[np.uint8]
_Result = TypeVar("_Result")

_ELONGATED = 1.5
_FAR = DEPTH_LAYERS + 1


def part_axis(air: Mask) -> int:
    """The axis along which the outline changes least. With no air, a much longer one, or 0."""
    if not air.any():
        _, middle, longest = sorted(air.shape)
        return air.shape.index(longest) if longest > _ELONGATED * middle else 0
    at_ends = np.reshape([np.count_nonzero(face) for face in faces(air)], (3, 2)).sum(axis=1)
    unchanged = np.array([air.contacts(air, step) for step in ((1, 0, 0), (0, 1, 0), (0, 0, 1))])
    return int(np.argmin(2 * (air.sum() - unchanged) - at_ends))


@dataclass(frozen=True, eq=False)
class Outline:
    """With no air, the scan's sides stand in for it."""

    axis: int
    sections: Mask
    """What lies inside it, with the part's axis first."""
    has_air: bool

    @classmethod
    def round(cls, air: Mask, mouth: float) -> "Outline":
        """Where a disc of diameter `mouth` stops as it rolls round the part."""
        axis = part_axis(air)
        part = (~air).swapped(axis)
        # At a whole radius the disc's tip would sink a voxel into the narrowest mouth.
        radius = math.floor(mouth / 2) + 0.5
        closed = _by_section(part, lambda at: _closed(part.runs[at], part.shape[1:], radius))
        return cls(axis, Mask(part.shape, list(closed)), air.any())

    def inside(self) -> Mask:
        return self.sections.swapped(self.axis)

    def count_by_layer(self, pores: Mask) -> tuple[Ints, Ints]:
        """All voxels, and those of pores, in each layer from the outline inwards."""
        voxels, pore_voxels = np.zeros((2, DEPTH_LAYERS), np.int64)

        def layers(at: int) -> tuple[Depths, Ints]:
            depths = self._depths(at)
            return depths, _histogram(depths, self.sections.runs[at])

        sections = _by_section(self.sections, layers)
        for (depths, counts), runs in zip(sections, pores.swapped(self.axis).runs, strict=True):
            voxels += counts
            pore_voxels += _histogram(depths, runs)
        return voxels, pore_voxels

    def below(self, layers: int) -> Mask:
        """What lies deeper than so many layers."""
        _, rows, columns = self.sections.shape

        def deeper(at: int) -> Runs:
            if not self.has_air:
                return runs_of(self._depths(at) >= layers)
            outside = _rest(self.sections.runs[at], rows, columns)
            return _rest(grown(outside, rows, columns, layers + 0.5), rows, columns)

        runs = list(_by_section(self.sections, deeper))
        return Mask(self.sections.shape, runs).swapped(self.axis)

    def _depths(self, at: int) -> Depths:
        section = self.sections.section(at)
        return _layers(section) if self.has_air else _layers(np.pad(section, 1))[1:-1, 1:-1].copy()


def _by_section(mask: Mask, work: Callable[[int], _Result]) -> Iterator[_Result]:
    """The work is not done again for a section like the last."""
    for at, runs in enumerate(mask.runs):
        if not (at and np.array_equal(runs, mask.runs[at - 1])):
            result = work(at)
        yield result


def _rest(runs: Runs, rows: int, columns: int) -> Runs:
    return combined(whole_rows(rows, columns), runs, FIRST_ONLY, 0)


def _closed(part: Runs, shape: tuple[int, ...], radius: float) -> Runs:
    margin = math.ceil(radius) + 2
    rows, columns = (size + 2 * margin for size in shape)
    row, column = np.divmod(part, shape[1] + 1)
    padded = (row + margin) * (columns + 1) + column + margin
    centres = _rest(grown(padded, rows, columns, radius), rows, columns)
    closed = _rest(grown(centres, rows, columns, radius), rows, columns)
    row, column = np.divmod(closed, columns + 1)
    unpadded: Runs = (row - margin) * (shape[1] + 1) + column - margin
    return unpadded


@compiled
def _histogram(depths: Depths, runs: Runs) -> Ints:
    counts, stride = np.zeros(DEPTH_LAYERS, np.int64), depths.shape[1] + 1
    for run in range(len(runs) // 2):
        row, start = divmod(runs[2 * run], stride)
        for depth in depths[row][start : runs[2 * run + 1] - row * stride]:
            counts[depth] += 1
    return counts


@compiled
def _layers(inside: Bools) -> Depths:
    """The rounded distance to the outside, less 1, by Felzenszwalb and Huttenlocher's transform.

    SciPy's gives the same, but would take most of a large scan's time.
    """
    rows, columns = inside.shape
    upright = np.full((rows + 2, columns), _FAR, np.int16)
    for row in range(rows):
        for x in range(columns):
            upright[row + 1, x] = min(upright[row, x] + 1, _FAR) * inside[row, x]
    layers = np.zeros((rows, columns), np.uint8)
    # The lower envelope of parabolas: each one's column, its value at column 0, and its start.
    apex, offset, start = np.empty(columns), np.empty(columns), np.empty(columns)
    for row in range(rows - 1, -1, -1):
        heights, beneath, last = upright[row + 1], upright[row + 2], -1
        for x in range(columns):
            heights[x] = min(heights[x], beneath[x] + 1)
        for x in range(columns):
            is_amid_air = 0 < x < columns - 1 and heights[x - 1] + heights[x + 1] + heights[x] == 0
            if heights[x] == _FAR or is_amid_air:
                continue
            value, crossing = float(heights[x]) ** 2 + x * x, -np.inf
            while last >= 0:
                crossing = (value - offset[last]) / (2 * (x - apex[last]))
                if crossing > start[last]:
                    break
                last -= 1
            last += 1
            apex[last], offset[last], start[last] = x, value, crossing
        at = 0
        for x in range(columns):
            if heights[x]:
                while at < last and start[at + 1] < x:
                    at += 1
                squared = offset[at] + x * (x - 2 * apex[at]) if last >= 0 else _FAR**2
                is_deep = squared >= DEPTH_LAYERS**2
                layers[row, x] = DEPTH_LAYERS - 1 if is_deep else int(np.sqrt(squared) - 0.5)
    return layers
