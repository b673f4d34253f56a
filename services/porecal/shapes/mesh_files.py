"""The surface of a mesh that meshio reads: its own faces, or the outside of its solid elements."""

import contextlib
import io
import re
import warnings
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.shapes.solid_elements import outer_triangles

# meshio 5.3 reads these two kinds, and then fails to find them in its own table.
meshio._mesh.topological_dimension.update(wedge15=3, pyramid13=3)
_CORNERS = {"tria": 3, "quad": 4}
# meshio would wait for ever for the rest of these headers.
_HEADER_ENDS = {
    ".ply": re.compile(rb"^end_header\s", re.MULTILINE),
    ".off": re.compile(rb"^\s*\d", re.MULTILINE),
}


def mesh_triangles(path: Path) -> Floats:
    """(triangles, 3, 3)"""
    mesh = _read(path)
    points = np.asarray(mesh.points, np.float64)
    blocks = [(block.type, np.asarray(block.data)) for block in mesh.cells if len(block.data)]
    if not blocks:
        return np.zeros((0, 3, 3))
    if points.ndim != 2 or points.shape[1] < 3:
        raise InputError("it is a flat mesh: export solid elements")
    solids = [block for block in blocks if re.match("tetra|hexa|wedge|pyramid|polyh|VTK", block[0])]
    faces = [block for block in blocks if re.match("triangle|quad|polygon", block[0])]
    if any(nodes.min() < 0 or nodes.max() >= len(points) for _, nodes in solids or faces):
        raise InputError("its elements name nodes that it lacks: export it again")
    if solids:
        return outer_triangles(points[:, :3], solids)
    fans = [
        nodes[:, [0, corner, corner + 1]]
        for kind, nodes in faces
        for corner in range(1, nodes[:, : _CORNERS.get(kind[:4])].shape[1] - 1)
    ]
    return points[np.concatenate(fans), :3] if fans else np.zeros((0, 3, 3))


def _read(path: Path) -> Any:
    suffix = path.suffix.lower()
    reader = getattr(meshio, "gmsh" if suffix == ".msh" else suffix[1:])
    try:
        if suffix in _HEADER_ENDS and not _HEADER_ENDS[suffix].search(path.read_bytes()):
            raise EOFError
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(io.StringIO()):
            return reader.read(str(path))
    except (PermissionError, MemoryError):
        raise
    except Exception:  # a damaged file can raise nearly anything
        raise InputError(
            f"it is damaged, or is no {suffix} mesh that meshio reads: export it again, or as STL"
        ) from None
