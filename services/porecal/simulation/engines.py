"""The interface that every engine meets, and the one function that runs a tension test."""

import importlib
import math
import time
from typing import Protocol, cast

import numpy as np

from porecal.arrays import Bools
from porecal.errors import InputError
from porecal.porosity.connectivity import drop_loose_solid, spans_gauge
from porecal.simulation.execution import Execution
from porecal.simulation.installation import DEFAULT_ENGINE, check_installed
from porecal.simulation.material import Material
from porecal.simulation.tension import LoadCurve, Outcome, SimulatedTest, TensionTest
from porecal.tensile.quantities import Quantities, extract_quantities

MAX_ELEMENTS = 20_000_000

# Imported on first use: an engine may be slow to load, or not installed.
_ENGINE_MODULES = {
    "voxel": "porecal.simulation.voxel.solver",
    "dolfinx": "porecal.simulation.dolfinx.launcher",
}
_PLAIN_EXECUTION = Execution()


class Engine(Protocol):
    """A module that pulls a specimen."""

    def prepare(self) -> None:
        """Compile or load what `pull` needs, so that it is not counted as solving time."""

    def pull(
        self, voids: Bools, material: Material, test: TensionTest, execution: Execution
    ) -> LoadCurve:
        """Run to fracture or to `test.max_strain`. The solid is one piece that joins both ends."""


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
    voids: Bools,
    material: Material,
    test: TensionTest,
    *,
    engine: str = DEFAULT_ENGINE,
    execution: Execution = _PLAIN_EXECUTION,
) -> SimulatedTest:
    """Pull a mesh of cubes along its first axis. `voids` is True where there is no metal."""
    check_installed(engine)
    check_flow_rule(material, test)
    voids = loadable_mesh(voids)
    solver = cast(Engine, importlib.import_module(_ENGINE_MODULES[engine]))
    solver.prepare()
    started = time.thread_time()
    curve = solver.pull(voids, material, test, execution)
    return SimulatedTest(
        **vars(curve),
        core_seconds=time.thread_time() - started + curve.rank_seconds,
        quantities=_quantities_of(curve, test),
    )


def loadable_mesh(voids: Bools) -> Bools:
    """The mesh as booleans, without loose metal."""
    if voids.ndim != 3 or voids.size == 0:
        raise InputError(f"the mesh has shape {voids.shape}: give a three-dimensional array")
    check_size(voids.shape)
    if voids.dtype.kind not in "biuf" or not np.isin(voids, (0, 1)).all():
        raise InputError("the mesh is not boolean: give True or 1 for void, False or 0 for metal")
    voids = drop_loose_solid(voids.astype(bool))
    if not spans_gauge(voids):
        raise InputError(
            "the metal does not join both ends of the mesh's first axis, so it carries no load: "
            "check that True means void"
        )
    return voids


def _quantities_of(curve: LoadCurve, test: TensionTest) -> Quantities:
    if curve.outcome is Outcome.FAILED:
        return Quantities()
    broke = curve.outcome is Outcome.FRACTURED
    return extract_quantities(
        curve.strain, curve.stress, test.rules, ends_in_fracture=broke
    ).quantities
