"""A part's run on one rank of many: take steps, and record how its elements strain and die."""

import math
import time
from collections.abc import Callable

import numpy as np

from porecal.arrays import Floats
from porecal.simulation.dolfinx import law
from porecal.simulation.dolfinx.bindings import MPI
from porecal.simulation.dolfinx.body import Body
from porecal.simulation.dolfinx.buckling import StableStepper
from porecal.simulation.dolfinx.linear import LinearSolver, NoConvergenceError
from porecal.simulation.dolfinx.newton import TOLERANCE
from porecal.simulation.dolfinx.part_domain import PartDomain
from porecal.simulation.dolfinx.reports import PartOrder, Stepped
from porecal.simulation.dolfinx.state import UNDEFORMED, State, unloaded
from porecal.simulation.dolfinx.step_control import StepControl
from porecal.simulation.dolfinx.stepping import Progress, Stepper
from porecal.simulation.part import PartRun
from porecal.simulation.part_ending import break_displacement, outcome_so_far, stress_state_of
from porecal.simulation.snapshot import Snapshot
from porecal.simulation.tension import Outcome

# In element lengths over the yield strain: too little for the elements at the supports to yield.
_ELASTIC_NUDGE = 1e-2
_ELASTIC_ACCURACY = 1e-6


class PartSolver:
    """Every rank makes the same calls. What rank 0 reports is whole, and the rest is not."""

    def __init__(
        self, order: PartOrder, comm: MPI.Comm, report: Callable[[Stepped | Snapshot], None]
    ) -> None:
        self._order, self._report = order, report
        self._domain = domain = PartDomain(order.part, order.voids, comm)
        self._body = Body(domain, order.material, order.test.strain_rate, order.test.speed_mm_per_s)
        self._linear = LinearSolver(domain)
        origin = np.zeros(1)
        state = unloaded(domain, order.material)
        self._now = Progress(state=state, strain=origin, stress=origin, next_step=0.0)
        self._dead_elements = [0.0]
        self._died_at_mm = np.full(len(domain.cell_ids), math.inf)
        self._histories = np.zeros((len(domain.cell_ids), 3))

    def load(self) -> PartRun:
        order = self._order
        travel = order.test.travel_mm(order.part)
        self._report_step()
        try:
            stepper = self._start()
        except NoConvergenceError as error:
            reason = f"{error} for the elastic part: check that its supports hold it still"
            return self._result(Outcome.FAILED, reason)
        outcome, reason, timed_out = None, "", False
        while outcome is None:
            started, before = time.monotonic(), self._now
            try:
                self._now = now = stepper.step_towards(before, travel)
            except NoConvergenceError as error:
                where = f"{before.strain[-1]:.4g} mm and {before.stress[-1]:.4g} N"
                reason = f"no convergence at {where}: {error}. {stepper.worst_element(before)}"
                outcome = Outcome.FAILED
                break
            self._record(before.state)
            self._report_step()
            outcome = outcome_so_far(now.stress, self._dead_elements[-1])
            if outcome is None and now.strain[-1] == travel:
                outcome = Outcome.UNBROKEN
            if outcome is None and stepper.time_is_short(started, order.deadline):
                outcome, timed_out = Outcome.FAILED, True
        if order.wants_snapshot:
            self._report(stepper.snapshot(self._now))
        return self._result(outcome, reason, timed_out=timed_out)

    def _start(self) -> Stepper:
        """The elastic part gives the first guess, and the scales of the steps and the forces."""
        domain, material = self._domain, self._order.material
        nudge_mm = _ELASTIC_NUDGE * material.Y / material.E * self._order.part.element_mm
        elastic = self._nudged(nudge_mm)
        domain.motion = elastic.velocity
        strain_per_mm = law.von_mises_of(_split(elastic.stress)[0]) / (1 - elastic.phi)
        strain_per_mm /= material.E * nudge_mm
        volume, squares, cubes = (domain.dot(domain.fill, strain_per_mm**n) for n in (0, 2, 3))
        # Weighted by elastic energy, so that metal which carries no load does not count.
        typical = cubes / squares
        control = StepControl(material, self._order.test, unit_strain=1 / typical)
        self._now = Progress(
            state=unloaded(domain, material),
            strain=self._now.strain,
            stress=self._now.stress,
            next_step=control.first_step,
        )
        tolerance = TOLERANCE * math.sqrt(squares / volume) / typical
        return StableStepper(self._body, self._linear, control, tolerance)

    def _nudged(self, travel_mm: float) -> State:
        body = self._body
        supports_moved = body.begin(self._now.state, travel_mm)
        body.residual(np.zeros_like(supports_moved))
        stiffness = body.tangent()
        rest = self._linear.solve(stiffness, -body.residual(supports_moved), _ELASTIC_ACCURACY)
        body.residual(supports_moved + np.where(body.held, 0.0, rest))
        return body.state_after()

    def _record(self, before: State) -> None:
        domain, after = self._domain, self._now.state
        dead = after.phi >= self._order.material.phi_max
        self._died_at_mm[dead] = np.minimum(self._died_at_mm[dead], self._now.strain[-1])
        self._dead_elements.append(domain.dot(domain.fill, dead.astype(np.float64)))
        # An element that has just died has no stress left to tell how it strained.
        stress = np.where(dead[:, None], before.stress, after.stress)
        triaxiality, third_invariant = law.stress_shape(*_split(stress))
        shares = np.column_stack([np.ones_like(triaxiality), triaxiality, 13.5 * third_invariant])
        self._histories += (after.plastic_strain - before.plastic_strain)[:, None] * shares

    def _result(self, outcome: Outcome, reason: str, *, timed_out: bool = False) -> PartRun:
        order, now, domain = self._order, self._now, self._domain
        break_mm = None
        if outcome is Outcome.FRACTURED:
            curve = now.strain, now.stress, np.array(self._dead_elements)
            break_mm = break_displacement(*curve, order.part, order.material, order.test)
        ids, fill, died_at_mm, histories = (
            np.concatenate(domain.comm.allgather(own))
            for own in (domain.cell_ids, domain.fill, self._died_at_mm, self._histories)
        )
        first_dead = died_at_mm <= (break_mm or 0.0)
        return PartRun(
            displacement_mm=now.strain,
            load_n=now.stress,
            outcome=outcome,
            failure_reason=reason,
            timed_out=timed_out,
            break_displacement_mm=break_mm,
            broken=np.sort(ids[np.isfinite(died_at_mm)]),
            stress_state=stress_state_of(histories.T, fill, first_dead.astype(np.float64)),
            speed_mm_per_s=order.test.speed_mm_per_s or 0.0,
            core_seconds=self._core_seconds(),
        )

    def _report_step(self) -> None:
        self._report(Stepped(self._now.strain, self._now.stress, self._core_seconds()))

    def _core_seconds(self) -> float:
        return float(self._domain.comm.allreduce(time.process_time()))


def _split(stress: Floats) -> tuple[Floats, Floats]:
    """The deviator, (cells, 6), and the mean stress."""
    mean = stress[:, :3].mean(axis=1)
    return stress - np.outer(mean, UNDEFORMED), mean
