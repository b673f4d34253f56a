"""Stored surrogates of the same runs, each of some quantities, as one."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from porecal.arrays import from_npz


def join_surrogates(contents: Sequence[bytes]) -> bytes:
    """It is what one fit of all their quantities would have stored."""
    parts = [from_npz(content) for content in contents]
    arrays: dict[str, Any] = {name: values for part in parts for name, values in part.items()}
    arrays["quantities"] = [name for part in parts for name in part["quantities"].tolist()]
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()
