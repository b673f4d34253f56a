"""The one function that runs a part on any engine, and what a run will cost."""

import importlib
import math
import time
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.material.parameters import Material
from porecal.simulation.engines import check_flow_rule
from porecal.simulation.execution import Execution
from porecal.simulation.installation import DEFAULT_ENGINE, ENGINES, check_installed
from porecal.simulation.part import Part, PartRun, PartTest
from porecal.simulation.tension import TensionTest

_PLAIN_EXECUTION = Execution()

_UNITS_PER_ELEMENT_STEP, _STEP_OVERHEAD_ELEMENTS = 1.3e-9, 2_000
_USUAL_STEPS = 2_500
_DOLFINX_OVER_VOXEL = 300


def load_part(
    part: Part,
    voids: NDArray[Any] | None,
    material: Material,
    test: PartTest,
    *,
    engine: str = DEFAULT_ENGINE,
    execution: Execution = _PLAIN_EXECUTION,
) -> PartRun:
    """Move a part until its load halves, or to the test's greatest displacement.

    `voids` has the shape of `part.fill`: the share of each element's metal that is pore.
    `execution.on_progress` gets the displacement in mm. `on_snapshot` gets the fields at the end,
    with that displacement as their `strain`.
    """
    check_installed(engine)
    check_flow_rule(material, TensionTest(strain_rate=test.strain_rate))
    fractions = loadable_voids(part, voids, material)
    if engine == DEFAULT_ENGINE:
        return _on_voxels(part, fractions, material, test, execution)
    spent = 0.0
    if test.speed_mm_per_s is None:
        quiet = Execution(
            threads=execution.threads, time_limit_seconds=execution.time_limit_seconds
        )
        scout = _on_voxels(part, fractions, material, test, quiet)
        if scout.timed_out or not scout.speed_mm_per_s:
            return scout
        test, spent = replace(test, speed_mm_per_s=scout.speed_mm_per_s), scout.core_seconds
    solver = importlib.import_module(ENGINES[engine].module)
    run: PartRun = solver.load(part, fractions, material, test, execution)
    return replace(run, core_seconds=run.core_seconds + spent)


def _on_voxels(
    part: Part, voids: Floats, material: Material, test: PartTest, execution: Execution
) -> PartRun:
    solver = importlib.import_module("porecal.simulation.voxel.part.solver")
    solver.prepare(material)
    started = time.thread_time()
    run: PartRun = solver.load(part, voids, material, test, execution)
    return replace(run, core_seconds=run.core_seconds + time.thread_time() - started)


def loadable_voids(part: Part, voids: NDArray[Any] | None, material: Material) -> Floats:
    """With 1 outside the part, in elements that would start dead, and in metal that is loose."""
    fractions = np.zeros(part.fill.shape) if voids is None else np.array(voids, float)
    if fractions.shape != part.fill.shape:
        raise InputError(f"the pores have shape {fractions.shape}, and the part {part.fill.shape}")
    inside = part.fill > 0
    within = fractions[inside]
    if not ((within >= 0) & (within <= 1)).all():
        raise InputError("a part's pores must be boolean, or void fractions from 0 to 1")
    metal = inside.copy()
    # In single precision, in which the voxel engine tells the dead from the living.
    damage = material.initial_damage(within.astype(np.float32).astype(float))
    metal[inside] = damage.astype(np.float32) < np.float32(material.phi_max)
    pieces, _ = ndimage.label(metal)
    joining = np.intersect1d(_pieces_at(pieces, part.held), _pieces_at(pieces, part.moved))
    if not joining.any():
        raise InputError(
            "the metal does not join the held region to the moved one, so it carries no load: "
            "check the regions, or use smaller elements"
        )
    fractions[~np.isin(pieces, joining[joining > 0])] = 1.0
    return fractions


def _pieces_at(pieces: NDArray[Any], nodes: NDArray[np.bool_]) -> NDArray[Any]:
    for axis in range(3):
        along = np.moveaxis(nodes, axis, 0)
        nodes = np.moveaxis(along[:-1] | along[1:], 0, axis)
    return np.unique(pieces[nodes])


def expected_part_units(
    part: Part, material: Material, test: PartTest, engine: str = DEFAULT_ENGINE
) -> float:
    """About what one run costs, in the units of `porecal.speed`."""
    yield_strain = (material.yield_stress_at(test.strain_rate) + material.kappa0) / material.E
    steps = _USUAL_STEPS * math.sqrt(0.004 / yield_strain) * test.step_refinement
    units = _UNITS_PER_ELEMENT_STEP * (part.metal_elements + _STEP_OVERHEAD_ELEMENTS) * steps
    return units * (1 if engine == DEFAULT_ENGINE else _DOLFINX_OVER_VOXEL)
