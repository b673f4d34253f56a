"""The outside of a mesh of solid elements: the faces that only one element has."""

import itertools
import re
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats, Ints
from porecal.errors import InputError
from porecal.shapes.sewing import distinct_rows


@dataclass(frozen=True)
class _Kind:
    corners: int
    faces: str
    """With a digit for each corner."""
    quadratic_nodes: tuple[int, ...]


_KINDS = {
    "tetra": _Kind(4, "021 013 123 203", (10,)),
    "pyramid": _Kind(5, "0321 014 124 234 304", (13, 14)),
    "wedge": _Kind(6, "021 345 0143 1254 2035", (15, 18)),
    "hexahedron": _Kind(8, "0321 4567 0154 1265 2376 3047", (20, 27)),
}
_NO_NODE = -1


def outer_triangles(points: Floats, blocks: list[tuple[str, Ints]]) -> Floats:
    """(triangles, 3, 3), from blocks of elements by meshio's names."""
    faces = []
    for name, nodes in blocks:
        kind = _KINDS.get(re.sub(r"\d+$", "", name))
        if kind is None or nodes.shape[1] not in (kind.corners, *kind.quadratic_nodes):
            raise InputError(
                f"it has elements of the kind {name}: export linear or quadratic tetrahedra, "
                "hexahedra, wedges or pyramids"
            )
        faces += [(kind, nodes, list(map(int, face))) for face in kind.faces.split()]
    face_of = distinct_rows(np.concatenate([_key(nodes[:, ring]) for _, nodes, ring in faces]))[1]
    is_outer = np.bincount(face_of)[face_of] == 1
    starts = np.cumsum([len(nodes) for _, nodes, _ in faces])[:-1]
    return np.concatenate(
        [
            _triangles(points, kind, nodes[outer], ring)
            for (kind, nodes, ring), outer in zip(faces, np.split(is_outer, starts), strict=True)
        ]
    )


def _key(corners: Ints) -> Ints:
    """The same for both sides of a face, also where a collapsed element repeats a corner."""
    key = np.full((len(corners), 4), _NO_NODE)
    key[:, : corners.shape[1]] = np.sort(corners, axis=1)
    key[:, 1:][key[:, 1:] == key[:, :-1]] = _NO_NODE
    return np.sort(key, axis=1)


def _middle(elements: Floats, kind: _Kind, start: int, end: int) -> int:
    """Which node lies in the middle of an edge. Formats list those in different orders."""
    halfway = elements[:, [start, end]].mean(axis=1, keepdims=True)
    distances = np.linalg.norm(elements[:, kind.corners :] - halfway, axis=2)
    return kind.corners + int(distances.sum(axis=0).argmin())


def _triangles(points: Floats, kind: _Kind, nodes: Ints, ring: list[int]) -> Floats:
    corners = points[nodes[:, ring]]
    if nodes.shape[1] == kind.corners:
        outline, centre = corners, corners.mean(axis=1)
    else:
        sides = itertools.pairwise([*ring, ring[0]])
        middles = points[nodes[:, [_middle(points[nodes[:500]], kind, *side) for side in sides]]]
        outline = np.stack([corners, middles], axis=2).reshape(len(nodes), 2 * len(ring), 3)
        # The shape functions of the six-node triangle and the eight-node square, at the centre.
        corner_weight, middle_weight = (-1 / 9, 4 / 9) if len(ring) == 3 else (-1 / 4, 1 / 2)
        centre = corner_weight * corners.sum(axis=1) + middle_weight * middles.sum(axis=1)
    if outline.shape[1] == 3:
        fans = outline[:, None]
    else:
        hub = np.broadcast_to(centre[:, None], outline.shape)
        fans = np.stack([hub, outline, np.roll(outline, -1, axis=1)], axis=2)
    # Formats differ in the sense in which they number an element's nodes.
    normals = np.cross(fans[:, :, 1] - fans[:, :, 0], fans[:, :, 2] - fans[:, :, 0]).sum(axis=1)
    outwards = corners.mean(axis=1) - points[nodes[:, : kind.corners]].mean(axis=1)
    faces_in = (normals * outwards).sum(axis=1) < 0
    return np.where(faces_in[:, None, None, None], fans[:, :, ::-1], fans).reshape(-1, 3, 3)
