"""Snapshots as files that ParaView opens: a .vtu for each, and a .pvd that lists them by strain."""

import math
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np
from numpy.typing import NDArray

from porecal.arrays import Bools
from porecal.errors import InputError
from porecal.files import write_atomically
from porecal.porosity.mesh import Mesh, has_metal
from porecal.simulation.part import Part
from porecal.simulation.snapshot import Snapshot

Fields = dict[str, NDArray[Any]]

COLLECTION = "fields.pvd"
_OWN_FILE = re.compile(r"fields_\d+\.vtu")

# VTK's orders: of a hexahedron's corners, and of a symmetric tensor (XX, YY, ZZ, XY, YZ, XZ).
_CORNERS = np.array([(i, j, k) for k in (0, 1) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))])
_TENSOR_ROWS, _TENSOR_COLUMNS = (0, 1, 2, 0, 1, 0), (0, 1, 2, 1, 2, 2)


class FieldFolder:
    """One run's collection. After each `add` it is complete, so a killed run leaves it usable."""

    def __init__(
        self,
        folder: Path,
        voids: Mesh,
        *,
        element_mm: float = 1.0,
        problem: str = "",
        resume: bool = False,
    ) -> None:
        """Remove the earlier run's files or, with `resume`, carry on after them.

        `problem` is any text that tells runs apart, so that two are never mixed.
        """
        check_element_size(element_mm)
        self._folder, self._voids, self._element_mm = folder, voids, element_mm
        self._problem = f"{problem} element_mm={element_mm}".strip()
        folder.mkdir(parents=True, exist_ok=True)
        earlier_problem, self._listed = _read_collection(folder / COLLECTION)
        if resume and self._listed and earlier_problem != self._problem:
            raise InputError(
                f"{folder} holds the fields of another problem or element size: resume with the "
                "same settings, or choose another folder"
            )
        self._keep_before(math.inf if resume else 0.0)

    def add(self, snapshot: Snapshot) -> None:
        # A resumed run goes again over whatever came after its checkpoint.
        if any(strain >= snapshot.strain for strain in self._listed.values()):
            self._keep_before(snapshot.strain)
        names = (f"fields_{number:04}.vtu" for number in range(len(self._listed) + 1))
        name = next(name for name in names if name not in self._listed)
        write_atomically(self._folder / name, as_vtu(self._voids, snapshot, self._element_mm))
        self._listed[name] = snapshot.strain
        self._write_collection()

    def _keep_before(self, limit: float) -> None:
        earlier = self._listed
        self._listed = {name: strain for name, strain in earlier.items() if strain < limit}
        self._write_collection()
        for name in earlier.keys() - self._listed.keys():
            (self._folder / name).unlink(missing_ok=True)

    def _write_collection(self) -> None:
        root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
        collection = ElementTree.SubElement(root, "Collection", problem=self._problem)
        for name, strain in self._listed.items():
            ElementTree.SubElement(collection, "DataSet", timestep=str(strain), file=name)
        ElementTree.indent(root)
        content = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
        write_atomically(self._folder / COLLECTION, content + b"\n")


def check_element_size(element_mm: float) -> None:
    if not 1e-9 <= element_mm <= 1e9:
        raise InputError(f"the element size is {element_mm:g} mm: give one from 1e-09 to 1e+09")


def as_vtu(voids: Mesh, snapshot: Snapshot, element_mm: float = 1.0) -> bytes:
    """The undeformed metal elements, dead ones included, with the snapshot's fields."""
    return _fields_vtu(has_metal(voids), voids, snapshot, element_mm, (0.0, 0.0, 0.0), {})


def part_vtu(part: Part, voids: Mesh | None, snapshot: Snapshot) -> bytes:
    """Likewise, in the shape's own coordinates."""
    voids = np.zeros(part.fill.shape, bool) if voids is None else voids
    metal = (part.fill > 0) & has_metal(voids)
    fill = {"fill": part.fill[metal]}
    return _fields_vtu(metal, voids, snapshot, part.element_mm, part.origin_mm, fill)


def breaks_vtu(part: Part, broken_share: NDArray[np.float32]) -> bytes:
    """The part with its supports, and the share of the samples in which each element broke."""
    metal = part.fill > 0
    return _grid_vtu(
        metal,
        part.element_mm,
        part.origin_mm,
        {"broken_share": broken_share[metal], "fill": part.fill[metal]},
        {"held": part.held.view(np.uint8), "moved": part.moved.view(np.uint8)},
    )


def _fields_vtu(
    metal: Bools,
    voids: Mesh,
    snapshot: Snapshot,
    element_mm: float,
    origin_mm: Sequence[float],
    further: Fields,
) -> bytes:
    stress = snapshot.stress[metal]
    deviator = stress - np.trace(stress, axis1=1, axis2=2)[:, None, None] / 3 * np.eye(3)
    fields: Fields = {
        "stress_MPa": stress[:, _TENSOR_ROWS, _TENSOR_COLUMNS],
        "von_mises_MPa": np.sqrt(1.5 * (deviator**2).sum(axis=(1, 2))),
        "plastic_strain": snapshot.plastic_strain[metal],
        "damage": snapshot.damage[metal],
    }
    if voids[metal].any():
        fields["void_fraction"] = voids[metal]
    fields = {name: values.astype(np.float32) for name, values in fields.items()}
    fields |= further | {"dead": snapshot.dead[metal].astype(np.uint8)}
    displacement = {"displacement_mm": (element_mm * snapshot.displacement).astype(np.float32)}
    return _grid_vtu(metal, element_mm, origin_mm, fields, displacement)


def _grid_vtu(
    metal: Bools, element_mm: float, origin_mm: Sequence[float], of_metal: Fields, of_nodes: Fields
) -> bytes:
    """`of_metal` has a row for each metal element, and `of_nodes` covers the whole grid."""
    node_shape = tuple(count + 1 for count in metal.shape)
    corners = np.argwhere(metal)[:, None] + _CORNERS
    numbers = np.ravel_multi_index(tuple(corners.reshape(-1, 3).T), node_shape)
    used, cells = np.unique(numbers, return_inverse=True)
    nodes = np.unravel_index(used, node_shape)
    mesh = meshio.Mesh(
        (element_mm * np.column_stack(nodes) + origin_mm).astype(np.float32),
        [("hexahedron", cells.reshape(-1, 8).astype(np.int32))],
        point_data={name: values[nodes] for name, values in of_nodes.items()},
        cell_data={name: [values] for name, values in of_metal.items()},
    )
    # meshio writes only to a named file.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "snapshot.vtu")
        meshio.vtu.write(path, mesh, compression="zlib")
        return path.read_bytes()


def _read_collection(path: Path) -> tuple[str | None, dict[str, float]]:
    """The problem, and the strain of each listed file that this module wrote and that remains."""
    try:
        collection = ElementTree.parse(path).getroot()[0]
        listed = {entry.attrib["file"]: float(entry.attrib["timestep"]) for entry in collection}
    except (FileNotFoundError, ElementTree.ParseError, LookupError, ValueError):
        return None, {}
    return collection.get("problem"), {
        name: strain
        for name, strain in listed.items()
        if _OWN_FILE.fullmatch(name) and path.with_name(name).is_file()
    }
