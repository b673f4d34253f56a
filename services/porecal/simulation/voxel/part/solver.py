"""The voxel engine's run of a part: choose the step, run the kernel, watch for the end."""

import time
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.simulation.execution import Execution
from porecal.simulation.part import Part, PartRun, PartTest
from porecal.simulation.part_ending import break_displacement, outcome_so_far, stress_state_of
from porecal.simulation.tension import Outcome
from porecal.simulation.voxel.part.body import ALIVE_AT
from porecal.simulation.voxel.part.elastic import elastic_response
from porecal.simulation.voxel.part.fields import dead_lanes, snapshot_of
from porecal.simulation.voxel.part.runner import STEPS_PER_BATCH, Runner
from porecal.simulation.voxel.part.schedule import Approach, Schedule

MOST_INERTIA = 0.02
"""The share of the peak load above which a run was not quasi-static."""
_STEPS_PER_POINT = 10
# A doubtful run is taken again with more steps, and most of all on the way to its peak. Buckling
# needs that: it grows slowly from next to nothing, while the load climbs.
_RETRY_REFINEMENT, _APPROACH_STEPS = 3.0, (2_000, 12_000)


@dataclass
class _Curve:
    """In mm and N. Each list has a value for every point."""

    displacement: list[float] = field(default_factory=lambda: [0.0])
    load: list[float] = field(default_factory=lambda: [0.0])
    inertia: list[float] = field(default_factory=lambda: [0.0])
    dead: list[float] = field(default_factory=lambda: [0.0])

    def add(self, displacement: float, load: float, inertia: float, dead: float) -> None:
        self.displacement.append(displacement)
        self.load.append(load)
        self.inertia.append(inertia)
        self.dead.append(dead)

    def ending(self, outcome: Outcome, failure_reason: str = "") -> PartRun:
        load = np.array(self.load)
        share = max(self.inertia[: load.argmax() + 1]) / load.max() if load.any() else 0.0
        return PartRun(
            displacement_mm=np.array(self.displacement),
            load_n=load,
            outcome=outcome,
            failure_reason=failure_reason,
            inertia_share=float(share),
            is_quasi_static=bool(share <= MOST_INERTIA),
        )

    def diverged(self) -> PartRun:
        at = self.displacement[-1]
        return self.ending(
            Outcome.FAILED, f"an element inverted or the solution diverged at {at:.4g} mm"
        )


def prepare(material: Material) -> None:
    """Compile or load the kernel, so that it is not counted as solving time."""
    _compile(material.law.name)


@cache
def _compile(hardening: str) -> None:
    held, moved = np.indices((2, 2, 2))[0] == 0, np.indices((2, 2, 2))[0] == 1
    fill = np.ones((1, 1, 1), np.float32)
    part = Part(fill=fill, element_mm=1.0, held=held, moved=moved, axis=0, sign=1)
    with closing(Runner(part, np.zeros(fill.shape), Material(hardening), 1.0, 1)) as runner:
        runner.take(0.0, 0.0, steps=1)


