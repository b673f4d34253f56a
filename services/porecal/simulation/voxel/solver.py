"""The voxel engine's tension test: choose the step, run the kernel, watch for fracture."""

import time

import numpy as np

from porecal.arrays import Floats
from porecal.porosity.mesh import Mesh, has_metal, in_section
from porecal.simulation.execution import Execution
from porecal.simulation.material import Material
from porecal.simulation.tension import LoadCurve, Outcome, TensionTest, has_fractured
from porecal.simulation.voxel.grid import Grid, build_grid
from porecal.simulation.voxel.kernel import stepper
from porecal.simulation.voxel.lanes import WIDTH, aligned_zeros
from porecal.simulation.voxel.law import law_for
from porecal.simulation.voxel.recorder import Recorder
from porecal.simulation.voxel.stepping import StepSchedule

_STEPS_PER_MASS_UPDATE = 50
_STEPS_PER_POINT = 10
_MASS_MARGIN = 1.15


def prepare() -> None:
    material, test = Material(), TensionTest()
    for recording in (False, True):
        grid = build_grid(np.zeros((1, 1, 1), bool), material, 1e-5, recording=recording)
        _take_steps(grid, material, test, 1e-5, range(1))


def pull(voids: Mesh, material: Material, test: TensionTest, execution: Execution) -> LoadCurve:
    deadline = time.monotonic() + execution.time_limit_seconds
    schedule = StepSchedule(voids, material, test)
    step = schedule.first_step
    grid = build_grid(voids, material, step, recording=execution.on_snapshot is not None)
    recorder = Recorder(grid, ~has_metal(voids), material, execution)
    volume = int(in_section(voids).sum())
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

        strains = reached + step * np.arange(_STEPS_PER_MASS_UPDATE + 1)
        # The curve ends exactly at the limit, whatever the round-off, and so do the fields.
        labels = np.append(strains[:-1], test.max_strain) if is_last else strains
        sums = _take_batch(grid, material, test, step, recorder, labels)
        if sums is None:
            recorder.take_snapshot()
            reason = f"an element inverted or the solution diverged at a strain of {reached:.4f}"
            return LoadCurve(strain, stress, Outcome.FAILED, reason)
        strain = np.append(strain, strains[1:].reshape(-1, _STEPS_PER_POINT).mean(axis=1))
        stress = np.append(stress, sums.reshape(-1, _STEPS_PER_POINT).mean(axis=1) / volume)
        reached = strains[-1]
        execution.on_progress(reached)

        if has_fractured(strain, stress, test.rules):
            curve = LoadCurve(strain, stress, Outcome.FRACTURED)
        elif is_last:
            end = np.append(strain, test.max_strain), np.append(stress, sums[-1] / volume)
            curve = LoadCurve(*end, Outcome.UNBROKEN)
        elif time.monotonic() > deadline:
            limit = execution.time_limit_seconds
            reason = f"the time limit of {limit:g} s ran out at a strain of {reached:.4f}"
            curve = LoadCurve(strain, stress, Outcome.FAILED, reason, timed_out=True)
        else:
            continue
        recorder.take_snapshot()
        return curve


def _take_batch(
    grid: Grid,
    material: Material,
    test: TensionTest,
    step: float,
    recorder: Recorder,
    strains: Floats,
) -> Floats | None:
    """Step from the first of `strains` to the last, and pause wherever a snapshot is due."""
    due = recorder.steps_due(strains)
    sums, start = [], 0
    for stop in sorted({*due, len(strains) - 1}):
        part = _take_steps(grid, material, test, step, range(start, stop))
        if part is None:
            return None
        sums.append(part)
        recorder.advance_to(strains[stop])
        if stop in due:
            recorder.take_snapshot()
        start = stop
    return np.concatenate(sums)


def _take_steps(
    grid: Grid, material: Material, test: TensionTest, step: float, steps: range
) -> Floats | None:
    """The sum of the elements' axial stress after each step, or None if the solution broke down.

    `steps` count from the batch's start. The mass changes only there, so a pause alters nothing.
    """
    lane_sums = aligned_zeros(len(steps), WIDTH)
    # Mass is only a numerical device: the least that keeps a unit time step stable.
    # No element starts with less damage than phi0, so none is stiffer.
    cube_mass = _MASS_MARGIN * 3 * material.bulk_modulus * (1 - material.phi0)
    sound = stepper(recording=grid.travel.size > 0)(
        law_for(material, test.strain_rate, step),
        cube_mass,
        steps.start == 0,
        grid.elements,
        grid.velocity,
        grid.force,
        grid.inverse_mass,
        grid.axially_free,
        grid.travel,
        grid.plastic_strain,
        lane_sums,
    )
    sums: Floats = lane_sums.sum(axis=1, dtype=np.float64)
    return sums if sound and np.isfinite(sums).all() else None
