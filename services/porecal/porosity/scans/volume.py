"""A scan's voxels, and the limits that a header must meet before any of them is decoded."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from porecal.errors import InputError
from porecal.porosity.scans.voxel_size import StatedVoxel

Values = NDArray[Any]
Box = tuple[slice, ...]

MAX_SLICES = 20_000
MAX_SLICE_PIXELS = 8192**2
MIN_SIDE = 4
# Anything larger stays on disk, and is read a slice at a time.
IN_MEMORY_BYTES = 2**29


class TooLargeError(InputError):
    """The scan is sound, but beyond a service's limits."""


@dataclass(frozen=True)
class Limits:
    voxels: float = math.inf
    decoded_bytes: float = math.inf
    may_use_disk: bool = True


LOCAL = Limits()
SERVICE = Limits(1024**3, 4 * 1024**3, may_use_disk=False)


@dataclass(frozen=True, eq=False)
class Slices:
    """A volume whose slices are read or computed when they are asked for."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    slice_at: Callable[[int], Values]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Values]:
        return map(self.slice_at, range(len(self)))

    def __getitem__(self, where: int | Box) -> Values:
        if not isinstance(where, tuple):
            return self.slice_at(where)
        # A view would keep its whole slice in memory.
        return np.stack([self.slice_at(at)[where[1:]].copy() for at in range(len(self))[where[0]]])


Voxels = Values | Slices


def fits_in_memory(shape: tuple[int, ...], dtype: np.dtype[Any]) -> bool:
    return math.prod(shape) * dtype.itemsize <= IN_MEMORY_BYTES


def as_array(shape: tuple[int, ...], dtype: np.dtype[Any], slices: Iterable[Values]) -> Values:
    values = np.empty(shape, dtype)
    for index, pixels in zip(range(shape[0]), slices, strict=True):
        values[index] = pixels
    return values


def held_if_small(slices: Slices) -> Voxels:
    if fits_in_memory(slices.shape, slices.dtype):
        return as_array(slices.shape, slices.dtype, slices)
    return slices


@dataclass(frozen=True, eq=False)
class Volume:
    name: str
    values: Voxels
    """(slices, rows, columns), as the file holds them."""
    source: str = "an array"
    """What was read, in words."""
    stated_voxel: StatedVoxel = field(default_factory=StatedVoxel)
    warnings: tuple[str, ...] = ()


def check_size(
    shape: tuple[int, ...], dtype: np.dtype[Any], limits: Limits = LOCAL, channels: int = 1
) -> None:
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
        (shape[0], MAX_SLICES, "slices"),
        (shape[1] * shape[2], MAX_SLICE_PIXELS, "pixels in a slice"),
    ):
        if amount > limit:
            raise InputError(
                f"at {size} it has {amount:,} {unit}, and the limit is {limit:,}: "
                "crop it to the gauge section, or cut it into several scans"
            )
    for amount, most, unit in (
        (voxels, limits.voxels, "voxels"),
        (voxels * channels * dtype.itemsize, limits.decoded_bytes, "bytes once decoded"),
    ):
        if amount > most:
            raise TooLargeError(
                f"at {size} it has {amount:,} {unit}, and the limit of an upload is {most:,}. "
                "`porecal init --scan` measures a scan of any size, and writes its values into "
                "the study"
            )
