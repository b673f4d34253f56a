"""Compare the load on three parts with CalculiX on conforming meshes of quadratic tetrahedra.

    python benchmarks/part_calculix.py [NAME...] [--through 12] [--engines voxel dolfinx]

It needs gmsh and `ccx`. There is no damage, and no rate effect. porecal reads each part's STL file.
CalculiX takes the exact shape, cut at its planes of symmetry. Its curves are kept in `--folder`,
and `--finer 1.5` shows how far they have converged.
"""

import argparse
import hashlib
import os
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import gmsh
import numpy as np
from calculix_deck import material_card
from part_shapes import CASES, model, occ, write_shape

from porecal.arrays import Floats, Ints
from porecal.errors import PorecalError
from porecal.material.parameters import Material
from porecal.shapes.meshing import mesh_part
from porecal.shapes.reading import read_shape
from porecal.shapes.regions import parse_direction, parse_region
from porecal.simulation.part import Part, PartTest
from porecal.simulation.parts import load_part

MATERIAL = Material(phi0=0, N1=0, N3=0, n=1, f=1000, H=4000, R=8)
ENGINE_LIMIT = 0.02
_REACTION = re.compile(r"total force \(fx,fy,fz\) for set MOVED and time\s+(\S+)((?:\s+\S+){3})")


@dataclass(frozen=True)
class Comparison:
    section_mm: float
    """What the elements are counted through."""
    displacements_mm: tuple[float, ...]
    """The first is elastic."""
    limit: float
    mirrors: dict[int, float]
    """The planes of symmetry, by axis."""
    hot_spot_mm: tuple[float, float, float]
    tetrahedra_mm: tuple[float, float]
    """At the hot spot, and far from it."""


COMPARISONS = {
    "notched_bar": Comparison(
        5, (0.02, 0.06, 0.1, 0.13, 0.2, 0.3), 0.03, {1: 0, 2: 0}, (0, 1.4, 1.4), (0.6, 2.2)
    ),
    "plate_with_hole": Comparison(
        3, (0.04, 0.1, 0.15, 0.21, 0.3, 0.5), 0.03, {1: 0, 2: 0}, (0, 2.5, 0.7), (0.7, 2.5)
    ),
    "bracket": Comparison(4, (0.2, 0.7, 1.2, 2, 3), 0.05, {2: 3}, (2, 6, 4.5), (1.2, 2.0)),
}


def conforming_mesh(name: str, finer: float) -> tuple[Floats, Ints]:
    """The nodes, and ten of them for each tetrahedron in CalculiX's order."""
    comparison = COMPARISONS[name]
    near, far = np.array(comparison.tetrahedra_mm) / finer

    def size(dim: int, tag: int, x: float, y: float, z: float, own: float) -> float:
        distance = np.linalg.norm(np.subtract((x, y, z), comparison.hot_spot_mm))
        return float(np.interp(distance, (2.5, 8), (near, far)))

    with model(CASES[name].build):
        corner = [comparison.mirrors.get(axis, -50) for axis in range(3)]
        occ.intersect(occ.getEntities(3), [(3, occ.addBox(*corner, 100, 100, 100))])
        occ.synchronize()
        gmsh.model.mesh.setSizeCallback(size)
        gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(2)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        nodes = gmsh.model.mesh.getElementsByType(11)[1].reshape(-1, 10)
    order = np.argsort(tags)
    elements = np.searchsorted(tags[order], nodes)[:, [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]]
    return coordinates.reshape(-1, 3)[order], elements


def write_deck(name: str, points: Floats, elements: Ints) -> str:
    """One step, whose time is the displacement."""
    case, comparison = CASES[name], COMPARISONS[name]
    axis, sign = parse_direction(case.direction)
    first, *_, last = comparison.displacements_mm
    planes = {f"MIRROR{each}": (each, at) for each, at in comparison.mirrors.items()}
    for label, face in (("HELD", case.hold), ("MOVED", case.move)):
        across, side = parse_direction(face)
        planes[label] = across, side * (side * points[:, across]).max()
    lines = ["*NODE", *(f"{n}, {x:.8f}, {y:.8f}, {z:.8f}" for n, (x, y, z) in enumerate(points, 1))]
    lines.append("*ELEMENT, TYPE=C3D10, ELSET=SOLID")
    lines += [", ".join(map(str, (n, *nodes))) for n, nodes in enumerate(elements + 1, 1)]
    for label, (across, at) in planes.items():
        lines.append(f"*NSET, NSET={label}")
        lines += [f"{n + 1}," for n in np.flatnonzero(np.abs(points[:, across] - at) < 1e-6)]
    lines += [*material_card(MATERIAL, PartTest().strain_rate), "*BOUNDARY", "HELD, 1, 3"]
    lines += [f"MIRROR{each}, {each + 1}, {each + 1}" for each in comparison.mirrors]
    lines += ["*TIME POINTS, NAME=OUTPUT", *(f"{at}," for at in comparison.displacements_mm)]
    lines += ["*STEP, NLGEOM, INC=1000", "*STATIC", f"{first}, {last}, 1e-6, {last / 8}"]
    lines += ["*BOUNDARY", f"MOVED, {axis + 1}, {axis + 1}, {sign * last}"]
    lines += ["*NODE PRINT, NSET=MOVED, TOTALS=ONLY, TIME POINTS=OUTPUT", "RF", "*END STEP"]
    return "\n".join(lines) + "\n"


