"""Sets of voxels, kept slice by slice as runs along the rows.

Memory then grows with the surface of the pores and of the part, and not with the scan's volume.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from porecal.arrays import Bools, Ints
from porecal.errors import InputError
from porecal.porosity.scans import run_loops
from porecal.porosity.scans.run_loops import AND, FIRST_ONLY, OR, Runs
from porecal.porosity.scans.volume import Box, Values, Voxels

Offset = tuple[int, ...]
"""In slices, rows and columns, each from −1 to 1."""

NO_RUNS = np.empty(0, np.int32)
_MAX_RUNS = 2**28
_BAND_VOXELS = 2**27
_FACE_NEIGHBOURS = ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1))


def runs_of(section: Bools) -> Runs:
    rows, columns = section.shape
    line = np.zeros(1 + rows * (columns + 1), np.bool_)
    line[1:].reshape(rows, columns + 1)[:, :columns] = section
    return np.flatnonzero(line[1:] != line[:-1]).astype(np.int32)


def whole_rows(rows: int, columns: int) -> Runs:
    return np.add.outer(np.arange(rows) * (columns + 1), (0, columns)).ravel().astype(np.int32)


@dataclass(frozen=True, eq=False)
class Mask:
    shape: tuple[int, ...]
    runs: Sequence[Runs]
    """Of each slice."""

    @classmethod
    def of(cls, shape: tuple[int, ...], sections: Iterable[Bools]) -> "Mask":
        runs, count = [], 0
        for section in sections:
            runs.append(runs_of(section))
            if (count := count + len(runs[-1]) // 2) > _MAX_RUNS:
                raise InputError(
                    f"its rows pass into and out of the metal over {_MAX_RUNS:,} times, as noise "
                    "does: check any --threshold, or filter or crop it"
                )
        return cls(shape, runs)

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "Mask":
        return cls(shape, [NO_RUNS] * shape[0])

    @classmethod
    def full(cls, shape: tuple[int, ...]) -> "Mask":
        return cls(shape, [whole_rows(*shape[1:])] * shape[0])

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def stride(self) -> int:
        return self.shape[2] + 1

    @cached_property
    def _count(self) -> int:
        return sum(map(run_loops.length_of, self.runs))

    def sum(self) -> int:
        return self._count

    def any(self) -> bool:
        return any(map(len, self.runs))

    def all(self) -> bool:
        return self.sum() == self.size

    def __and__(self, other: "Mask") -> "Mask":
        return Mask(self.shape, list(self._with(other, AND)))

    def __or__(self, other: "Mask") -> "Mask":
        return Mask(self.shape, list(self._with(other, OR)))

    def __sub__(self, other: "Mask") -> "Mask":
        return Mask(self.shape, list(self._with(other, FIRST_ONLY)))

    def __invert__(self) -> "Mask":
        return Mask.full(self.shape) - self

    def __getitem__(self, box: Box) -> Bools:
        """A box with no steps, as an array."""
        ones = np.ones(max(map(len, self.runs[box[0]]), default=0), np.bool_)
        return self.painted(box, [ones] * self.shape[0])

    def section(self, index: int) -> Bools:
        pixels: Bools = self[index : index + 1, :, :][0]
        return pixels

    def painted(self, box: Box, colours: Sequence[Values]) -> Values:
        """A box as an array that holds each run's colour, and 0 outside the mask."""
        slices, rows, columns = (range(n)[span] for n, span in zip(self.shape, box, strict=True))
        out = np.zeros((len(slices), len(rows), len(columns)), colours[0].dtype)
        for window, at in zip(out, slices, strict=True):
            run_loops.paint(
                window, self.runs[at], colours[at], self.stride, rows.start, columns.start
            )
        return out

    def contacts(self, other: "Mask", offset: Offset = (0, 0, 0)) -> int:
        """The number of its voxels that have one of `other` at that offset."""
        return sum(map(run_loops.length_of, self._with(other, AND, offset)))

    def eroded(self) -> "Mask":
        """Its voxels whose six neighbours are in it too."""
        inner = self
        for offset in _FACE_NEIGHBOURS:
            inner = Mask(self.shape, list(inner._with(self, AND, offset)))
        return inner

    def beside(self, other: "Mask") -> "Mask":
        """Its voxels that share a face with `other`."""
        apart = self
        for offset in _FACE_NEIGHBOURS:
            apart = Mask(self.shape, list(apart._with(other, FIRST_ONLY, offset)))
        return self - apart

    def near(self, index: int, reach: int) -> Runs:
        """What lies in one slice within `reach` of the mask, both across and between slices."""
        shadow = NO_RUNS
        for runs in self.runs[max(index - reach, 0) : index + reach + 1]:
            shadow = run_loops.combined(shadow, runs, OR, 0)
        return run_loops.grown(shadow, self.shape[1], self.shape[2], reach + 0.5)

    def in_cells(self, cell: Sequence[int]) -> Ints:
        """The number of its voxels in each cell of a grid."""
        counts = np.zeros([-(-n // c) for n, c in zip(self.shape, cell, strict=True)], np.int64)
        for index, runs in enumerate(self.runs):
            run_loops.add_to_cells(counts[index // cell[0]], runs, self.stride, cell[1], cell[2])
        return counts

    def swapped(self, axis: int) -> "Mask":
        """With that axis and the first exchanged."""
        if axis == 0:
            return self
        shape = list(self.shape)
        shape[0], shape[axis] = shape[axis], shape[0]
        step = max(1, _BAND_VOXELS * shape[0] // self.size)
        bands = (
            self[across(axis, slice(start, start + step))].swapaxes(0, axis)
            for start in range(0, shape[0], step)
        )
        return Mask.of(tuple(shape), itertools.chain.from_iterable(bands))

    def _with(self, other: "Mask", table: int, offset: Offset = (0, 0, 0)) -> Iterable[Runs]:
        shift = -(offset[1] * self.stride + offset[2])
        for at, runs in enumerate(self.runs, offset[0]):
            theirs = other.runs[at] if 0 <= at < self.shape[0] else NO_RUNS
            yield run_loops.combined(runs, theirs, table, shift)


def across(axis: int, span: slice) -> Box:
    """The box that has this span along one axis, and is whole along the others."""
    return tuple(span if each == axis else slice(None) for each in range(3))


def above(values: Voxels, level: float) -> Mask:
    bound = math.floor(level) if _is_whole(values, level) else np.float64(level)
    return Mask.of(values.shape, (pixels > bound for pixels in values))


def below(values: Voxels, level: float) -> Mask:
    bound = math.ceil(level) if _is_whole(values, level) else np.float64(level)
    return Mask.of(values.shape, (pixels < bound for pixels in values))


def equal_to(values: Voxels, value: float) -> Mask:
    exact = int(value) if _is_whole(values, value) and value % 1 == 0 else np.float64(value)
    return Mask.of(values.shape, (pixels == exact for pixels in values))


def _is_whole(values: Voxels, level: float) -> bool:
    """Whether integers can do the comparison, which spares widening every voxel to a double."""
    return values.dtype.kind in "ui" and abs(level) < 2**53
