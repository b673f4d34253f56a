"""The thinnest wall and the narrowest gap: the distances between faces that lie opposite.

The faces of a corner or a chamfer meet at an angle, so its tip is no wall.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Bools, Floats
from porecal.shapes.shape import Chords, Shape

_OPPOSITE = -math.cos(math.radians(20))
# Any direction has this much of one axis, so the rays along some axis measure every wall.
_HEAD_ON = 0.55
# Of the surface. Less is lettering or roughness.
_LEAST_SHARE = 0.001


@dataclass(frozen=True, eq=False)
class Spans:
    """Stretches of rays between opposite faces."""

    widths_mm: Floats
    """At right angles to the faces."""
    middles_mm: Floats
    normals: Floats
    areas_mm2: Floats

    def __getitem__(self, chosen: Bools) -> "Spans":
        return Spans(*(values[chosen] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Narrowest:
    width_mm: float
    place_mm: Floats


def thinnest_wall(shape: Shape) -> Narrowest:
    walls = _joined([_spans(each, each.ends_mm, each.normals) for each in shape.chords])
    # A cone or a pyramid has no opposite faces. This is the diameter of a ball like it.
    as_ball = 9 * shape.volume_mm3 / _seen_area(shape)
    return narrowest(walls, shape) or Narrowest(as_ball, (shape.low_mm + shape.high_mm) / 2)


def gaps(all_chords: Sequence[Chords]) -> Spans:
    """Slits and holes."""
    found = []
    for chords in all_chords:
        before = np.flatnonzero(np.diff(chords.rays) == 0)
        ends = np.stack([chords.ends_mm[before, 1], chords.ends_mm[before + 1, 0]], axis=1)
        normals = np.stack([chords.normals[before, 1], chords.normals[before + 1, 0]], axis=1)
        found.append(_spans(chords, ends, normals))
    return _joined(found)


def narrowest(spans: Spans, shape: Shape) -> Narrowest | None:
    order = np.argsort(spans.widths_mm, kind="stable")
    at = np.searchsorted(2 * spans.areas_mm2[order].cumsum(), _LEAST_SHARE * _seen_area(shape))
    if at == len(order):
        return None
    return Narrowest(float(spans.widths_mm[order[at]]), spans.middles_mm[order[at]])


def _seen_area(shape: Shape) -> float:
    return sum(2 * len(chords.rays) * chords.ray_area_mm2 for chords in shape.chords)


def _spans(chords: Chords, ends: Floats, normals: Floats) -> Spans:
    between = (normals[:, 1] - normals[:, 0]) / 2
    between /= np.maximum(np.linalg.norm(between, axis=1, keepdims=True), 1e-12)
    slant = np.abs(between[:, chords.axis])
    widths = (ends[:, 1, chords.axis] - ends[:, 0, chords.axis]) * slant
    areas = np.full(len(ends), chords.ray_area_mm2)
    is_opposite = (normals[:, 0] * normals[:, 1]).sum(axis=1) < _OPPOSITE
    return Spans(widths, ends.mean(axis=1), between, areas)[is_opposite & (slant > _HEAD_ON)]


def _joined(found: list[Spans]) -> Spans:
    return Spans(*map(np.concatenate, zip(*(vars(each).values() for each in found), strict=True)))
