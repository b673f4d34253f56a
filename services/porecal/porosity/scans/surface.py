"""The part's outline, drawn across the mouths of open pores, and each voxel's depth below it.

Both are found in sections across the part's axis, so its two ends are not surface.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from porecal.arrays import Bools
from porecal.porosity.scans.options import DEPTH_LAYERS

Depths = NDArray[np.uint8]

_ELONGATED = 1.5


def part_axis(air: Bools) -> int:
    """The axis along which the outline changes least. With no air, a much longer one, or 0."""
    if not air.any():
        _, middle, longest = sorted(air.shape)
        return air.shape.index(longest) if longest > _ELONGATED * middle else 0
    return int(np.argmin([np.count_nonzero(np.diff(air, axis=axis)) for axis in range(3)]))


def outline_and_depth(air: Bools, axis: int, mouth: float) -> tuple[Bools, Depths]:
    """What lies inside the outline, and its layer, from 0. With no air, the scan's sides stand in.

    The outline is where a disc of diameter ``mouth`` stops as it rolls round the part.
    """
    inside, depth = np.ones(air.shape, np.bool_), np.empty(air.shape, np.uint8)
    airs, insides, depths = (np.moveaxis(each, axis, 0) for each in (air, inside, depth))
    if not air.any():
        depths[:] = _layers(np.pad(insides[0], 1))[1:-1, 1:-1]
        return inside, depth
    # At a whole radius the disc's tip would sink a voxel into the narrowest mouth.
    radius = math.floor(mouth / 2) + 0.5
    for index, section in enumerate(airs):
        if index and np.array_equal(section, airs[index - 1]):
            insides[index], depths[index] = insides[index - 1], depths[index - 1]
        else:
            insides[index] = _closed(~section, radius)
            depths[index] = _layers(insides[index])
    return inside, depth


def _closed(part: Bools, radius: float) -> Bools:
    if part.all() or not part.any():
        return part
    margin = math.ceil(radius) + 2
    centres = ndimage.distance_transform_edt(np.pad(~part, margin, constant_values=True)) > radius
    closed: Bools = ndimage.distance_transform_edt(~centres) > radius
    return closed[margin:-margin, margin:-margin]


def _layers(inside: Bools) -> Depths:
    if inside.all():
        return np.full(inside.shape, DEPTH_LAYERS - 1, np.uint8)
    distance = ndimage.distance_transform_edt(inside)
    layers: Depths = np.clip(np.rint(distance) - 1, 0, DEPTH_LAYERS - 1).astype(np.uint8)
    return layers
