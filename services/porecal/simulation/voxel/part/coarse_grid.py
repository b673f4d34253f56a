"""A coarse grid of trilinear cells over a part, and its elastic stiffness.

As in a bar, long waves get a lighter mass: the inverse mass has a second term, Z (Zᵀ K Z)⁻¹ Zᵀ.
Here Z is the motions of the coarse grid. K is the elastic stiffness of the part itself, and not of
a solid block, so that bending rings as fast as stretching. Equilibrium does not depend on it.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky_banded
from scipy.sparse.csgraph import reverse_cuthill_mckee

from porecal.arrays import Bools, Floats, Ints
from porecal.material.parameters import Material
from porecal.simulation.hourglass import HOURGLASS_STIFFNESS

_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
_CELL_SIZES = (3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 32, 48, 64)
# The cost of a solve, in entries of the band: it may have this many for each element, which adds
# about a fifth to a step. A row costs as much as some entries.
_ENTRIES_PER_ELEMENT, _FREE_ENTRIES, _ROW_ENTRIES = 14, 40_000, 100
_BAND_MULTIPLE = 32

ROTATION_STIFFNESS = 0.01
"""A share of the modulus, which covers the stiffness that stress gives, and a little turning."""
# A cell with little metal has motions that move none of it.
_REGULARISATION = 1e-6


@dataclass(frozen=True)
class Cells:
    """The cells that hold metal. Their nodes are numbered for a narrow band."""

    size: int
    """Elements along each edge."""
    of_element: Ints
    corners: Ints
    """(cells, 8)"""
    nodes: Ints
    """(nodes, 3): positions, in cells."""
    band: int
    """Of the stiffness: the entries to the left of the diagonal."""


def affordable_cells(positions: tuple[Ints, ...]) -> Cells:
    """The smallest whose solve costs a small part of a step. `positions` are the elements'."""
    budget = _ENTRIES_PER_ELEMENT * len(positions[0]) + _FREE_ENTRIES
    for size in _CELL_SIZES:
        cells = _cells_of(positions, size)
        if 3 * len(cells.nodes) * (cells.band + _ROW_ENTRIES) <= budget:
            break
    return cells


def _cells_of(positions: tuple[Ints, ...], size: int) -> Cells:
    coarse = [each // size for each in positions]
    shape = tuple(int(each.max()) + 2 for each in coarse)
    flat = np.ravel_multi_index(coarse, shape)
    has_metal = np.bincount(flat) > 0
    first_corners = np.flatnonzero(has_metal)
    used, corners = np.unique(
        first_corners[:, None] + np.ravel_multi_index(tuple(_CORNERS.T), shape), return_inverse=True
    )
    nodes, corners = np.array(np.unravel_index(used, shape)), corners.reshape(-1, 8)
    pairs = corners.repeat(8, axis=1).ravel(), np.tile(corners, 8).ravel()
    graph = sparse.csr_array((np.ones(len(pairs[0]), bool), pairs))
    orders = [np.lexsort(nodes[list(axes)]) for axes in itertools.permutations(range(3))]
    orders.append(reverse_cuthill_mckee(graph, symmetric_mode=True))
    widths = [int(np.ptp(np.argsort(order)[corners], axis=1).max()) for order in orders]
    order, band = orders[int(np.argmin(widths))], 3 * min(widths) + 2
    return Cells(
        size=size,
        of_element=(np.cumsum(has_metal) - 1)[flat],
        corners=np.argsort(order)[corners],
        nodes=nodes.T[order],
        band=band + -band % _BAND_MULTIPLE,
    )


class CoarseStiffness:
    def __init__(
        self,
        cells: Cells,
        positions: tuple[Ints, ...],
        weights: Floats,
        fixed: list[Bools],
        material: Material,
    ) -> None:
        """`weights` scale the elements' stiffness. `fixed` marks the prescribed nodes, by axis."""
        self._cells, self._shear = cells, material.shear_modulus
        self._lame = material.bulk_modulus - 2 / 3 * self._shear
        self._modulus = self._lame + 2 * self._shear
        place = np.ravel_multi_index([each % cells.size for each in positions], [cells.size] * 3)

        def by_cell(weights: Floats, table: Floats) -> Floats:
            """The weighted sum over each cell's elements of the outer products of a table."""
            spread = np.zeros((len(cells.corners), cells.size**3))
            spread[cells.of_element, place] = weights
            outer = np.einsum("pma,pmb->pab", table, table)
            return np.asarray(np.tensordot(spread, outer, 1))

        shapes, signs = _shapes_at_corners(cells.size), 2.0 * _CORNERS - 1
        gradients = np.einsum("pca,ci->pai", shapes, signs / 4).reshape(-1, 1, 24)
        self._gram = by_cell(weights, gradients)
        modes = np.array([*(signs * np.roll(signs, 1, axis=1)).T, signs.prod(axis=1)])
        springs = HOURGLASS_STIFFNESS * self._shear * by_cell(weights, modes @ shapes)
        self._springs = np.stack([springs] * 3)
        # Supports do not follow the coarse motions, which strains the elements beside them.
        for corner, step in enumerate(_CORNERS):
            nodes = tuple(each + shift for each, shift in zip(positions, step, strict=True))
            for axis in range(3):
                if (is_fixed := fixed[axis][nodes]).any():
                    ties = by_cell(weights * is_fixed, shapes[:, corner, None])
                    self._springs[axis] += self._modulus / 2 * ties

        rows = (3 * cells.corners[:, :, None] + np.arange(3)).reshape(-1, 24)
        offset = rows[:, None, :] - rows[:, :, None]
        self._is_lower = offset <= 0
        self._in_band = (rows[:, :, None] * (cells.band + 1) + cells.band + offset)[self._is_lower]

    def factor(self, cofactors: Floats, spreads: Floats) -> Floats:
        """Rows of Cholesky's L, (3 × nodes, band + 1), each ending on the diagonal.

        Each cell's elements have a mean cof F, (cells, 3, 3), and a variance about it.
        """
        count, size = len(cofactors), 3 * len(self._cells.nodes)
        turn = np.einsum("ab,cij->caibj", np.eye(8), cofactors).reshape(count, 24, 24)
        gram = (turn @ self._gram @ turn.swapaxes(1, 2)).reshape(count, 8, 3, 8, 3)
        laplacian = np.einsum("caibi->cab", self._gram.reshape(gram.shape))
        margin = self._modulus * (ROTATION_STIFFNESS + spreads / 2)[:, None, None]
        alike = self._shear * np.einsum("caibi->cab", gram) + margin * laplacian
        stiffness = self._lame * gram + self._shear * gram.swapaxes(2, 4)
        for axis in range(3):
            stiffness[:, :, axis, :, axis] += alike + self._springs[axis]
        entries = stiffness.reshape(count, 24, 24)[self._is_lower]
        band = np.bincount(self._in_band, entries, size * (self._cells.band + 1)).reshape(size, -1)
        band[:, -1] *= 1 + _REGULARISATION
        return np.asarray(cholesky_banded(band.T, overwrite_ab=True, check_finite=False).T)


def _shapes_at_corners(size: int) -> Floats:
    """(size³, 8, 8): at each corner of each element of a cell, the value of each cell's shape."""
    places = np.indices([size] * 3).reshape(3, -1).T
    points = ((places[:, None] + _CORNERS) / size)[:, :, None]
    return np.asarray(np.where(_CORNERS, points, 1 - points).prod(axis=-1))
