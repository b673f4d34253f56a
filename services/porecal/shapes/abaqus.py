"""The solid elements of an Abaqus or CalculiX input file, placed as its assembly places them.

meshio's reader keeps only the last block of nodes, and does not move instances.
"""

import contextlib
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.shapes.solid_elements import outer_triangles
from porecal.shapes.text import decoded

_SOLID = re.compile(r"(?:D?C3D|SC|CSS)(\d+)")
_KINDS = {4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge"}
_GENERATING = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM")
_CONTINUED = re.compile(r"^(\*[^*\n].*,)\s*\n(?=[^*\n]*=)", re.MULTILINE)
_MOST_INCLUDES = 200
_MOST_REFERENCE_NODES = 10


@dataclass
class _Block:
    keyword: str
    parameters: dict[str, str]
    rows: list[str] = field(default_factory=list)


@dataclass
class _Mesh:
    nodes: dict[int, list[float]] = field(default_factory=dict)
    elements: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    """By their count of nodes: each one's label and nodes, in one list."""

    def triangles(self) -> Floats:
        if not self.elements:
            return np.zeros((0, 3, 3))
        labels = np.array(sorted(self.nodes), np.int64)
        blocks = []
        for count, numbers in self.elements.items():
            nodes = np.reshape(numbers, (-1, count + 1))[:, 1:]
            if len(missing := np.setdiff1d(nodes, labels)):
                raise InputError(f"an element has node {missing[0]}, which it lacks: export again")
            blocks.append((_KINDS.get(count, "hexahedron"), np.searchsorted(labels, nodes)))
        return outer_triangles(np.array([self.nodes[label] for label in labels]), blocks)


def abaqus_triangles(path: Path) -> tuple[Floats, list[str]]:
    """(triangles, 3, 3), and warnings."""
    parts: dict[str, _Mesh] = {}
    instances: list[tuple[_Mesh, list[list[float]]]] = []
    mesh = top = _Mesh()
    blocks = _blocks(path)
    counts = Counter(block.keyword for block in blocks)
    for keyword in ("PART", "INSTANCE", "ASSEMBLY"):
        if counts[keyword] > counts[f"END{keyword}"]:
            raise InputError(f"it lacks an *END {keyword}, so it is cut short: export it again")
    for block in blocks:
        if block.keyword == "PART":
            mesh = parts[block.parameters.get("NAME", "").upper()] = _Mesh()
        elif block.keyword == "INSTANCE":
            part = parts.get(block.parameters.get("PART", "").upper(), _Mesh())
            mesh = part if part.elements else _Mesh()
            instances.append((mesh, [_numbers(row) for row in block.rows]))
        elif block.keyword in ("ENDPART", "ENDINSTANCE"):
            mesh = top
        else:
            _add(mesh, block)
    placed = instances or [(part, []) for part in parts.values()]
    triangles = np.concatenate([_placed(*each) for each in [(top, []), *placed]])
    if not len(triangles):
        raise InputError("it holds no solid elements, such as C3D8 or C3D10: export a solid mesh")
    return triangles, _doubts({id(mesh): mesh for mesh, _ in [(top, []), *placed]}.values())


def _doubts(meshes: Iterable[_Mesh]) -> list[str]:
    """A plain file has no closing mark, so only nodes without elements show that some are lost."""
    spare = 0
    for mesh in meshes:
        lists = (np.reshape(each, (-1, n + 1))[:, 1:] for n, each in mesh.elements.items())
        spare += len(mesh.nodes.keys() - {node for nodes in lists for node in nodes.flat})
    if spare <= _MOST_REFERENCE_NODES:
        return []
    return [
        f"{spare:,} nodes of the file belong to no solid element. Shells and beams are left out. "
        "If it has none, it may be cut short: check the picture of the part."
    ]


def _add(mesh: _Mesh, block: _Block) -> None:
    is_curvilinear = block.parameters.get("SYSTEM", "R").upper() != "R"
    if (block.keyword in _GENERATING and block.rows) or (
        block.keyword == "NODE" and is_curvilinear
    ):
        raise InputError(
            f"its *{block.keyword} computes nodes or elements: export a file that lists them all "
            "in x, y and z"
        )
    if block.keyword == "NODE":
        for row in block.rows:
            label, *coordinates = _numbers(row)
            mesh.nodes[int(label)] = [*coordinates, 0, 0, 0][:3]
    solid = _SOLID.match(block.parameters.get("TYPE", "").upper())
    if block.keyword == "ELEMENT" and solid and block.rows:
        count = int(solid[1])
        numbers = [int(each) for row in block.rows for each in _numbers(row)]
        if len(numbers) % (count + 1):
            raise InputError(f"not all its {solid[0]} have {count} nodes: export it again")
        mesh.elements[count] += numbers


def _placed(mesh: _Mesh, rows: list[list[float]]) -> Floats:
    """An instance's first row shifts it. The second turns it about a line, by degrees."""
    corners = mesh.triangles()
    if rows:
        corners = corners + np.array([*rows[0], 0, 0][:3])
    if len(rows) > 1 and len(corners):
        if len(rows[1]) != 7 or rows[1][:3] == rows[1][3:6]:
            raise InputError("an *INSTANCE has a rotation with no axis or angle: export it again")
        start, end = np.reshape(rows[1][:6], (2, 3))
        turn = (end - start) / np.linalg.norm(end - start) * rows[1][6]
        corners = start + (corners - start) @ Rotation.from_rotvec(turn, True).as_matrix().T
    return corners


def _numbers(row: str) -> list[float]:
    words = row.rstrip(", \t").upper().replace("D", "E").split(",")
    with contextlib.suppress(ValueError):
        numbers = [float(word.strip() or 0) for word in words]
        if all(abs(number) < 1e12 for number in numbers):
            return numbers
    raise InputError(f"{row[:60]!r} is no row of numbers: export it again")


def _blocks(path: Path) -> list[_Block]:
    blocks = [_Block("", {})]
    for line in _lines(path, []):
        if isinstance(line, _Block):
            blocks.append(line)
        else:
            blocks[-1].rows.append(line)
    return blocks


def _lines(path: Path, included: list[Path]) -> Iterator[str | _Block]:
    """Data rows, and an empty block for each keyword, with other files in their places."""
    for line in map(str.strip, _CONTINUED.sub(r"\1", decoded(path.read_bytes())).splitlines()):
        if not line.strip(", ") or line.startswith("**"):
            continue
        if not line.startswith("*"):
            yield line
            continue
        keyword, *settings = line[1:].split(",")
        pairs = (setting.partition("=") for setting in settings)
        parameters = {name.strip().upper(): value.strip(' "\t') for name, _, value in pairs}
        block = _Block("".join(keyword.upper().split()), parameters)
        if block.keyword != "INCLUDE":
            yield block
        if "INPUT" in parameters and block.keyword in ("INCLUDE", "NODE", "ELEMENT"):
            other = path.parent / parameters["INPUT"].replace("\\", "/")
            if not other.is_file():
                raise InputError(f"it includes {other}, which is missing: copy it there")
            if included.count(other) > _MOST_INCLUDES:
                raise InputError(f"it includes {other} without end: check its *INCLUDE lines")
            included.append(other)
            yield from _lines(other, included)
