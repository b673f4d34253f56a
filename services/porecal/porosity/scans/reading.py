"""A scan's file, folder or bytes as a volume. The content tells the format, not the name."""

import contextlib
import io
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from porecal.errors import InputError
from porecal.porosity.scans.folders import read_folder
from porecal.porosity.scans.tiff import SIGNATURES, open_tiff
from porecal.porosity.scans.volume import Values, Volume, check_size


def read_scan(path: Path, *, max_folder_bytes: float = math.inf) -> Volume:
    """A multi-page TIFF, a .npy array or a folder of slices.

    `max_folder_bytes` is for a caller that will upload a folder's decoded voxels.
    """
    with _explaining(str(path)):
        if path.is_dir():
            return read_folder(path, max_folder_bytes)
        if not path.is_file():
            raise InputError("there is no such file or folder: check the path")
        with path.open("rb") as file:
            return _read_file(file, str(path))


def decode_scan(content: bytes, name: str) -> Volume:
    """The bytes of a multi-page TIFF or a .npy array."""
    with _explaining(name):
        return _read_file(io.BytesIO(content), name)


@contextlib.contextmanager
def _explaining(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # the decoders' own, about metadata
            yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except PermissionError as error:
        raise InputError(f"cannot read {error.filename}: check its permissions") from None
    except MemoryError:
        raise InputError(f"{name}: it does not fit in the memory: crop it") from None
    except Exception:  # a damaged file can raise nearly anything
        raise InputError(f"{name}: it is damaged or cut short: copy or export it again") from None


def _read_file(file: BinaryIO, name: str) -> Volume:
    start = file.read(8)
    file.seek(0)
    if start.startswith(np.lib.format.MAGIC_PREFIX):
        return Volume(name, _read_npy(file), "a .npy array")
    if start.startswith(SIGNATURES):
        with open_tiff(file) as tiff:
            return Volume(name, tiff.volume(), "a multi-page TIFF", tiff.stated_voxel_um())
    raise InputError(
        "it is neither a TIFF nor a .npy file: give one of those, or a folder of slices. "
        "Unpack an archive first"
    )


def _read_npy(file: BinaryIO) -> Values:
    npy = np.lib.format
    version = npy.read_magic(file)
    read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if len(shape) > 3:
        shape = tuple(size for size in shape if size != 1)
    check_size(shape, dtype)
    start = file.tell()
    if file.seek(0, io.SEEK_END) - start < math.prod(shape) * dtype.itemsize:
        raise InputError("it is shorter than its header states: copy or save it again")
    file.seek(0)
    values = npy.read_array(file, allow_pickle=False).reshape(shape)
    return np.ascontiguousarray(values, dtype.newbyteorder("="))
