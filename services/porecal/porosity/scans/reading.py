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
from porecal.porosity.scans.formats.recognising import read_dicom_folder, read_scanner_file
from porecal.porosity.scans.on_disk import stored_voxels, transposed
from porecal.porosity.scans.tiff import SIGNATURES, open_tiff
from porecal.porosity.scans.volume import (
    LOCAL,
    MIN_SIDE,
    SERVICE,
    Limits,
    Volume,
    Voxels,
    check_size,
)

_HEADER_SUFFIXES = (".mhd", ".vgi", ".nhdr")
_STANDS_ALONE = (np.lib.format.MAGIC_PREFIX, *SIGNATURES)


def read_scan(path: Path, limits: Limits = LOCAL) -> Volume:
    """A file or a folder of any format. A large scan's voxels stay on disk."""
    with _explaining(str(path)):
        if path.is_dir():
            volume = read_folder(path, limits) or read_dicom_folder(path, limits)
            advice = (
                f"it holds no series of {MIN_SIDE} or more DICOM slices, or numbered TIFF, PNG, "
                "BMP or JPEG ones: give the folder of one scan's slices, or name each scan's file"
            )
        elif path.is_file():
            read = _read_file if stands_alone(path) else read_scanner_file
            with path.open("rb") as file:
                volume = read(file, path, limits)
            advice = _unknown_format(path)
        else:
            volume, advice = None, "there is no such file or folder: check the path"
        if volume is None:
            raise InputError(advice)
        return volume


def stands_alone(path: Path) -> bool:
    """Whether it is a file that `decode_scan` takes as it is."""
    if not path.is_file():
        return False
    with _explaining(str(path)), path.open("rb") as file:
        return file.read(8).startswith(_STANDS_ALONE)


def decode_scan(content: bytes, name: str) -> Volume:
    """The bytes of a multi-page TIFF or a .npy array. The other formats can name files to open."""
    with _explaining(name):
        if not content.startswith(_STANDS_ALONE):
            raise InputError(
                "it is neither a TIFF nor a .npy file, and a service opens no file that a header "
                "names: send the voxels as one of those. Unpack an archive first"
            )
        return _read_file(io.BytesIO(content), name, SERVICE)


def _unknown_format(path: Path) -> str:
    if not path.stat().st_size:
        return "it is empty: copy or export it again"
    for header in map(path.with_suffix, _HEADER_SUFFIXES):
        if header != path and header.is_file():
            return f"bare voxels do not say their size: give their header, {header}"
    return (
        "it is no TIFF, .npy, MetaImage, VGI, NRRD, DICOM or HDF5 file: give one of those, or a "
        "folder of slices. Bare voxels need their .mhd or .vgi header. Unpack an archive first"
    )


@contextlib.contextmanager
def _explaining(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # the decoders' own, about metadata
            yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    except PermissionError as error:
        raise InputError(f"cannot read {error.filename}: check its permissions") from None
    except MemoryError:
        raise InputError(f"{name}: it does not fit in the memory: crop it") from None
    except Exception:  # a damaged file can raise nearly anything
        raise InputError(f"{name}: it is damaged or cut short: copy or export it again") from None


def _read_file(file: BinaryIO, name: str | Path, limits: Limits) -> Volume:
    is_tiff = file.read(8).startswith(SIGNATURES)
    file.seek(0)
    if not is_tiff:
        return Volume(str(name), _read_npy(file, limits), "a .npy array")
    with open_tiff(file) as tiff:
        return Volume(str(name), tiff.volume(limits), "a multi-page TIFF", tiff.stated_voxel())


def _read_npy(file: BinaryIO, limits: Limits) -> Voxels:
    npy = np.lib.format
    version = npy.read_magic(file)
    read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, is_fortran, dtype = read_header(file)
    if len(shape) > 3:
        shape = tuple(size for size in shape if size != 1)
    check_size(shape, dtype, limits)
    start = file.tell()
    if file.seek(0, io.SEEK_END) - start < math.prod(shape) * dtype.itemsize:
        raise InputError("it is shorter than its header states: copy or save it again")
    if not is_fortran:
        return stored_voxels(file, start, shape, dtype, limits)
    # Such a file holds the transposed array, so each slice is spread over all of it.
    return transposed(stored_voxels(file, start, shape[::-1], dtype, limits), limits)
