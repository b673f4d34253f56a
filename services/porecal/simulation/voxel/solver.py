"""The voxel engine's tension test: choose the step, run the kernel, watch for fracture."""

import numpy as np

from porecal.arrays import Bools, Floats
from porecal.simulation.execution import Execution
from porecal.simulation.material import Material
from porecal.simulation.tension import LoadCurve, Outcome, TensionTest, has_fractured
from porecal.simulation.voxel.grid import Grid, build_grid
from porecal.simulation.voxel.kernel import stepper
from porecal.simulation.voxel.lanes import WIDTH, aligned_zeros
from porecal.simulation.voxel.law import law_for
from porecal.simulation.voxel.stepping import StepSchedule

_STEPS_PER_MASS_UPDATE = 50
_STEPS_PER_POINT = 10
_MASS_MARGIN = 1.15


def prepare() -> None:
    material, test = Material(), TensionTest()
    _take_steps(build_grid(np.zeros((1, 1, 1), bool), material, 1e-5), material, test, 1e-5)


def pull(voids: Bools, material: Material, test: TensionTest, execution: Execution) -> LoadCurve:
    schedule = StepSchedule(voids.shape, material, test)
    step = schedule.first_step
    grid = build_grid(voids, material, step)
    strain, stress = np.zeros(1), np.zeros(1)
    reached = 0.0
    while True:
        remaining = (test.max_strain - reached) / _STEPS_PER_MASS_UPDATE
        wanted = schedule.next_step(grid, strain, stress, step)
        is_last = remaining <= wanted
        # Share the end between two batches, so that the last is never a sliver.
        wanted = remaining if is_last else min(wanted, remaining / 2)
        # Scaling the whole field changes the loading speed and starts no wave.
        np.multiply(grid.velocity, wanted / step, out=grid.velocity)
        step = wanted

        sums = _take_steps(grid, material, test, step)
        if sums is None:
            reason = f"an element inverted or the solution diverged at a strain of {reached:.4f}"
            return LoadCurve(strain, stress, Outcome.FAILED, reason)
        strains = reached + step * np.arange(1, _STEPS_PER_MASS_UPDATE + 1)
        strain = np.append(strain, strains.reshape(-1, _STEPS_PER_POINT).mean(axis=1))
        stress = np.append(stress, sums.reshape(-1, _STEPS_PER_POINT).mean(axis=1) / voids.size)
        reached = strains[-1]
        execution.on_progress(reached)

        if has_fractured(strain, stress, test.rules):
            return LoadCurve(strain, stress, Outcome.FRACTURED)
        if is_last:
            end = np.append(strain, test.max_strain), np.append(stress, sums[-1] / voids.size)
            return LoadCurve(*end, Outcome.UNBROKEN)


def _take_steps(grid: Grid, material: Material, test: TensionTest, step: float) -> Floats | None:
    """The sum of the elements' axial stress after each step, or None if the solution broke down."""
    lane_sums = aligned_zeros(_STEPS_PER_MASS_UPDATE, WIDTH)
    # Mass is only a numerical device: the least that keeps a unit time step stable.
    cube_mass = _MASS_MARGIN * 3 * material.bulk_modulus * (1 - material.phi0)
    sound = stepper()(
        law_for(material, test.strain_rate, step),
        cube_mass,
        grid.elements,
        grid.velocity,
        grid.force,
        grid.inverse_mass,
        grid.axially_free,
        lane_sums,
    )
    sums: Floats = lane_sums.sum(axis=1, dtype=np.float64)
    return sums if sound and np.isfinite(sums).all() else None
