"""Array types shared by the science modules, and arrays as bytes."""

import io
import math
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from porecal.errors import InputError

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]

# The most that a client may upload as one array or file.
MAX_ARTIFACT_BYTES = 2**30


def to_npy(array: NDArray[Any]) -> bytes:
    file = io.BytesIO()
    np.save(file, np.ascontiguousarray(array), allow_pickle=False)
    return file.getvalue()


def from_npy(content: bytes) -> NDArray[Any]:
    """It never unpickles, and takes no more memory than the bytes, whatever their header says."""
    npy, file = np.lib.format, io.BytesIO(content)
    try:
        is_first_version = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        if dtype.hasobject or math.prod(shape) * max(dtype.itemsize, 1) <= len(content):
            return npy.read_array(io.BytesIO(content), allow_pickle=False)
    except Exception:  # a damaged header can raise nearly anything
        raise InputError("this is not a .npy array of numbers: write it with numpy.save") from None
    raise InputError("this .npy array is shorter than its header states: copy or save it again")


def from_npz(content: bytes) -> dict[str, NDArray[Any]]:
    """What numpy.savez wrote. Compressed arrays are refused, since they may unpack to any size."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        is_packed = any(member.compress_type != zipfile.ZIP_STORED for member in members)
        if is_packed or sum(member.file_size for member in members) > len(content):
            raise InputError("this .npz file is compressed: write it with numpy.savez")
        return {m.filename.removesuffix(".npy"): from_npy(archive.read(m)) for m in members}
