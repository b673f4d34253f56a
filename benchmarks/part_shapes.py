"""The shapes of the part benchmarks, as STEP and STL files in mm. It needs gmsh.

python benchmarks/part_shapes.py FOLDER
"""

import contextlib
import math
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import gmsh
import numpy as np

from porecal.shapes.step import step_triangles
from porecal.shapes.stl import binary_stl

occ = gmsh.model.occ
INCH_MM = 25.4


@dataclass(frozen=True)
class Case:
    build: Callable[[], None]
    hold: str
    move: str
    direction: str


@contextlib.contextmanager
def model(build: Callable[[], None]) -> Iterator[None]:
    gmsh.initialize(readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        build()
        occ.synchronize()
        yield
    finally:
        gmsh.finalize()


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """OpenCASCADE prints statistics whatever gmsh's settings."""
    sys.stdout.flush()
    kept = os.dup(1)
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def rounded_polygon(corners: Sequence[tuple[float, float, float]]) -> int:
    """A loop in the plane z = 0. Each corner is its x, its y and its fillet's radius."""
    points, radii = np.array(corners, float)[:, :2], np.array(corners)[:, 2]
    ends, arcs = [], []
    for index, (point, radius) in enumerate(zip(points, radii, strict=True)):
        if not radius:
            ends.append([occ.addPoint(*point, 0)] * 2)
            arcs.append([])
            continue
        sides = points[[index - 1, (index + 1) % len(points)]] - point
        sides /= np.linalg.norm(sides, axis=1, keepdims=True)
        angle = math.acos(sides[0] @ sides[1])
        start, end = (
            occ.addPoint(*(point + side * radius / math.tan(angle / 2)), 0) for side in sides
        )
        centre = occ.addPoint(*(point + sides.sum(axis=0) * radius / math.sin(angle)), 0)
        ends.append([start, end])
        arcs.append([occ.addCircleArc(start, centre, end)])
        occ.remove([(0, centre)])
    curves = []
    for index, arc in enumerate(arcs):
        curves += [occ.addLine(ends[index - 1][1], ends[index][0]), *arc]
    return occ.addCurveLoop(curves)


def extruded(loops: list[int], thickness: float) -> list[tuple[int, int]]:
    made = occ.extrude([(2, occ.addPlaneSurface(loops))], 0, 0, thickness)
    return [entity for entity in made if entity[0] == 3]


def notched_bar() -> None:
    """20 mm long and 8 mm across, with a groove of radius 2 mm that leaves 5 mm."""
    bar = occ.addCylinder(-10, 0, 0, 20, 0, 0, 4)
    groove = occ.addTorus(0, 0, 0, 4.5, 2, zAxis=[1, 0, 0])
    occ.cut([(3, bar)], [(3, groove)])


def plate_with_hole() -> None:
    """30 × 12 × 3 mm, with a hole of 4 mm."""
    occ.cut(
        [(3, occ.addBox(-15, -6, -1.5, 30, 12, 3))], [(3, occ.addCylinder(0, 0, -2, 0, 0, 4, 2))]
    )


def bracket() -> None:
    """An angle 4 mm thick and 6 mm wide, with legs of 16 and 20 mm and a fillet of 3 mm."""
    outline = [(0, 0, 0), (4, 0, 0), (4, 12, 3), (20, 12, 0), (20, 16, 0), (0, 16, 0)]
    extruded([rounded_polygon(outline)], 6)


def top_hat() -> None:
    """Sandia's shear specimen (sandialabs/matcal), whose drawing is in inches."""
    lean, radius = math.radians(10), 0.05

    def side(centre_x: float, centre_y: float, offset: float, y: float) -> tuple[float, float]:
        """The point at `y` of the leaning line that passes `offset` right of a fillet's centre."""
        return centre_x + offset / math.cos(lean) - (y - centre_y) * math.tan(lean), y

    outline = [
        (0.8125, 0, 0),
        (0.8125, 0.75, 0),
        (*side(0.417, 0.8, -radius, 0.75), radius),
        (*side(0.417, 0.8, -radius, 1.25), 0),
    ]
    window = [(*side(0.39, 0.375, radius, y), radius) for y in (0.325, 0.625)]
    loops = [
        rounded_polygon(INCH_MM * np.array([*half, *((-x, y, r) for x, y, r in half[::-1])]))
        for half in (outline, window)
    ]
    occ.cut(extruded(loops[:1], 0.375 * INCH_MM), extruded(loops[1:], 0.375 * INCH_MM))


CASES = {
    "notched_bar": Case(notched_bar, "x-", "x+", "x+"),
    "plate_with_hole": Case(plate_with_hole, "x-", "x+", "x+"),
    "bracket": Case(bracket, "y-", "x+", "y-"),
    "top_hat": Case(top_hat, "y-", "y+", "y-"),
}


def write_shape(name: str, folder: Path) -> Path:
    """NAME.step and NAME.stl. It returns the second."""
    folder.mkdir(parents=True, exist_ok=True)
    step, stl = folder / f"{name}.step", folder / f"{name}.stl"
    with model(CASES[name].build), silenced():
        gmsh.write(str(step))
    stl.write_bytes(binary_stl(step_triangles(step), f"{name}, in mm"))
    return stl


if __name__ == "__main__":
    for name, case in CASES.items():
        path = write_shape(name, Path(sys.argv[1]))
        print(f"{path} --hold {case.hold} --move {case.move} --direction {case.direction}")
