"""The voxel engine's tension test: choose the step, run the kernel, watch for fracture."""

import time
from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.porosity.mesh import Mesh, has_metal
from porecal.simulation.crack import Crack
from porecal.simulation.execution import Execution
from porecal.simulation.outline import Outline
from porecal.simulation.tension import LoadCurve, Outcome, TensionTest, has_fractured
from porecal.simulation.voxel.grid import build_grid, shoulder_stretch
from porecal.simulation.voxel.recorder import Recorder
from porecal.simulation.voxel.step_runner import StepRunner
from porecal.simulation.voxel.step_schedule import STEPS_PER_BATCH, STEPS_PER_POINT, StepSchedule

_STEP_NUMBERS = np.arange(STEPS_PER_BATCH + 1.0)


def prepare(outline: Outline, material: Material) -> None:
    _compile(material.law.name, outline.is_cut)


@cache
def _compile(hardening: str, is_cut: bool) -> None:
    material, test = Material(hardening), TensionTest()
    outline = Outline(np.full((1, 1, 1), 0.5 if is_cut else 1.0, np.float32), 1, (0, 1))
    grid = build_grid(np.zeros((1, 1, 1), bool), material, 1e-5, recording=False, outline=outline)
    StepRunner(grid, material, test.strain_rate, 1).take(1e-5, range(1))


def pull(
    voids: Mesh, outline: Outline, material: Material, test: TensionTest, execution: Execution
) -> LoadCurve:
    schedule = StepSchedule(voids, material, test)
    is_recorded = execution.on_snapshot is not None
    grid = build_grid(voids, material, schedule.first_step, recording=is_recorded, outline=outline)
    recorder = Recorder(grid, ~has_metal(voids), material, execution)
    overall, shoulders = [0.0], [0.0]

    def on_batch(reached: float) -> None:
        execution.on_progress(reached)
        overall.append(reached)
        shoulders.append(
            outline.has_shoulders and shoulder_stretch(grid, outline, material.phi_max)
        )

    watched = replace(execution, on_progress=on_batch)
    with closing(StepRunner(grid, material, test.strain_rate, execution.threads)) as runner:
        curve = _load_until_the_end(runner, schedule, recorder, outline, test, watched)
    recorder.take_snapshot()
    strain = outline.gauge_strain(curve.strain, np.interp(curve.strain, overall, shoulders))
    return replace(curve, strain=strain, rank_seconds=runner.helper_seconds)


def _load_until_the_end(
    runner: StepRunner,
    schedule: StepSchedule,
    recorder: Recorder,
    outline: Outline,
    test: TensionTest,
    execution: Execution,
) -> LoadCurve:
    deadline = time.monotonic() + execution.time_limit_seconds
    strain, stress = np.zeros(1), np.zeros(1)
    grid, step, reached = runner.grid, schedule.first_step, 0.0
    crack, volume = Crack(outline), outline.reference_volume
    while True:
        remaining = (test.max_strain - reached) / STEPS_PER_BATCH
        wanted = schedule.next_step(runner.survey, strain, stress, step)
        is_last = remaining <= wanted
        # Share the end between two batches, so that the last is never a sliver.
        wanted = remaining if is_last else min(wanted, remaining / 2)
        # Scaling the whole field changes the loading speed and starts no wave.
        np.multiply(grid.velocity, wanted / step, out=grid.velocity)
        step = wanted

        strains = reached + step * _STEP_NUMBERS
        # The curve ends exactly at the limit, whatever the round-off, and so do the fields.
        labels = np.append(strains[:-1], test.max_strain) if is_last else strains
        # The curve's end is the break, so a crack is looked for in every point.
        is_watched = schedule.death_is_near and test.rules.load_train_stiffness is None
        stride = STEPS_PER_POINT if is_watched else STEPS_PER_BATCH
        for start in range(0, STEPS_PER_BATCH, stride):
            sums = _take_steps(runner, step, recorder, labels[: start + stride + 1], start)
            if sums is None:
                reason = (
                    f"an element inverted or the solution diverged at a strain of {reached:.4f}"
                )
                return LoadCurve(strain, stress, Outcome.FAILED, reason)
            taken = strains[start + 1 : start + stride + 1]
            strain, stress = _with_points(strain, taken), _with_points(stress, sums / volume)
            reached, dead = float(taken[-1]), runner.survey.deaths(grid.length)
            execution.on_progress(reached)
            last_stress, crack_runs = sums[-1] / volume, bool(dead.any()) and crack.runs(dead)
            if has_fractured(strain, stress, test.rules, crack_runs=crack_runs):
                return LoadCurve(strain, stress, Outcome.FRACTURED)

        if is_last:
            end = np.append(strain, test.max_strain), np.append(stress, last_stress)
            return LoadCurve(*end, Outcome.UNBROKEN)
        if time.monotonic() > deadline:
            return LoadCurve.out_of_time(strain, stress, execution.time_limit_seconds)


def _with_points(curve: Floats, steps: Floats) -> Floats:
    means = steps.reshape(-1, STEPS_PER_POINT).sum(axis=1) / STEPS_PER_POINT
    return np.concatenate((curve, means))


def _take_steps(
    runner: StepRunner, step: float, recorder: Recorder, strains: Floats, start: int
) -> Floats | None:
    """Step from `strains[start]` to the last of a batch's `strains`, pausing for snapshots."""
    due = {start + steps for steps in recorder.steps_due(strains[start:])}
    sums = []
    for stop in sorted({*due, len(strains) - 1}):
        part = runner.take(step, range(start, stop))
        if part is None:
            return None
        sums.append(part)
        recorder.advance_to(strains[stop])
        if stop in due:
            recorder.take_snapshot()
        start = stop
    return np.concatenate(sums)
