"""A voxel mesh's tension test as a CalculiX input deck, and its results as a curve.

Elements are unit cubes, and x runs along the load.
"""

import math
import re
from collections.abc import Iterator

import numpy as np

from porecal.arrays import Bools, Floats, Ints
from porecal.material.parameters import Material

# C3D8's node order: one face anticlockwise, then the face opposite.
CORNERS = np.array(
    [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
)
# One increment per output is the fewest possible. Starting at a tenth of it moves the stress of a
# (24, 6, 6) mesh by under 0.05 %, and only costs CalculiX time.
FIRST_INCREMENT = 0.01
# CalculiX 2.20's explicit step for a C3D8R cube, over the time that a wave takes to cross it.
COURANT_NUMBER = 0.383
_REACTION = re.compile(r"total force \(fx,fy,fz\) for set PULLED and time\s+(\S+)\s+(\S+)")


def write_deck(voids: Bools, material: Material, strain_rate: float, strains: Floats) -> str:
    """A deck that pulls to the last of ``strains`` and prints the reaction at each of them."""
    (points, elements), length = _points_and_elements(voids), len(voids)
    lines = [
        *_mesh(points, elements, length, "C3D8"),
        *material_card(material, strain_rate),
        *_supports(points),
        *_step(length, strains),
    ]
    return "\n".join(lines) + "\n"


def write_explicit_deck(
    voids: Bools, material: Material, strain_rate: float, strains: Floats, steps: int
) -> str:
    """The same in explicit dynamics, with the mass scaled to take about so many `steps`.

    Time is strain. As in the voxel engine the bar starts in uniform motion, so no wave starts.
    """
    (points, elements), length, final = _points_and_elements(voids), len(voids), strains[-1]
    stiffness = material.bulk_modulus + 4 / 3 * material.shear_modulus
    density = stiffness * (final / steps / COURANT_NUMBER) ** 2
    *metal, section = material_card(material, strain_rate)
    centre = np.array([0, *voids.shape[1:]]) / 2
    velocities = (points - centre) * [1, -material.nu, -material.nu]
    lines = [
        *_mesh(points, elements, length, "C3D8R"),
        *(*metal, "*DENSITY", f"{density:.6e}", section),
        *("*BOUNDARY", "HELD, 1, 1", "*INITIAL CONDITIONS, TYPE=VELOCITY"),
        *(f"{node + 1}, {axis + 1}, {v:.6f}" for (node, axis), v in np.ndenumerate(velocities)),
        *("*AMPLITUDE, NAME=RAMP", "0, 0, 1, 1"),
        "*STEP, NLGEOM, INC=1000000",
        *("*DYNAMIC, EXPLICIT", f"{final / steps:.6e}, {final:.6f}"),
        *("*BOUNDARY, AMPLITUDE=RAMP", f"PULLED, 1, 1, {length}"),
        f"*NODE PRINT, NSET=PULLED, TOTALS=ONLY, FREQUENCY={max(steps // 160, 1)}",
        *("RF", "*END STEP"),
    ]
    return "\n".join(lines) + "\n"


def read_curve(printed: str, voids: Bools) -> tuple[Floats, Floats]:
    """Engineering strain and stress, from the text of CalculiX's .dat file."""
    rows = np.array(_REACTION.findall(printed), dtype=np.float64).reshape(-1, 2)
    return rows[:, 0], rows[:, 1] / (voids.shape[1] * voids.shape[2])


def flow_stress(material: Material, strain_rate: float, plastic_strain: float) -> float:
    """The flow rule at a constant rate, with dκ/dε = H − R κ integrated from kappa0."""
    viscous = material.Y * (1 + math.asinh((strain_rate / material.f) ** (1 / material.n)))
    saturation = material.H / material.R
    decay = math.exp(-material.R * plastic_strain)
    return viscous + saturation + (material.kappa0 - saturation) * decay


def _points_and_elements(voids: Bools) -> tuple[Ints, Ints]:
    corners = np.argwhere(~voids)[:, None, :] + CORNERS
    points, elements = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    return points, elements.reshape(-1, 8)


def _mesh(points: Ints, elements: Ints, length: int, kind: str) -> Iterator[str]:
    yield "*NODE"
    yield from (f"{node}, {x}, {y}, {z}" for node, (x, y, z) in enumerate(points, 1))
    yield f"*ELEMENT, TYPE={kind}, ELSET=SOLID"
    for element, nodes in enumerate(elements + 1, 1):
        yield ", ".join(map(str, (element, *nodes)))
    for name, x in (("HELD", 0), ("PULLED", length)):
        yield f"*NSET, NSET={name}"
        yield from (f"{node}," for node in np.flatnonzero(points[:, 0] == x) + 1)


def material_card(material: Material, strain_rate: float) -> Iterator[str]:
    yield from ("*MATERIAL, NAME=METAL", "*ELASTIC", f"{material.E}, {material.nu}", "*PLASTIC")
    # Points crowd at small strain, where the curve bends most.
    for plastic_strain in 2 * np.linspace(0, 1, 80) ** 2:
        yield f"{flow_stress(material, strain_rate, plastic_strain):.4f}, {plastic_strain:.6f}"
    yield "*SOLID SECTION, ELSET=SOLID, MATERIAL=METAL"


def _supports(points: Ints) -> Iterator[str]:
    """Hold one end axially, and stop sliding and spinning by three statically determinate ties."""
    end = np.flatnonzero(points[:, 0] == 0)
    offsets = points[end] - points[end].mean(axis=0)
    centre = end[np.linalg.norm(offsets, axis=1).argmin()]
    in_line = end[points[end, 2] == points[centre, 2]]
    lever = in_line[np.abs(points[in_line, 1] - points[centre, 1]).argmax()]
    yield from ("*BOUNDARY", "HELD, 1, 1", f"{centre + 1}, 2, 3", f"{lever + 1}, 3, 3")


def _step(length: int, strains: Floats) -> Iterator[str]:
    """One step whose time is the strain. Increments are automatic, and stop at each output."""
    final = strains[-1]
    yield "*TIME POINTS, NAME=OUTPUT"
    yield from (f"{strain:.6f}," for strain in strains)
    yield from ("*STEP, NLGEOM, INC=1000", "*STATIC", f"{FIRST_INCREMENT}, {final:.6f}, 1e-6")
    yield from ("*BOUNDARY", f"PULLED, 1, 1, {final * length:.6f}")
    yield from ("*NODE PRINT, NSET=PULLED, TOTALS=ONLY, TIME POINTS=OUTPUT", "RF", "*END STEP")