def load(
    part: Part, voids: Floats, material: Material, test: PartTest, execution: Execution
) -> PartRun:
    """`voids` is 1 where there is no element. The run's `core_seconds` are its other threads'."""
    with closing(Runner(part, voids, material, test.strain_rate, execution.threads)) as runner:
        curve, deadline = _Curve(), time.monotonic() + execution.time_limit_seconds
        run = _load_until_the_end(
            runner, curve, part, material, test, execution, Approach(), deadline
        )
        finer = replace(test, step_refinement=min(_RETRY_REFINEMENT * test.step_refinement, 64.0))
        for steps in _APPROACH_STEPS:
            if run.timed_out or (run.is_quasi_static and run.outcome is not Outcome.FAILED):
                break
            runner.restart()
            curve, approach = _Curve(), Approach(run.displacement_mm[run.load_n.argmax()], steps)
            run = _load_until_the_end(
                runner, curve, part, material, finer, execution, approach, deadline
            )
    run = replace(run, core_seconds=runner.helper_seconds)
    if run.outcome is Outcome.FAILED and not run.timed_out:
        return run
    body, layout, dead = runner.body, runner.layout, dead_lanes(runner.body, material)
    first_dead, broke_at = np.zeros(dead.size), None
    if run.outcome is Outcome.FRACTURED:
        broke_at = break_displacement(
            run.displacement_mm, run.load_n, np.array(curve.dead), part, material, test
        )
        first_dead = (dead & (body.history[ALIVE_AT] <= broke_at)).ravel().astype(float)
    if execution.on_snapshot:
        execution.on_snapshot(snapshot_of(runner, material, curve.displacement[-1]))
    histories = body.history[:ALIVE_AT].reshape(3, -1).astype(float)
    return replace(
        run,
        break_displacement_mm=broke_at,
        broken=np.flatnonzero(layout.outward(layout.elements.unpack(dead))),
        stress_state=stress_state_of(histories, body.fill.ravel().astype(float), first_dead),
    )


def _load_until_the_end(
    runner: Runner,
    curve: _Curve,
    part: Part,
    material: Material,
    test: PartTest,
    execution: Execution,
    approach: Approach,
    deadline: float,
) -> PartRun:
    if (elastic := elastic_response(runner, material, part.sign)) is None:
        return curve.diverged()
    schedule = Schedule(part, material, test, elastic, runner.cell_size, approach)
    size, travel = part.element_mm, test.travel_mm(part)
    step, reached, run = 0.0, 0.0, None
    while run is None:
        remaining = (travel - reached) / size / STEPS_PER_BATCH
        is_last = remaining <= schedule.step
        # Share the end between two batches, so that the last is never a sliver.
        wanted = remaining if is_last else min(schedule.step, remaining / 2)
        if step:
            runner.change_speed(wanted / step, calm=schedule.rings)
        else:
            np.multiply(elastic.motion, wanted, out=runner.body.velocity)
        step = wanted
        marks = reached + step * size * np.arange(1, STEPS_PER_BATCH + 1)
        batch = runner.take(step / schedule.speed, marks[-1], steps=STEPS_PER_BATCH)
        # After a death, velocities may rightly reverse.
        if batch is None or (batch.reverses and not batch.dead):
            return curve.diverged()

        loads, reached = part.sign * batch.forces * size**2, marks[-1]
        inertia = abs(batch.kinetic_gain) / (step * STEPS_PER_BATCH) * size**2
        deaths = np.linspace(curve.dead[-1], batch.dead, STEPS_PER_BATCH + 1)[1:]
        points = np.array([marks, loads, deaths]).reshape(3, -1, _STEPS_PER_POINT)
        for (at, mean_load, _), dead in zip(points.mean(axis=2).T, points[2, :, -1], strict=True):
            if batch.dead:
                # A death frees energy however slow the run. What matters is whether the load
                # rings, and only then can it rise faster than an elastic part's.
                rise = elastic.force * size * (at - curve.displacement[-1])
                inertia = max(mean_load - curve.load[-1] - rise, 0.0)
            curve.add(at, mean_load, inertia, dead)
        execution.on_progress(reached)

        if outcome := outcome_so_far(np.array(curve.load), batch.dead):
            run = curve.ending(outcome)
        elif is_last:
            curve.add(travel, loads[-1], inertia, batch.dead)
            run = curve.ending(Outcome.UNBROKEN)
        elif time.monotonic() > deadline:
            limit = execution.time_limit_seconds
            reason = f"the time limit of {limit:g} s ran out at {reached:.4g} mm"
            run = replace(curve.ending(Outcome.FAILED, reason), timed_out=True)
        else:
            schedule.follow(batch, loads.mean() / size**2, step)
    return replace(run, speed_mm_per_s=schedule.speed * size)
