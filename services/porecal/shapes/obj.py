"""Wavefront OBJ files. meshio refuses the usual ones, whose normals are not one to a vertex."""

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.shapes.text import decoded


def obj_triangles(content: bytes) -> Floats:
    """(triangles, 3, 3)"""
    points: list[tuple[float, float, float]] = []
    triangles = []
    for line in decoded(content).replace("\\\n", " ").splitlines():
        key, *words = line.partition("#")[0].split() or [""]
        try:
            if key == "v":
                x, y, z = (float(word.replace(",", ".")) for word in words[:3])
                points.append((x, y, z))
            elif key == "f":
                numbers = [int(word.partition("/")[0]) for word in words]
                first, *ring = (n + len(points) if n < 0 else n - 1 for n in numbers)
                triangles += [(first, ring[at - 1], ring[at]) for at in range(1, len(ring))]
        except ValueError:
            raise InputError(f"{line[:60]!r} is no vertex or face: export it again") from None
    if not all(0 <= corner < len(points) for triangle in triangles for corner in triangle):
        raise InputError("its faces name vertices that it lacks: copy or export it again")
    return np.reshape(points, (-1, 3))[np.array(triangles, np.int64).reshape(-1, 3)]
