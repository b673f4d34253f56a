"""Elements that are better left empty: those with next to no metal, and those that close a slit.

Their metal goes to partly filled neighbours, so that sections keep their area.
"""

import itertools

import numpy as np

from porecal.arrays import Bools, Floats, Ints
from porecal.shapes import walls
from porecal.shapes.shape import Grid, Shape, Shares

# The first goes if its neighbours can take its metal, and the second goes in any case.
_SLIVER, _TRACE = 0.1, 0.01
_FULL = 0.999
# The middle of a slit as wide as an element lies in one that is at most half full.
_MOST_IN_SLIT = 0.55


def tidy(fill: Shares, shape: Shape, grid: Grid) -> walls.Narrowest | None:
    """Changes `fill`. It returns the narrowest gap that the elements still bridge."""
    fill[fill > _FULL] = 1
    fill[fill < 1 - _FULL] = 0
    gaps = walls.gaps(shape.chords_through(grid))
    # Elements that share no more than a corner are joined, so a slanted slit needs more room.
    room_mm = grid.element_mm * np.abs(gaps.normals).sum(axis=1)
    can_open = gaps.widths_mm > 0.99 * room_mm
    in_slits = _on_middle_planes(gaps[can_open & (gaps.widths_mm < 2 * room_mm)], grid)
    _empty(fill, in_slits[fill.flat[in_slits] <= _MOST_IN_SLIT], always_below=1)
    _empty(fill, np.flatnonzero((fill > 0) & (fill < _SLIVER)), always_below=_TRACE)
    return walls.narrowest(gaps[~can_open], shape)


def _on_middle_planes(gaps: walls.Spans, grid: Grid) -> Ints:
    """The elements that the plane halfway between each gap's faces cuts, as flat indices."""
    middles = grid.steps(gaps.middles_mm)
    reach = np.abs(gaps.normals).sum(axis=1) / 2
    is_square = np.abs(gaps.normals) < 1e-3
    found = []
    # At the rim of a slanted slit, the plane also cuts elements whose own rays miss its faces.
    for shift in itertools.product((-1, 0, 1), repeat=3):
        cells = np.floor(middles).astype(np.int64) + np.where(is_square, 0, shift)
        offsets = ((cells + 0.5 - middles) * gaps.normals).sum(axis=1) - 1e-4
        is_cut = (np.abs(offsets) < reach) & _is_within(cells, grid.counts)
        found.append(np.ravel_multi_index(tuple(cells[is_cut].T), grid.counts))
    return np.unique(np.concatenate(found))


def _is_within(cells: Ints, counts: tuple[int, ...]) -> Bools:
    is_within: Bools = ((cells >= 0) & (cells < counts)).all(axis=-1)
    return is_within


def _empty(fill: Shares, chosen: Ints, always_below: float) -> None:
    """All at once, so that the result has the shape's symmetries."""
    metal = fill.flat[chosen].astype(np.float64)
    fill.flat[chosen] = 0
    steps = np.concatenate([np.eye(3, dtype=np.int64), -np.eye(3, dtype=np.int64)])
    beside = np.column_stack(np.unravel_index(chosen, fill.shape))[:, None] + steps
    neighbours = np.ravel_multi_index(tuple(np.moveaxis(beside, 2, 0)), fill.shape, mode="clip")
    shares = fill.flat[neighbours].reshape(neighbours.shape)
    room = np.where(_is_within(beside, fill.shape) & (shares > 0), 1 - shares, 0)
    takers, taker_of = np.unique(neighbours, return_inverse=True)

    def received(gifts: Floats) -> Floats:
        return np.bincount(taker_of.ravel(), gifts.ravel(), len(takers)).astype(np.float64)

    gifts = room * (metal / np.maximum(room.sum(axis=1), 1e-12))[:, None]
    offered = received(gifts)[taker_of.reshape(gifts.shape)]
    gifts *= np.minimum(room / np.maximum(offered, 1e-12), 1)
    stays = metal - gifts.sum(axis=1) >= always_below
    gifts[stays] = 0
    fill.flat[takers] = np.minimum(fill.flat[takers] + received(gifts), 1)
    fill.flat[chosen[stays]] = metal[stays]
