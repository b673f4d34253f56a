"""STL files, binary and text. Their normals are not read."""

import re

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.shapes.text import decoded

_HEADER_BYTES = 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
_VERTEX = re.compile(r"(?<!\S)vertex\s+(\S+)\s+(\S+)\s+(\S+)")
_CUT_SHORT = "copy or export it again"


def stl_triangles(content: bytes) -> Floats:
    """(triangles, 3, 3). A binary file may also start with "solid", so its length decides."""
    stated = int.from_bytes(content[_HEADER_BYTES - 4 : _HEADER_BYTES], "little")
    held, spare = divmod(len(content) - _HEADER_BYTES, _RECORD.itemsize)
    if (held, spare) != (stated, 0):
        text = decoded(content).lower()
        if "\0" not in text.rstrip("\0") and re.search(r"\b(solid|facet)\b", text[:4096]):
            return _text_triangles(text)
        # Some writers pad the file, and some leave the count at zero.
        if not (held >= stated > 0 or (held > stated == spare == 0)):
            raise InputError(f"it is no STL file, or is cut short: {_CUT_SHORT}")
    records = np.frombuffer(content, _RECORD, stated or held, _HEADER_BYTES)
    return records["corners"].astype(np.float64)


def binary_stl(corners: Floats, title: str = "") -> bytes:
    records = np.zeros(len(corners), _RECORD)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    records["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    records["corners"] = corners
    return title.encode().ljust(80)[:80] + len(corners).to_bytes(4, "little") + records.tobytes()


def _text_triangles(text: str) -> Floats:
    # A solid's name may hold any word. A comma can only be a decimal one.
    text = re.sub(r"solid(?!.*\bendloop\b).*", "", text).replace(",", ".")
    vertices = _VERTEX.findall(text)
    facets = text.count("endloop")
    if len(vertices) != 3 * facets:
        raise InputError(
            f"it has {len(vertices):,} vertices in {facets:,} facets, and each needs three: "
            f"{_CUT_SHORT}"
        )
    try:
        return np.array([float(word) for each in vertices for word in each]).reshape(-1, 3, 3)
    except ValueError as error:
        word = str(error).rpartition(": ")[2][:40]
        raise InputError(f"a vertex has {word} in place of a number: {_CUT_SHORT}") from None
