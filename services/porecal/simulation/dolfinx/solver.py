"""The tension test on one rank of many: take steps, cut them back, watch for fracture."""

import logging
import time
from collections.abc import Callable

import numpy as np

from porecal.arrays import Floats
from porecal.porosity.mesh import layer_scatter
from porecal.simulation.crack import Crack
from porecal.simulation.dolfinx import checkpoint
from porecal.simulation.dolfinx.bindings import MPI
from porecal.simulation.dolfinx.body import Body
from porecal.simulation.dolfinx.checkpoint import Progress
from porecal.simulation.dolfinx.domain import Domain
from porecal.simulation.dolfinx.forms import SYMMETRIC_INDEX
from porecal.simulation.dolfinx.linear import LinearSolver, NoConvergenceError
from porecal.simulation.dolfinx.newton import TOLERANCE, equilibrate
from porecal.simulation.dolfinx.reports import Checkpoint, Order, Stepped
from porecal.simulation.dolfinx.state import unloaded
from porecal.simulation.dolfinx.step_control import StepControl
from porecal.simulation.snapshot import Snapshot
from porecal.simulation.tension import LoadCurve, Outcome, has_fractured

log = logging.getLogger(__name__)

_WINDING_UP_SECONDS = 0.5
# Closer strains share a snapshot: the rates over so short a step would be round-off.
_SLIVER = 1e-8

Report = Callable[[Stepped | Snapshot | Checkpoint], None]


class Solver:
    """Every rank makes the same calls. What rank 0 reports is whole, and the rest is not."""

    def __init__(self, order: Order, comm: MPI.Comm, report: Report) -> None:
        self._order, self._report = order, report
        self._domain = domain = Domain(order.voids, comm, order.outline)
        self._control = StepControl(order.material, order.test)
        # An imbalance as large as the differences between layers would hide what starts the neck.
        scatter = layer_scatter(order.voids)
        self._tolerance = TOLERANCE * (float(np.clip(100 * scatter, 1e-3, 1.0)) if scatter else 1.0)
        self._earlier_seconds = 0.0
        if order.checkpoint is None:
            state, origin = unloaded(domain, order.material), np.zeros(1)
            self._now = Progress(
                state=state,
                strain=origin,
                stress=origin,
                shoulders=origin,
                next_step=self._control.first_step,
            )
        else:
            self._now, self._earlier_seconds = checkpoint.unpack(order.checkpoint, domain, order)
        self._body = Body(domain, order.material, order.test.strain_rate)
        self._linear = LinearSolver(domain)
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
            if self._time_is_short(started):
                outcome, timed_out = Outcome.FAILED, True
                self._checkpoint_if_due(now_or_never=True)
                break
            if now.strain[-1] == stop:
                self._report(self._snapshot())
            self._checkpoint_if_due(now_or_never=False)
        if wanted is not None:
            self._report(self._snapshot())
        return LoadCurve(*self._curve(), outcome, reason, timed_out, self._core_seconds())

    def _curve(self) -> tuple[Floats, Floats]:
        now = self._now
        return self._domain.outline.gauge_strain(now.strain, now.shoulders), now.stress

    def _time_is_short(self, step_started: float) -> bool:
        """The launcher kills the ranks at the deadline. Stopping before it saves the state."""
        clock = time.monotonic()
        needed = 3 * (clock - step_started) + _WINDING_UP_SECONDS
        return bool(self._domain.comm.bcast(clock + needed > self._order.deadline))

    def _step_towards(self, stop: float) -> Progress:
        body, control, now = self._body, self._control, self._now
        reached, step = now.strain[-1], now.next_step
        while True:
            # Share the rest between two steps, so that the last is never a sliver.
            remaining = stop - reached
            step = remaining if remaining <= 1.01 * step else min(step, remaining / 2)
            try:
                guess = body.begin(now.state, step)
                imbalances = equilibrate(body, self._linear, guess, self._tolerance)
            except NoConvergenceError as error:
                log.info("strain %.6f, step %.1e: %s", reached, step, error)
                if (shorter := control.cut_back(step, reached)) is None:
                    raise NoConvergenceError(f"{error}, even in a step of {step:.0e}") from None
                step = shorter
                continue
            state = body.state_after()
            strain = np.append(now.strain, stop if step == remaining else reached + step)
            stress = np.append(now.stress, body.engineering_stress())
            ideal = control.ideal_step(body, now.state, state, strain, stress)
            log.info(
                "strain %.6f, step %.1e (ideal %.1e): %.2f MPa after %d iterations",
                *(strain[-1], step, ideal, stress[-1], len(imbalances) - 1),
            )
            if control.accepts(step, ideal):
                next_step = control.next_step(ideal, strain, stress)
                shoulders = np.append(
                    now.shoulders, body.domain.shoulder_stretch(state.displacement)
                )
                return Progress(
                    state=state,
                    strain=strain,
                    stress=stress,
                    shoulders=shoulders,
                    next_step=next_step,
                )
            step = ideal

    def _where_and_why(self, error: NoConvergenceError) -> str:
        now, domain = self._now, self._domain
        dead = now.state.phi >= self._order.material.phi_max
        live_strain = np.where(dead, 0.0, now.state.plastic_strain)
        worst = max(zip(live_strain, domain.cell_ids, strict=True), default=(-1.0, 0))
        most, cell = max(domain.comm.allgather(worst))
        element = tuple(map(int, np.unravel_index(cell, domain.shape)))
        return (
            f"no convergence at a strain of {now.strain[-1]:.4f} and {now.stress[-1]:.0f} MPa: "
            f"{error}. {domain.comm.allreduce(int(dead.sum()))} elements were dead, and the most "
            f"strained live one was {element}, at a plastic strain of {most:.2f}"
        )

    def _snapshot(self) -> Snapshot:
        domain, state = self._domain, self._now.state
        damage = domain.gather_cells(state.phi)
        return Snapshot(
            strain=float(self._now.strain[-1]),
            displacement=domain.gather_nodes(state.displacement),
            stress=domain.gather_cells(state.stress[:, SYMMETRIC_INDEX]),
            plastic_strain=domain.gather_cells(state.plastic_strain),
            damage=damage,
            dead=damage >= self._order.material.phi_max,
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
