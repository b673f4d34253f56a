"""Array types shared by the science modules, and arrays as bytes."""

import io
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
    try:
        return np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    except Exception:  # a damaged header can raise nearly anything
        raise InputError("this is not a .npy array of numbers: write it with numpy.save") from None
