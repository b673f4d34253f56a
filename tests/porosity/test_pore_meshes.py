import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from porecal.porosity.coarsen import matching_threshold, void_fractions
from porecal.porosity.connectivity import drop_loose_solid, spans_gauge

grids = arrays(bool, array_shapes(min_dims=3, max_dims=3, max_side=7), fill=st.nothing())


@given(grids, st.data())
def test_each_voxel_counts_in_the_element_that_holds_its_centre(fine, data):
    shape = tuple(data.draw(st.integers(1, voxels)) for voxels in fine.shape)
    voids, totals = np.zeros(shape), np.zeros(shape)
    for voxel in np.ndindex(fine.shape):
        centre = (Fraction(2 * i + 1, 2 * n) for i, n in zip(voxel, fine.shape, strict=True))
        element = tuple(int(x * count) for x, count in zip(centre, shape, strict=True))
        voids[element] += fine[voxel]
        totals[element] += 1
    np.testing.assert_array_equal(void_fractions(fine, shape), voids / totals)


def test_the_threshold_lies_between_the_levels_that_best_keep_the_porosity():
    fractions = np.array([0, 0, 0, 0, 0, 0, 0.2, 0.2, 0.6, 1])
    assert matching_threshold(fractions, 0.2) == pytest.approx(0.4)
    assert matching_threshold(fractions, 0.35) == pytest.approx(0.1)
    assert matching_threshold(fractions, 0.01) == 1


def pieces(voids):
    """The face-connected solids, by a plain flood fill."""
    unseen = set(map(tuple, np.argwhere(~voids)))
    while unseen:
        piece = [unseen.pop()]
        for element in piece:
            for axis, step in itertools.product(range(3), (-1, 1)):
                neighbour = (*element[:axis], element[axis] + step, *element[axis + 1 :])
                if neighbour in unseen:
                    unseen.remove(neighbour)
                    piece.append(neighbour)
        yield piece


@given(grids)
def test_only_the_largest_piece_is_kept(voids):
    before = voids.copy()
    cleaned = drop_loose_solid(voids)
    largest = sorted(map(len, pieces(voids)))[-1:]
    assert [len(piece) for piece in pieces(cleaned)] == largest
    assert cleaned[voids].all()
    np.testing.assert_array_equal(voids, before)


@given(grids)
def test_spanning_agrees_with_a_flood_fill(voids):
    ends = {0, len(voids) - 1}
    assert spans_gauge(voids) == any(ends <= {x for x, _, _ in piece} for piece in pieces(voids))


def test_a_shared_edge_neither_holds_nor_spans():
    voids = np.ones((3, 2, 1), dtype=bool)
    voids[:2, 0] = voids[2, 1] = False
    assert not spans_gauge(voids)
    assert drop_loose_solid(voids)[2, 1, 0]
    voids[1, 1] = False
    assert spans_gauge(voids)


def test_a_mesh_with_no_solid_stays_empty_and_spans_nothing():
    voids = np.ones((2, 2, 2), dtype=bool)
    assert drop_loose_solid(voids).all()
    assert not spans_gauge(voids)
