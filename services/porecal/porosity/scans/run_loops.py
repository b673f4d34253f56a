"""Compiled loops over the runs of one slice, as `masks` keeps them."""

import numpy as np
from numpy.typing import NDArray

from porecal.arrays import Ints
from porecal.compiled import compiled
from porecal.porosity.scans.volume import Values

Runs = NDArray[np.int32]
"""The start and the stop of each run in turn, as row × (columns + 1) + column.

The spare column keeps a run from joining one in the next row.
"""
Numbers = NDArray[np.int32]

# Truth tables. Bit a + 2 b says whether a voxel is in the result.
AND, OR, FIRST_ONLY = 0b1000, 0b1110, 0b0010
_BEYOND = 2**40


@compiled
def combined(first: Runs, second: Runs, table: int, shift: int) -> Runs:
    """`second` is moved on by `shift` first."""
    out = np.empty(len(first) + len(second), np.int32)
    i = j = count = 0
    while i < len(first) or j < len(second):
        here = first[i] if i < len(first) else _BEYOND
        there = second[j] + shift if j < len(second) else _BEYOND
        i += here <= there
        j += there <= here
        if (table >> (i % 2 + 2 * (j % 2))) % 2 != count % 2:
            out[count] = min(here, there)
            count += 1
    return out[:count].copy()


@compiled
def length_of(runs: Runs) -> int:
    total = 0
    for run in range(len(runs) // 2):
        total += runs[2 * run + 1] - runs[2 * run]
    return total


@compiled
def paint(out: Values, runs: Runs, colours: Values, stride: int, top: int, left: int) -> None:
    """Fill a window on the slice, whose corner is at (top, left), with each run's colour."""
    for run in range(np.searchsorted(runs, top * stride) // 2, len(runs) // 2):
        row = runs[2 * run] // stride
        if row >= top + len(out):
            break
        origin = row * stride + left
        start, stop = max(runs[2 * run] - origin, 0), max(runs[2 * run + 1] - origin, 0)
        out[row - top][start:stop] = colours[run]


@compiled
def add_to_cells(counts: Ints, runs: Runs, stride: int, height: int, width: int) -> None:
    for run in range(len(runs) // 2):
        row, start = divmod(runs[2 * run], stride)
        stop = runs[2 * run + 1] - row * stride
        for cell in range(start // width, (stop - 1) // width + 1):
            counts[row // height, cell] += min(stop, (cell + 1) * width) - max(start, cell * width)


@compiled
def grown(runs: Runs, rows: int, columns: int, radius: float) -> Runs:
    """All that lies within `radius` of the runs."""
    stride, most = columns + 1, int(radius)
    firsts = np.searchsorted(runs[::2], np.arange(rows + 1) * stride)
    out, count = np.empty(rows * stride, np.int32), 0
    farthest = np.zeros(stride, np.int64)  # by column, the last stop of what starts there
    for row in range(rows):
        above, below = max(row - most, 0), min(row + most + 1, rows)
        if firsts[above] == firsts[below]:
            continue
        for other in range(above, below):
            half = int(np.sqrt(radius**2 - (other - row) ** 2))
            for run in range(firsts[other], firsts[other + 1]):
                start = max(runs[2 * run] - other * stride - half, 0)
                stop = min(runs[2 * run + 1] - other * stride + half, columns)
                farthest[start] = max(farthest[start], stop)
        stop = -1
        for column in range(columns):
            if farthest[column]:
                if column > stop:
                    out[count] = row * stride + column
                    count += 2
                stop = max(stop, farthest[column])
                out[count - 1] = row * stride + stop
                farthest[column] = 0
    return out[:count].copy()


@compiled
def _root(parents: Numbers, run: int) -> int:
    while parents[run] != run:
        parents[run] = parents[parents[run]]
        run = parents[run]
    return run


@compiled
def join(
    parents: Numbers, first: Runs, first_at: int, second: Runs, second_at: int, shift: int, gap: int
) -> None:
    """Unite the runs that overlap once `second` is moved on by `shift`, and widened by `gap`.

    `parents` is a union-find forest over all slices' runs, in which these start at the two `at`s.
    """
    i = j = 0
    while 2 * i < len(first) and 2 * j < len(second):
        start, stop = second[2 * j] + shift, second[2 * j + 1] + shift
        if first[2 * i] < stop + gap and start < first[2 * i + 1] + gap:
            one, other = _root(parents, first_at + i), _root(parents, second_at + j)
            parents[max(one, other)] = min(one, other)
        if first[2 * i + 1] < stop:
            i += 1
        else:
            j += 1


@compiled
def number_trees(parents: Numbers) -> int:
    """Overwrite each run's parent, which never follows it, with its tree's number from 1."""
    count = 0
    for run in range(len(parents)):
        if parents[run] == run:
            count += 1
            parents[run] = count
        else:
            parents[run] = parents[parents[run]]
    return count
