"""The cross-section as a mesh has it, and where its core lies.

The core is that section, shrunk about its centre. So the crust follows the steps of a round mesh,
and has the same share of it as of the true circle.
"""

from dataclasses import dataclass

import numpy as np

from porecal.arrays import Bools, Floats, Ints
from porecal.porosity.model import PoreModel

# Cuts that are closer than this many decimals of an element are one cut.
_CUT_DECIMALS = 6


def section_cells(model: PoreModel, width: int, thickness: int) -> Bools:
    """(width, thickness): the cells whose centres lie in the section."""
    if model.diameter_mm is None:
        return np.ones((width, thickness), dtype=np.bool_)
    y, z = np.ix_(*((2 * np.arange(count) + 1 - count) / count for count in (width, thickness)))
    inside: Bools = y**2 + z**2 < 1
    return inside


def resampled(cells: Bools, width: int, thickness: int) -> Bools:
    """The same outline on another grid, by the cell that holds each new centre."""
    pairs = zip(cells.shape, (width, thickness), strict=True)
    return cells[np.ix_(*((2 * np.arange(new) + 1) * old // (2 * new) for old, new in pairs))]


@dataclass(frozen=True, eq=False)
class Tiling:
    """The section cut into rectangles, each in one element, and wholly core or wholly not."""

    cuts: tuple[Floats, Floats]
    """Across the width and the thickness, in elements."""
    is_core: Bools

    @classmethod
    def of(cls, cells: Bools, core_scales: tuple[float, float]) -> "Tiling":
        cuts, core_cells = [], []
        for count, scale in zip(cells.shape, core_scales, strict=True):
            edges = np.arange(count + 1, dtype=np.float64)
            core_edges = count / 2 + scale * (edges - count / 2)
            cut = np.union1d(edges, core_edges.round(_CUT_DECIMALS))
            cuts.append(cut)
            core_cells.append(np.searchsorted(core_edges, (cut[:-1] + cut[1:]) / 2))
        return cls((cuts[0], cuts[1]), np.pad(cells, 1)[np.ix_(*core_cells)])

    def core_shares(self) -> Floats:
        """(width, thickness): the share of each element that is core."""
        shares: Floats = self.is_core * np.outer(*map(np.diff, self.cuts))
        for axis in (0, 1):
            shares = np.add.reduceat(shares, self._first_tiles(axis)[:-1], axis=axis)
        return shares.round(2 * _CUT_DECIMALS)

    def within(self, i: int, j: int) -> "Tiling":
        """The tiles of one element."""
        top, bottom = np.searchsorted(self.cuts[0], (i, i + 1))
        left, right = np.searchsorted(self.cuts[1], (j, j + 1))
        cuts = self.cuts[0][top : bottom + 1], self.cuts[1][left : right + 1]
        return Tiling(cuts, self.is_core[top:bottom, left:right])

    def _first_tiles(self, axis: int) -> Ints:
        return np.flatnonzero(self.cuts[axis] % 1 == 0)
