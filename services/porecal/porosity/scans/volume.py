"""A scan's voxels, and the limits that a header must meet before any of them is decoded."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from porecal.errors import InputError

Values = NDArray[Any]

MAX_VOXELS = 1024**3
MAX_BYTES = 4 * 1024**3
MAX_SLICES = 20_000
MAX_SLICE_PIXELS = 8192**2
MIN_SIDE = 4


@dataclass(frozen=True, eq=False)
class Volume:
    name: str
    values: Values
    """(slices, rows, columns), as the file holds them."""
    source: str = "an array"
    """What was read, in words."""
    stated_voxel_um: tuple[float, ...] = ()
    """The sizes of a pixel and of a step between slices, where the file gives them."""
    warnings: tuple[str, ...] = ()


def check_size(shape: tuple[int, ...], dtype: np.dtype[Any], channels: int = 1) -> None:
    """Raise InputError unless this describes a volume of numbers within the limits."""
    if dtype.kind not in "buif":
        raise InputError(f"it holds {dtype} values: save the scan as integers or real numbers")
    if len(shape) == 2 or (len(shape) == 3 and shape[0] == 1):
        raise InputError("it is a single slice: give the folder that holds all of the slices")
    if len(shape) != 3:
        raise InputError(f"it has {len(shape)} axes: save it as (slices, rows, columns)")
    size, voxels = " × ".join(map(str, shape)), math.prod(shape)
    if min(shape) < MIN_SIDE:
        raise InputError(f"it is {size} voxels: a scan needs at least {MIN_SIDE} along each axis")
    for amount, limit, unit in (
        (voxels, MAX_VOXELS, "voxels"),
        (voxels * channels * dtype.itemsize, MAX_BYTES, "bytes once decoded"),
        (shape[0], MAX_SLICES, "slices"),
        (shape[1] * shape[2], MAX_SLICE_PIXELS, "pixels in a slice"),
    ):
        if amount > limit:
            raise InputError(
                f"at {size} it has {amount:,} {unit}, and the limit is {limit:,}: "
                "crop it to the gauge section, or cut it into several scans"
            )
