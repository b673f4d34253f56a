"""Closed surfaces whose volumes are known, as (triangles, 3, 3), and the parts they make."""

import itertools

import numpy as np
from scipy.spatial import ConvexHull

from porecal.shapes.meshing import mesh_part
from porecal.shapes.regions import parse_direction, parse_region
from porecal.shapes.shape import Shape
from porecal.shapes.surface import enclosed_by


def hull(points):
    found = ConvexHull(points)
    corners = np.asarray(points, float)[found.simplices]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    faces_in = (normals * found.equations[:, :3]).sum(axis=1) < 0
    return np.where(faces_in[:, None, None], corners[:, ::-1], corners)


def box(x, y, z):
    return hull(list(itertools.product(x, y, z)))


def rod(length, radius, sides=64):
    """Along x."""
    angles = 2 * np.pi * np.arange(sides) / sides
    return hull([(x, radius * np.cos(a), radius * np.sin(a)) for x in (0, length) for a in angles])


def fork(slit, prong=3.0):
    """Two prongs along x, a slit apart in y, on a root from x = 0 to 4."""
    width = 2 * prong + slit
    sides = ((0, prong), (prong + slit, width))
    return np.concatenate(
        [box((0, 4), (0, width), (0, 3)), *(box((2, 16), y, (0, 3)) for y in sides)]
    )


def meshed(shape, element_mm, hold="x-", move="x+", direction="x+"):
    if not isinstance(shape, Shape):
        shape = enclosed_by("test", shape)
    regions = parse_region(hold), parse_region(move)
    return mesh_part(shape, *regions, parse_direction(direction), element_mm)


def volume(part):
    return part.fill.sum(dtype=float) * part.element_mm**3


def places(part, nodes):
    return part.origin_mm + part.element_mm * np.argwhere(nodes)
