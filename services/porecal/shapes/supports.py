"""The nodes that a region holds, and what people should know about them."""

import itertools

import numpy as np

from porecal.arrays import Bools
from porecal.errors import InputError
from porecal.shapes.placing import ON_PLANE, bearing_faces
from porecal.shapes.regions import Face, Region
from porecal.shapes.shape import Grid, Shape, Shares, box_text
from porecal.simulation.part import Part

# A face is flat if the surface within this many elements of its plane covers this much of the
# first layer's section. A cylinder's side covers a third.
_FLATNESS, _FLAT_SHARE = 0.05, 0.6
# A part is a lever if the load's line misses the held region's middle by this share of the span.
# With less it is mostly pulled or pushed, as by a grip, which is not meant to tilt.
_LEAST_LEVER = 0.5


def nodes_of(elements: Bools) -> Bools:
    nodes = np.zeros([count + 1 for count in elements.shape], np.bool_)
    for corner in itertools.product((slice(None, -1), slice(1, None)), repeat=3):
        nodes[corner] |= elements
    return nodes


def region_nodes(shape: Shape, region: Region, role: str, grid: Grid, metal_nodes: Bools) -> Bools:
    """A box's limits go to the nearest node planes, so even a box with no thickness holds one."""
    last = np.array(grid.counts)
    if isinstance(region, Face):
        axis, sign = region.outwards
        planes = np.flatnonzero(metal_nodes.any(axis=tuple({0, 1, 2} - {axis})))
        low, high = np.zeros(3), last.astype(float)
        low[axis] = high[axis] = planes[-1 if sign > 0 else 0]
    else:
        low = np.ceil(grid.steps(np.array(region.low_mm)) - 0.5 - ON_PLANE)
        high = np.floor(grid.steps(np.array(region.high_mm)) + 0.5 + ON_PLANE)
    # Under a face that lies between node planes, the support reaches through the partial layer.
    for face in bearing_faces(shape, region, grid.element_mm):
        steps = (face.position_mm - grid.origin_mm[face.axis]) / grid.element_mm
        if face.sign > 0:
            low[face.axis] = min(low[face.axis], np.floor(steps + ON_PLANE))
        else:
            high[face.axis] = max(high[face.axis], np.ceil(steps - ON_PLANE))
    starts, stops = low.clip(0, last + 1).astype(int), (high + 1).clip(0, last + 1).astype(int)
    box = tuple(map(slice, starts, stops))
    nodes = np.zeros_like(metal_nodes)
    nodes[box] = metal_nodes[box]
    if not nodes.any():
        raise InputError(
            f"the {role} region {region} holds no metal: give a box that reaches the part, which "
            f"lies within {box_text(shape.low_mm, shape.high_mm)} mm"
        )
    return nodes


def support_note(region: Region, role: str, grid: Grid, nodes: Bools) -> str:
    points = grid.origin_mm + grid.element_mm * np.argwhere(nodes)
    extent = box_text(points.min(axis=0), points.max(axis=0))
    return f"The {role} region {region} has {len(points):,} nodes, within {extent} mm."


def support_warning(
    shape: Shape, region: Region, role: str, grid: Grid, fill: Shares, nodes: Bools
) -> str | None:
    if isinstance(region, Face) and not _is_flat(shape, region, grid, fill):
        return (
            f"The {role} region {region} is no flat face: the part ends there in a line or a point "
            "of a curved, slanted or rough surface. The load passes through those few elements, so "
            "they may yield first, and the result depends on their size. Give a box that reaches "
            "into the metal."
        )
    indices = np.argwhere(nodes)
    if np.linalg.matrix_rank(indices - indices[0]) < 2:
        return (
            f"The {role} region {region} is only a line or a point of nodes. The part can turn "
            "about it, and may yield there first. Give a larger box, unless that is what you mean."
        )
    return None


def guided_warning(part: Part, region: Region) -> str | None:
    """Nodes that move as one cannot tilt, so a pad on a lever takes a moment as well as a force."""
    moved = np.argwhere(part.moved)
    lever = np.abs(moved.mean(axis=0) - np.argwhere(part.held).mean(axis=0)) * part.element_mm
    lever[part.axis] = 0
    along = int(lever.argmax())
    length_mm, name = np.ptp(moved[:, along]) * part.element_mm, "xyz"[along]
    if not length_mm or lever[along] < _LEAST_LEVER * part.span_mm:
        return None
    return (
        f"The moved region {region} is {length_mm:.3g} mm long in {name}, and all of it moves as "
        "one, so it cannot tilt. A part that is guided so can carry twice the load of one whose "
        "end is free to turn, or more. For a free end, give a region with no length in "
        f"{name}, on one plane of nodes."
    )


def _is_flat(shape: Shape, face: Face, grid: Grid, fill: Shares) -> bool:
    axis, sign = face.outwards
    chords, extreme = shape.chords[axis], (shape.high_mm if sign > 0 else shape.low_mm)[axis]
    depths = np.abs(chords.ends_mm[:, int(sign > 0), axis] - extreme) / grid.element_mm
    flat_mm2 = np.count_nonzero(depths < _FLATNESS) * chords.ray_area_mm2
    layers = fill.sum(axis=tuple({0, 1, 2} - {axis}))
    first_layer_mm2 = layers[layers > 0][-1 if sign > 0 else 0] * grid.element_mm**2
    return bool(flat_mm2 >= _FLAT_SHARE * first_layer_mm2)