def calculix_loads(name: str, folder: Path, finer: float = 1) -> Floats:
    comparison = COMPARISONS[name]
    points, elements = conforming_mesh(name, finer)
    deck = write_deck(name, points, elements)
    job = folder / f"{name}-{hashlib.sha256(deck.encode()).hexdigest()[:12]}"
    if not job.with_suffix(".done").exists():
        job.with_suffix(".inp").write_text(deck)
        environment = os.environ | {"OMP_NUM_THREADS": "1"}
        done = subprocess.run(
            ["ccx", "-i", job.name], cwd=folder, env=environment, capture_output=True, text=True
        )
        if done.returncode or "*ERROR" in done.stdout:
            raise PorecalError(f"CalculiX did not finish:\n{done.stdout[-2000:]}")
        job.with_suffix(".done").touch()
    rows = _REACTION.findall(job.with_suffix(".dat").read_text())
    if not np.allclose([float(at) for at, _ in rows], comparison.displacements_mm):
        raise PorecalError(f"CalculiX printed other displacements than were asked: see {job}.dat")
    axis, sign = parse_direction(CASES[name].direction)
    print(f"  CalculiX has {len(elements):,} tetrahedra in 1/{2 ** len(comparison.mirrors)} of it")
    loads = np.array([float(forces.split()[axis]) for _, forces in rows])
    return sign * 2 ** len(comparison.mirrors) * loads


def voxel_part(name: str, folder: Path, through: float) -> Part:
    case = CASES[name]
    return mesh_part(
        read_shape(write_shape(name, folder)),
        parse_region(case.hold),
        parse_region(case.move),
        parse_direction(case.direction),
        COMPARISONS[name].section_mm / through,
    ).part


def engine_loads(name: str, part: Part, engine: str) -> Floats:
    displacements = COMPARISONS[name].displacements_mm
    test = PartTest(max_displacement_mm=displacements[-1])
    run = load_part(part, None, MATERIAL, test, engine=engine)
    if run.displacement_mm[-1] < 0.999 * displacements[-1]:
        raise PorecalError(
            f"The {engine} engine stopped at {run.displacement_mm[-1]:.3g} mm. {run.failure_reason}"
        )
    doubt = "" if run.is_quasi_static else ", and was NOT quasi-static"
    print(f"  {engine} took {run.core_seconds:.3g} s of CPU{doubt}", flush=True)
    return np.interp(displacements, run.displacement_mm, run.load_n)


def agrees(label: str, loads: Floats, reference: Floats, limit: float) -> bool:
    errors = loads / reference - 1
    is_within = bool(np.abs(errors).max() <= limit)
    verdict = f"limit {limit:.0%}: {'ok' if is_within else 'MISS'}"
    print(f"  {label:<22}", *(f"{error:+8.2%}" for error in errors), verdict, flush=True)
    return is_within


def compare(name: str, options: argparse.Namespace) -> bool:
    comparison, clock = COMPARISONS[name], time.monotonic()
    part = voxel_part(name, options.folder, options.through)
    print(f"{name}: {part.metal_elements:,} elements of {part.element_mm:.4g} mm", flush=True)
    reference = calculix_loads(name, options.folder, options.finer)
    print(f"  {'displacement, mm':<22}", *(f"{at:8g}" for at in comparison.displacements_mm))
    print(f"  {'CalculiX, N':<22}", *(f"{load:8.1f}" for load in reference), flush=True)
    loads, verdicts = {}, []
    for engine in options.engines:
        loads[engine] = engine_loads(name, part, engine)
        verdicts.append(agrees(engine, loads[engine], reference, comparison.limit))
    if len(loads) == 2:
        verdicts.append(
            agrees("voxel against dolfinx", loads["voxel"], loads["dolfinx"], ENGINE_LIMIT)
        )
    print(f"  in {time.monotonic() - clock:.0f} s")
    return all(verdicts)


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare the load on parts with CalculiX.")
    parser.add_argument("names", nargs="*", metavar="NAME", default=list(COMPARISONS))
    parser.add_argument("--through", type=float, default=12, help="elements through the section")
    engines = ["voxel", "dolfinx"]
    parser.add_argument("--engines", nargs="*", choices=engines, default=engines)
    parser.add_argument("--finer", type=float, default=1, help="of CalculiX's mesh")
    parser.add_argument("--folder", type=Path, default=Path("build/part_calculix"))
    options = parser.parse_args()
    if unknown := set(options.names) - set(COMPARISONS):
        parser.error(f"there is no {unknown.pop()}: give any of {', '.join(COMPARISONS)}")
    verdicts = [compare(name, options) for name in options.names]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except PorecalError as error:
        sys.exit(str(error))
