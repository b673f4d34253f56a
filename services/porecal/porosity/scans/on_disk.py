"""Voxels that are too many for the memory, read from a file a slice at a time."""

import io
import itertools
import math
import shutil
import tempfile
import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import numpy as np

from porecal.errors import InputError
from porecal.porosity.scans.volume import (
    IN_MEMORY_BYTES,
    Limits,
    Slices,
    Values,
    Voxels,
    as_array,
    fits_in_memory,
)


def gather(
    shape: tuple[int, ...], dtype: np.dtype[Any], slices: Iterable[Values], limits: Limits
) -> Voxels:
    """Decoded slices as an array, or else in a temporary file, since each is read many times."""
    dtype = dtype.newbyteorder("=")
    if fits_in_memory(shape, dtype) or not limits.may_use_disk:
        return as_array(shape, dtype, slices)
    size, folder = math.prod(shape) * dtype.itemsize, tempfile.gettempdir()
    no_room = InputError(
        f"it unpacks to {size / 1e9:.3g} GB, and {folder} has no room for that: set TMPDIR to a "
        "folder that has"
    )
    if shutil.disk_usage(folder).free < size:
        raise no_room
    file = tempfile.TemporaryFile()  # noqa: SIM115
    spooled = _owning(file, 0, shape, dtype)
    for _, pixels in zip(range(shape[0]), slices, strict=True):
        try:
            file.write(np.ascontiguousarray(pixels, dtype).data)
            file.flush()
        except OSError:
            raise no_room from None
    return spooled


def stored_voxels(
    file: IO[bytes], start: int, shape: tuple[int, ...], dtype: np.dtype[Any], limits: Limits
) -> Voxels:
    """Voxels that a file holds one after the other from `start`. A large file is not copied."""
    if isinstance(file, io.BufferedReader) and not fits_in_memory(shape, dtype):
        return _owning(Path(file.name).open("rb"), start, shape, dtype)
    return gather(shape, dtype, _slices(file, start, shape, dtype), limits)


def transposed(values: Voxels, limits: Limits) -> Voxels:
    columns = values.shape[2]
    step = max(1, IN_MEMORY_BYTES // 4 * columns // (values.size * values.dtype.itemsize))
    bands = (values[:, :, at : at + step].T for at in range(0, columns, step))
    return gather(values.shape[::-1], values.dtype, itertools.chain.from_iterable(bands), limits)


def _owning(file: IO[bytes], start: int, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Slices:
    slices = _slices(file, start, shape, dtype)
    weakref.finalize(slices, file.close)
    return slices


def _slices(file: Any, start: int, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Slices:
    native = dtype.newbyteorder("=")

    def read(index: int) -> Values:
        # Not by a memory map, whose pages would all count as the process's own.
        pixels = np.empty(shape[1:], dtype)
        try:
            file.seek(start + index * pixels.nbytes)
            is_whole = file.readinto(pixels.view(np.uint8)) == pixels.nbytes
        except OSError:
            is_whole = False
        if not is_whole:
            raise InputError(f"slice {index + 1} cannot be read: copy or export the scan again")
        return pixels.astype(native, copy=False)

    return Slices(shape, native, read)
