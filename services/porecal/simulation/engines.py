"""The interface that every engine meets, and the one function that runs a tension test."""

import importlib
import math
import time
from dataclasses import replace
from typing import Protocol, cast

import numpy as np

from porecal.errors import InputError
from porecal.material.parameters import Material
from porecal.porosity.connectivity import drop_loose_solid, spans_gauge
from porecal.porosity.mesh import Mesh, has_metal, in_section
from porecal.simulation.execution import Execution
from porecal.simulation.installation import DEFAULT_ENGINE, ENGINES, check_installed
from porecal.simulation.outline import Outline
from porecal.simulation.tension import (
    LoadCurve,
    Outcome,
    SimulatedTest,
    TensionTest,
    forgiving_collapse,
)
from porecal.tensile.curve.landmarks import Point, find_landmarks
from porecal.tensile.quantities import Quantities

MAX_ELEMENTS = 20_000_000

_PLAIN_EXECUTION = Execution()


class Solver(Protocol):
    """A module that pulls a specimen."""

    def prepare(self, outline: Outline, material: Material) -> None:
        """Compile or load what `pull` needs, so that it is not counted as solving time."""

    def pull(
        self,
        voids: Mesh,
        outline: Outline,
        material: Material,
        test: TensionTest,
        execution: Execution,
    ) -> LoadCurve:
        """Run to fracture or to `test.max_strain`. `voids` is as `loadable_mesh` leaves it."""


def check_size(shape: tuple[int, ...]) -> None:
    if (size := math.prod(shape)) > MAX_ELEMENTS:
        raise InputError(f"the mesh has {size:,} elements: the limit is {MAX_ELEMENTS:,}")


def check_flow_rule(material: Material, test: TensionTest) -> None:
    """Refuse a viscous stress so large that it can only be a mistake of units."""
    if material.overstress(test.strain_rate) > 3:
        raise InputError(
            f"f = {material.f:g} and n = {material.n:g} give a viscous stress above 3 Y at "
            f"strain_rate = {test.strain_rate:g}: raise f or n. Both rates are in 1/s"
        )


def simulate(
    voids: Mesh,
    material: Material,
    test: TensionTest,
    *,
    outline: Outline | None = None,
    engine: str = DEFAULT_ENGINE,
    execution: Execution = _PLAIN_EXECUTION,
) -> SimulatedTest:
    """Pull a mesh of cubes along its first axis. Without an `outline` it has the test's taper."""
    check_installed(engine)
    check_flow_rule(material, test)
    voids = loadable_mesh(voids, material, outline)
    outline = outline or Outline.of_mesh(voids, test.taper)
    solver = cast(Solver, importlib.import_module(ENGINES[engine].module))
    solver.prepare(outline, material)
    started = time.thread_time()
    curve = forgiving_collapse(solver.pull(voids, outline, material, test, execution))
    return SimulatedTest(
        **vars(curve),
        core_seconds=time.thread_time() - started + curve.rank_seconds,
        quantities=_quantities_of(curve, test),
    )


def loadable_mesh(voids: Mesh, material: Material, outline: Outline | None = None) -> Mesh:
    """The mesh with voids in place of loose metal, and of elements that would start dead.

    It is boolean if it can be.
    """
    _check_array(voids)
    if outline:
        if outline.fill.shape != voids.shape:
            raise InputError(
                f"the outline has shape {outline.fill.shape}, and the mesh {voids.shape}"
            )
        if not outline.fill.all():
            voids = np.where(outline.fill > 0, voids, np.nan)
    inside = in_section(voids)
    partial = (voids > 0) & has_metal(voids)
    empty = ~has_metal(voids)
    # In single precision, in which the voxel engine tells the dead from the living.
    damage = material.initial_damage(voids[partial].astype(np.float64)).astype(np.float32)
    empty[partial] = damage >= np.float32(material.phi_max)
    empty = drop_loose_solid(empty)
    if not spans_gauge(empty):
        raise InputError(
            "the metal does not join both ends of the mesh's first axis, so it carries no load: "
            "check that True or 1 means void"
            + (", and that void fractions leave the damage below phi_max" if partial.any() else "")
        )
    if inside.all() and not partial.any():
        return empty
    return np.where(inside, np.where(empty, 1.0, voids.astype(np.float64)), np.nan)


def _check_array(voids: Mesh) -> None:
    if voids.ndim != 3 or voids.size == 0:
        raise InputError(f"the mesh has shape {voids.shape}: give a three-dimensional array")
    check_size(voids.shape)
    if voids.dtype.kind not in "biuf" or (voids < 0).any() or (voids > 1).any():
        raise InputError(
            "the mesh is not boolean, nor void fractions from 0 to 1: give True or 1 for void, "
            "and False or 0 for metal"
        )
    inside = in_section(voids)
    if (inside != inside[0]).any():
        raise InputError(
            "the mesh's NaNs differ along its first axis: NaN marks the outside of the section, "
            "which must be the same in every layer. Give 1 for a void or a notch"
        )


def _quantities_of(curve: LoadCurve, test: TensionTest) -> Quantities:
    if curve.outcome is Outcome.FAILED:
        return Quantities()
    broke = curve.outcome is Outcome.FRACTURED
    found = find_landmarks(curve.strain, curve.stress, test.rules, ends_in_fracture=broke)
    # The dip from one element's death can look like a sudden drop at the end of a curve.
    return Quantities.of(found if broke else replace(found, fracture=Point()))
