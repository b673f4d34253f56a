"""The tension test on one rank of many: take steps, save them, and watch for fracture."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from porecal.arrays import Floats
from porecal.porosity.mesh import layer_scatter
from porecal.simulation.crack import Crack
from porecal.simulation.dolfinx import checkpoint
from porecal.simulation.dolfinx.bindings import MPI
from porecal.simulation.dolfinx.body import Body
from porecal.simulation.dolfinx.checkpoint import BarProgress
from porecal.simulation.dolfinx.domain import Domain
from porecal.simulation.dolfinx.linear import LinearSolver, NoConvergenceError
from porecal.simulation.dolfinx.newton import TOLERANCE
from porecal.simulation.dolfinx.reports import Checkpoint, Order, Stepped
from porecal.simulation.dolfinx.state import unloaded
from porecal.simulation.dolfinx.step_control import StepControl
from porecal.simulation.dolfinx.stepping import Stepper
from porecal.simulation.snapshot import Snapshot
from porecal.simulation.tension import LoadCurve, Outcome, has_fractured

# Closer strains share a snapshot: the rates over so short a step would be round-off.
_SLIVER = 1e-8

Report = Callable[[Stepped | Snapshot | Checkpoint], None]


class Solver:
    """Every rank makes the same calls. What rank 0 reports is whole, and the rest is not."""

    def __init__(self, order: Order, comm: MPI.Comm, report: Report) -> None:
        self._order, self._report = order, report
        self._domain = domain = Domain(order.voids, comm, order.outline)
        control = StepControl(order.material, order.test)
        # An imbalance as large as the differences between layers would hide what starts the neck.
        scatter = layer_scatter(order.voids)
        tolerance = TOLERANCE * (float(np.clip(100 * scatter, 1e-3, 1.0)) if scatter else 1.0)
        self._earlier_seconds = 0.0
        if order.checkpoint is None:
            state, origin = unloaded(domain, order.material), np.zeros(1)
            self._now = BarProgress(
                state=state,
                strain=origin,
                stress=origin,
                shoulders=origin,
                next_step=control.first_step,
            )
        else:
            self._now, self._earlier_seconds = checkpoint.unpack(order.checkpoint, domain, order)
        body = Body(domain, order.material, order.test.strain_rate)
        self._stepper = Stepper(body, LinearSolver(domain), control, tolerance)
        self._last_checkpoint = time.monotonic()

    def pull(self) -> LoadCurve:
        test, wanted = self._order.test, self._order.snapshot_strains
        self._report(Stepped(*self._curve(), self._core_seconds()))
        outcome, reason, timed_out = Outcome.UNBROKEN, "", False
        crack = Crack(self._domain.outline)
        while (reached := self._now.strain[-1]) < test.max_strain:
            started = time.monotonic()
            ahead = (s for s in wanted or () if reached + _SLIVER < s < test.max_strain - _SLIVER)
            stop = min(ahead, default=test.max_strain)
            try:
                self._now = now = self._step_towards(stop)
            except NoConvergenceError as error:
                outcome, reason = Outcome.FAILED, self._where_and_why(error)
                break
            self._report(Stepped(*self._curve(), self._core_seconds()))
            deaths = self._domain.count_by_layer(now.state.phi >= self._order.material.phi_max)
            if has_fractured(now.strain, now.stress, test.rules, crack_runs=crack.runs(deaths)):
                outcome = Outcome.FRACTURED
                break
            if now.strain[-1] == test.max_strain:
                break
            if self._stepper.time_is_short(started, self._order.deadline):
                outcome, timed_out = Outcome.FAILED, True
                self._checkpoint_if_due(now_or_never=True)
                break
            if now.strain[-1] == stop:
                self._report(self._stepper.snapshot(now))
            self._checkpoint_if_due(now_or_never=False)
        if wanted is not None:
            self._report(self._stepper.snapshot(self._now))
        return LoadCurve(*self._curve(), outcome, reason, timed_out, self._core_seconds())

    def _curve(self) -> tuple[Floats, Floats]:
        now = self._now
        return self._domain.outline.gauge_strain(now.strain, now.shoulders), now.stress

    def _step_towards(self, stop: float) -> BarProgress:
        now = self._stepper.step_towards(self._now, stop)
        stretch = self._domain.shoulder_stretch(now.state.displacement)
        return replace(now, shoulders=np.append(now.shoulders, stretch))

    def _where_and_why(self, error: NoConvergenceError) -> str:
        now = self._now
        return (
            f"no convergence at a strain of {now.strain[-1]:.4f} and {now.stress[-1]:.0f} MPa: "
            f"{error}. {self._stepper.worst_element(now)}"
        )

    def _checkpoint_if_due(self, *, now_or_never: bool) -> None:
        interval = self._order.checkpoint_seconds
        if interval is None:
            return
        is_due = self._domain.comm.bcast(time.monotonic() - self._last_checkpoint >= interval)
        if is_due or now_or_never:
            content = checkpoint.pack(self._now, self._core_seconds(), self._domain, self._order)
            self._report(Checkpoint(content))
            self._last_checkpoint = time.monotonic()

    def _core_seconds(self) -> float:
        return float(self._earlier_seconds + self._domain.comm.allreduce(time.process_time()))
