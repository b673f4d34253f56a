"""Where a part's elements and nodes lie in memory, with nothing kept for empty space.

The axes are reordered to (lane, sheet, fibre). A fibre is one line of elements or nodes along the
first, and a sheet is the fibres at one place along the second. Each stretch of metal in a fibre
is padded to whole blocks of WIDTH, and the blocks follow one another, sheet by sheet.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from porecal.arrays import Bools, Ints
from porecal.simulation.voxel.lanes import WIDTH


@dataclass(frozen=True)
class Blocks:
    """The blocks that cover a mask, in the order of sheet, fibre and lane."""

    shape: tuple[int, ...]
    first: Ints
    """(3, blocks): the position of each one's first lane."""
    used: Ints
    """(blocks,): how many of its lanes lie in its stretch."""
    is_last: Bools
    """(blocks,): whether it ends its stretch."""

    @staticmethod
    def covering(mask: Bools) -> "Blocks":
        fibres = mask.shape[2]
        fibre, start, end = _stretches(mask)
        counts = -((start - end) // WIDTH)
        stretch = np.repeat(np.arange(len(counts)), counts)
        within = np.arange(len(stretch)) - (np.cumsum(counts) - counts)[stretch]
        lane = start[stretch] + WIDTH * within
        return Blocks(
            shape=mask.shape,
            first=np.array([lane, *np.divmod(fibre[stretch], fibres)]),
            used=np.minimum(end[stretch] - lane, WIDTH),
            is_last=within == counts[stretch] - 1,
        )

    def __len__(self) -> int:
        return len(self.used)

    @cached_property
    def by_sheet(self) -> Ints:
        """(sheets + 1,): the first block of each."""
        return np.searchsorted(self.first[1], np.arange(self.shape[1] + 1))

    @cached_property
    def is_used(self) -> Bools:
        """(blocks, WIDTH)"""
        return np.arange(WIDTH) < self.used[:, None]

    @cached_property
    def positions(self) -> tuple[Ints, Ints, Ints]:
        """Of every used lane."""
        lane = (self.first[0][:, None] + np.arange(WIDTH))[self.is_used]
        return lane, self.first[1].repeat(self.used), self.first[2].repeat(self.used)

    def pack(self, grid: NDArray[Any], padding: float = 0.0) -> NDArray[np.float32]:
        """(blocks, WIDTH)"""
        packed = np.full((len(self), WIDTH), padding, np.float32)
        packed[self.is_used] = grid[self.positions]
        return packed

    def unpack(self, packed: NDArray[Any]) -> NDArray[Any]:
        """From (blocks, WIDTH, ...) to the grid, with zeros where there is no block."""
        grid = np.zeros(self.shape + packed.shape[2:], packed.dtype)
        grid[self.positions] = packed[self.is_used]
        return grid

    def address(self, positions: Ints) -> Ints:
        """The flat index of each of (3, count) positions, which a block must cover."""
        starts, wanted = self._in_order(self.first), self._in_order(positions)
        block = np.searchsorted(starts, wanted, side="right") - 1
        return np.asarray(block * WIDTH + wanted - starts[block])

    def _in_order(self, positions: Ints) -> Ints:
        length, _, fibres = self.shape
        return np.asarray((positions[1] * fibres + positions[2]) * length + positions[0])


def _stretches(mask: Bools) -> tuple[Ints, Ints, Ints]:
    """The fibre, start and end of each. A gap shorter than a block does not end one."""
    fibres = np.moveaxis(mask, 0, -1).reshape(-1, len(mask))
    fibre, edge = np.nonzero(np.diff(fibres, prepend=False, append=False))
    fibre, start, end = fibre[::2], edge[::2], edge[1::2]
    is_apart = (fibre[1:] != fibre[:-1]) | (start[1:] - end[:-1] >= WIDTH)
    opens, closes = np.append(True, is_apart), np.append(is_apart, True)
    return fibre[opens], start[opens], end[closes]


def corners_of(elements: Bools) -> Bools:
    """The nodes that touch these elements."""
    nodes = elements
    for axis in range(3):
        before, after = ([(pad if each == axis else (0, 0)) for each in range(3)] for pad in _PADS)
        nodes = np.pad(nodes, before) | np.pad(nodes, after)
    return nodes


_PADS = (1, 0), (0, 1)


@dataclass(frozen=True)
class Layout:
    axes: tuple[int, ...]
    """The part's own axis for each of lane, sheet and fibre."""
    elements: Blocks
    nodes: Blocks

    @staticmethod
    def of(metal: Bools) -> "Layout":
        """Lanes run where they waste least. Sheets are small, so that they stay in the cache."""
        orders = [
            (lane, *sorted({0, 1, 2} - {lane}, key=lambda axis: -metal.shape[axis]))
            for lane in range(3)
        ]
        tried = {axes: Blocks.covering(metal.transpose(axes)) for axes in orders}
        axes = min(tried, key=lambda axes: len(tried[axes]))
        covered = tried[axes].unpack(tried[axes].is_used)
        return Layout(axes, tried[axes], Blocks.covering(corners_of(covered)))

    def inward(self, grid: NDArray[Any]) -> NDArray[Any]:
        return grid.transpose(self.axes)

    def outward(self, grid: NDArray[Any]) -> NDArray[Any]:
        """Back to the part's own axes. So are the components of a vector or a tensor."""
        back = np.argsort(self.axes)
        for component_axis in range(3, grid.ndim):
            grid = grid.take(back, axis=component_axis)
        return grid.transpose(*back, *range(3, grid.ndim))
