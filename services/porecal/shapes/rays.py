"""Where parallel rays cross triangles.

Two triangles compute their shared edge alike, and each edge owns one of its sides. So a ray that
meets an edge or a corner still crosses a closed surface an even number of times.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Bools, Floats, Ints

_BATCH = 500_000


@dataclass(frozen=True, eq=False)
class Rays:
    """Each square of a lattice across them holds the same pattern of rays."""

    frame: list[int]
    """The axes along a row of squares, across the rows, and along the rays."""
    origin_mm: Floats
    spacing_mm: float
    pattern: Floats
    """(rays, 2), from 0 to 1, along the frame's first two axes. Sorted by the second."""

    @property
    def axis(self) -> int:
        return self.frame[2]

    @property
    def area_mm2(self) -> float:
        return self.spacing_mm**2 / len(self.pattern)

    def points_mm(self, hits: "Hits") -> Floats:
        rows, in_pattern = np.divmod(hits.lines, len(self.pattern))
        across = np.column_stack([hits.columns, rows]) + self.pattern[in_pattern]
        points = np.empty((len(rows), 3))
        points[:, self.frame] = np.column_stack([across, hits.depths])
        return self.origin_mm + self.spacing_mm * points


@dataclass(frozen=True, eq=False)
class Hits:
    lines: Ints
    """The ray's row of squares × the pattern's length + its place in the pattern."""
    columns: Ints
    depths: Floats
    """In spacings."""
    triangles: Ints
    steps: Ints
    """1 or −1, by the side from which the ray meets the triangle."""

    def __getitem__(self, chosen: Ints | Bools) -> "Hits":
        return Hits(*(values[chosen] for values in vars(self).values()))

    @property
    def rays(self) -> Ints:
        return (self.lines << 31) + self.columns

    def in_order(self) -> "Hits":
        if not len(self.depths):
            return self
        # One key sorts several times as fast as two. Hits that it cannot tell apart coincide.
        ray = (self.lines - self.lines.min()) * (self.columns.max() + 2) + self.columns
        return self[np.argsort(ray * (np.ptp(self.depths) + 1) + self.depths, kind="stable")]

    @classmethod
    def joined(cls, batches: list["Hits"]) -> "Hits":
        columns = zip(*(vars(batch).values() for batch in batches), strict=True)
        return cls(*map(np.concatenate, columns))


def quickest_frames(corners_mm: Floats) -> list[list[int]]:
    """For rays along x, y and z. Rows follow long triangles, so that fewer of them cut each."""
    longest_first = np.argsort(-np.ptp(corners_mm, axis=1).sum(axis=0), kind="stable").tolist()
    return [[*(other for other in longest_first if other != axis), axis] for axis in range(3)]


def cast(corners_mm: Floats, rays: Rays) -> Iterator[Hits]:
    """Batches of whole rays, in order. `corners_mm` is (triangles, 3, 3), beyond the origin."""
    corners = ((corners_mm - rays.origin_mm) / rays.spacing_mm)[:, :, rays.frame]
    rows = np.arange(int(corners[:, :, 1].max()) + 1)
    levels = np.add.outer(rows, rays.pattern[:, 1]).ravel()
    first = np.searchsorted(levels, corners[:, :, 1].min(axis=1))
    last = np.searchsorted(levels, corners[:, :, 1].max(axis=1))
    sides = corners[:, :, :2] - np.roll(corners[:, :, :2], 1, axis=1)
    is_edge_on = (sides == 0).all(axis=2).any(axis=1)
    seen = np.flatnonzero((last > first) & ~is_edge_on)
    first, last, sides = first[seen], last[seen], sides[seen]

    areas = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
    work = 1 + areas * len(rays.pattern) / (last - first)
    changes = np.bincount(first, work, len(levels) + 1) - np.bincount(last, work, len(levels) + 1)
    batch_of_line = np.round(changes.cumsum()).cumsum() // _BATCH
    cuts = [0, *(np.flatnonzero(np.diff(batch_of_line)) + 1), len(levels)]
    for start, stop in itertools.pairwise(cuts):
        owners, lines = _ranges(first.clip(start, stop), last.clip(start, stop))
        triangles = seen[owners]
        phases = rays.pattern[lines % len(rays.pattern), 0]
        yield _hits(corners[triangles], triangles, lines, levels[lines], phases).in_order()


def _ranges(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Each range's index, beside each of its members."""
    counts = stops - starts
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (starts - counts.cumsum() + counts)[owners]


def _hits(corners: Floats, triangles: Ints, lines: Ints, levels: Floats, phases: Floats) -> Hits:
    """Of triangles, each with one line of rays that cuts it."""
    is_above = corners[:, :, 1] > levels[:, None]
    next_is_above = np.roll(is_above, -1, axis=1)
    each = np.arange(len(corners))

    def cut(lower: Ints, upper: Ints) -> Floats:
        start, end = corners[each, lower % 3], corners[each, upper % 3]
        share = (levels - start[:, 1]) / (end[:, 1] - start[:, 1])
        points: Floats = start + share[:, None] * (end - start)
        return points

    rising = np.argmax(~is_above & next_is_above, axis=1)
    falling = np.argmax(is_above & ~next_is_above, axis=1)
    up, down = cut(rising, rising + 1), cut(falling + 1, falling)
    limits = np.ceil(np.sort([up[:, 0], down[:, 0]], axis=0) - phases).astype(np.int64)
    at, columns = _ranges(*limits)
    width = (down[:, 0] - up[:, 0])[at]
    share = ((columns + (phases - up[:, 0])[at]) / width).clip(0, 1)
    depths = up[at, 2] + share * (down[:, 2] - up[:, 2])[at]
    return Hits(lines[at], columns, depths, triangles[at], np.where(width > 0, 1, -1))
