"""Loose triangles as closed shells, or the place where they leak."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from porecal.arrays import Bools, Floats, Ints
from porecal.errors import InputError
from porecal.shapes.shape import point_text

# Of the shape's size: what six printed digits can leave between two copies of a corner.
SEAM = 2e-5
_MOST_MENDED_EDGES = 20_000


@dataclass(frozen=True, eq=False)
class Shells:
    corners_mm: Floats
    """(triangles, 3, 3)"""
    shell_of: Ints
    """(triangles,)"""
    is_oriented: Bools
    """(shells,): whether its triangles agree on which side is out."""


def sew(corners_mm: Floats) -> Shells:
    points, triangles = distinct_rows(corners_mm.reshape(-1, 3) + 0.0)
    triangles = _with_area(triangles.reshape(-1, 3))
    tolerance = SEAM * float(np.ptp(points, axis=0).max())
    loose = _open_edges(triangles)
    for mend in (_without_repeats, _with_seams_closed, _with_junctions_closed):
        if len(loose):
            triangles = mend(points, triangles, loose, tolerance)
            loose = _open_edges(triangles)
    if len(loose):
        raise InputError(
            f"its surface leaks: {len(loose):,} edges border a hole or a loose sheet, one at "
            f"{point_text(points[loose[0]].mean(axis=0))}. Export it again as a solid, or "
            "close it with a mesh repair tool"
        )
    if not len(triangles):
        raise InputError("it holds no triangle with an area: export the solid again")
    edges, edge_of = _edges(triangles)
    owners = np.repeat(np.arange(len(triangles)), 3)
    groups = groups_of(len(triangles) + len(edges), owners, len(triangles) + edge_of)
    shell_of = np.unique(groups[: len(triangles)], return_inverse=True)[1]
    ways = np.sign(triangles - np.roll(triangles, -1, axis=1)).ravel()
    disagrees = (np.bincount(edge_of, ways) != 0)[edge_of]
    return Shells(points[triangles], shell_of, np.bincount(shell_of[owners], disagrees) == 0)


def groups_of(count: int, first: Ints, second: Ints) -> Ints:
    """The group of each of `count` things, given the pairs that belong together."""
    links = coo_array((np.ones(len(first), np.bool_), (first, second)), shape=(count, count))
    groups: Ints = connected_components(links, directed=False)[1].astype(np.int64)
    return groups


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, Ints]:
    """As numpy.unique along the first axis with its inverse, and several times as fast."""
    order = np.lexsort(rows.T)
    ordered = rows[order]
    is_new = np.ones(len(rows), np.bool_)
    is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    inverse = np.empty(len(rows), np.int64)
    inverse[order] = is_new.cumsum() - 1
    return ordered[is_new], inverse


def _with_area(triangles: Ints) -> Ints:
    kept: Ints = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    return kept


def _edges(triangles: Ints) -> tuple[Ints, Ints]:
    """The pairs of points, and the edge of each triangle's each side."""
    following = np.roll(triangles, -1, axis=1)
    keys = (np.minimum(triangles, following) << 32) + np.maximum(triangles, following)
    distinct, edge_of = np.unique(keys.ravel(), return_inverse=True)
    return np.column_stack(np.divmod(distinct, 2**32)), edge_of


def _open_edges(triangles: Ints) -> Ints:
    edges, edge_of = _edges(triangles)
    loose: Ints = edges[np.bincount(edge_of) % 2 == 1]
    return loose


def _without_repeats(points: Floats, triangles: Ints, loose: Ints, tolerance: float) -> Ints:
    """Two that face opposite ways both stay, since two bodies touch there."""
    from_lowest = (triangles.argmin(axis=1)[:, None] + np.arange(3)) % 3
    return distinct_rows(np.take_along_axis(triangles, from_lowest, axis=1))[0]


def _with_seams_closed(points: Floats, triangles: Ints, loose: Ints, tolerance: float) -> Ints:
    ends = np.unique(loose)
    tree = KDTree(points[ends])
    distances, nearest = tree.query(points[ends], k=8, distance_upper_bound=tolerance)
    is_near = np.isfinite(distances)
    groups = groups_of(len(points), ends[np.nonzero(is_near)[0]], ends[nearest[is_near]])
    return _with_area(np.unique(groups, return_index=True)[1][groups][triangles])


def _with_junctions_closed(points: Floats, triangles: Ints, loose: Ints, tolerance: float) -> Ints:
    """Where corners lie along a neighbour's longer edge, triangles of no area close the seam."""
    if len(loose) > _MOST_MENDED_EDGES:
        return triangles
    ends = np.unique(loose)
    tree, added = KDTree(points[ends]), [triangles]
    sides = set(map(tuple, np.stack([triangles, np.roll(triangles, -1, 1)], 2).reshape(-1, 2)))
    for edge in loose:
        start, end = edge if tuple(edge) in sides else edge[::-1]
        line = points[end] - points[start]
        length = np.linalg.norm(line)
        near = ends[tree.query_ball_point(points[start] + line / 2, length / 2)]
        near = near[(near != start) & (near != end)]
        offsets = points[near] - points[start]
        is_on = np.linalg.norm(np.cross(offsets, line), axis=1) <= tolerance * length
        chain = np.append(near[is_on][np.argsort(offsets[is_on] @ line)], end)
        added.append(np.column_stack([np.full(len(chain) - 1, start), chain[:-1], chain[1:]]))
    return np.concatenate(added)
