"""Where the grid lies: with node planes on the supports and on flat faces, and symmetric if it can.

A partly filled layer under a support would be a weak link that the whole load must pass.
"""

import math
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.shapes.regions import Face, Region
from porecal.shapes.shape import Grid, Shape

ON_PLANE = 5e-3
"""In elements."""
_MOST_RESIZING = 0.05
_FLAT = 1 - 1e-6
_MOST_PLANES = 50


@dataclass(frozen=True)
class Plane:
    """The flat faces that lie across an axis at one position, and face the same way."""

    axis: int
    sign: int
    position_mm: float
    area_mm2: float


def flat_faces(shape: Shape, low_mm: Floats, high_mm: Floats) -> list[Plane]:
    """Within a box, the largest first."""
    planes, resolution = [], 1e-5 * shape.size_mm.max()
    for chords in shape.chords:
        for end, sign in enumerate((-1, 1)):
            points = chords.ends_mm[np.abs(chords.normals[:, end, chords.axis]) > _FLAT, end]
            is_within = ((points >= low_mm) & (points <= high_mm)).all(axis=1)
            positions = np.sort(points[is_within, chords.axis])
            starts = np.flatnonzero(np.diff(positions, prepend=-np.inf) > resolution)
            counts = np.diff(starts, append=len(positions))
            for at in np.argsort(-counts, kind="stable")[:_MOST_PLANES]:
                position = float(positions[starts[at] + counts[at] // 2])
                planes.append(Plane(chords.axis, sign, position, counts[at] * chords.ray_area_mm2))
    return sorted(planes, key=lambda plane: -plane.area_mm2)


def bearing_faces(shape: Shape, region: Region, element_mm: float) -> list[Plane]:
    """The largest face across each axis that a region lies on, and reaches no element below."""
    if isinstance(region, Face):
        axis, sign = region.outwards
        return [Plane(axis, sign, (shape.high_mm if sign > 0 else shape.low_mm)[axis], math.inf)]
    low, high = np.array(region.low_mm), np.array(region.high_mm)
    found = []
    for axis in range(3):
        reach = element_mm / 2 * (np.arange(3) == axis)
        # A box with no width still lies on a face, so it gets a little.
        reach = np.where(high - low < element_mm, element_mm / 2, reach)
        for plane in flat_faces(shape, low - reach, high + reach):
            inner = (low if plane.sign > 0 else high)[plane.axis]
            if plane.axis == axis and plane.sign * (plane.position_mm - inner) < element_mm:
                found.append(plane)
                break
    return sorted(found, key=lambda plane: -plane.area_mm2)


def place_grid(shape: Shape, regions: tuple[Region, Region], element_mm: float) -> Grid:
    """Its elements differ a little from `element_mm`, if that fits them between two supports."""
    first, second = (bearing_faces(shape, each, element_mm) for each in regions)
    bearing = first + second
    apart = [b.position_mm - a.position_mm for a in first for b in second if a.axis == b.axis]
    if apart:
        steps = max(map(abs, apart)) / element_mm
        if ON_PLANE / 2 < abs(steps - round(steps)) <= _MOST_RESIZING * round(steps):
            element_mm *= steps / round(steps)
    flats = flat_faces(shape, shape.low_mm - element_mm, shape.high_mm + element_mm)
    anchors = np.array([_anchor(shape, axis, bearing, flats, element_mm) for axis in range(3)])
    origin = anchors + element_mm * np.floor((shape.low_mm - anchors) / element_mm + ON_PLANE)
    counts = np.ceil((shape.high_mm - origin) / element_mm - ON_PLANE)
    return Grid(origin, float(element_mm), tuple(max(int(count), 1) for count in counts))


def _anchor(
    shape: Shape, axis: int, bearing: list[Plane], flats: list[Plane], element_mm: float
) -> float:
    """A position along the axis at which a node plane lies."""
    flats = [plane for plane in flats if plane.axis == axis and plane.area_mm2 > element_mm**2]
    positions = np.array([plane.position_mm for plane in flats])
    areas = np.array([plane.area_mm2 for plane in flats])

    def misplaced_metal(anchor: float) -> float:
        share = (positions - anchor) / element_mm % 1
        return round(float(areas @ (share * (1 - share))) / element_mm**2, 2)

    middle = (shape.low_mm[axis] + shape.high_mm[axis]) / 2
    choices = [plane.position_mm for plane in bearing if plane.axis == axis]
    if not choices and _is_balanced(shape, axis):
        choices = [middle, middle + element_mm / 2]
    return float(min(choices or [*positions, shape.low_mm[axis]], key=misplaced_metal))


def _is_balanced(shape: Shape, axis: int) -> bool:
    """Whether its chords along the axis have their middle where its box has, ray by ray."""
    chords = shape.chords[axis]
    ray = np.unique(chords.rays, return_inverse=True)[1]
    middle = (shape.low_mm[axis] + shape.high_mm[axis]) / 2
    offsets = np.bincount(ray, chords.ends_mm[:, :, axis].mean(axis=1) - middle) / np.bincount(ray)
    return bool(np.quantile(np.abs(offsets), 0.9) < 0.005 * shape.size_mm[axis])
