"""From one equilibrium to the next, for a bar or a part: take a step, and cut it back."""

import logging
import time
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from porecal.arrays import Floats
from porecal.simulation.dolfinx.body import Body
from porecal.simulation.dolfinx.forms import SYMMETRIC_INDEX
from porecal.simulation.dolfinx.linear import LinearSolver, NoConvergenceError
from porecal.simulation.dolfinx.newton import equilibrate
from porecal.simulation.dolfinx.state import State
from porecal.simulation.dolfinx.step_control import StepControl
from porecal.simulation.snapshot import Snapshot

log = logging.getLogger(__name__)

_WINDING_UP_SECONDS = 0.5


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A solve between two steps. A part's curve is in mm and N."""

    state: State
    strain: Floats
    stress: Floats
    next_step: float


_Progress = TypeVar("_Progress", bound=Progress)


class Stepper:
    """Every rank makes the same calls."""

    def __init__(
        self, body: Body, linear: LinearSolver, control: StepControl, tolerance: float
    ) -> None:
        self._body, self._linear, self._control, self._tolerance = body, linear, control, tolerance
        self._domain = body.domain

    def step_towards(self, now: _Progress, stop: float) -> _Progress:
        body, control = self._body, self._control
        reached, step = now.strain[-1], now.next_step
        while True:
            # Share the rest between two steps, so that the last is never a sliver.
            remaining = stop - reached
            step = remaining if remaining <= 1.01 * step else min(step, remaining / 2)
            try:
                imbalances = self._equilibrate(now, step, body.begin(now.state, step))
            except NoConvergenceError as error:
                log.info("at %.6f, step %.1e: %s", reached, step, error)
                if (shorter := control.cut_back(step, reached)) is None:
                    raise NoConvergenceError(f"{error}, even in a step of {step:.0e}") from None
                step = shorter
                continue
            state = body.state_after()
            strain = np.append(now.strain, stop if step == remaining else reached + step)
            stress = np.append(now.stress, body.load())
            ideal = control.ideal_step(body, now.state, state, strain, stress)
            log.info(
                "at %.6f, step %.1e (ideal %.1e): a load of %.2f after %d iterations",
                *(strain[-1], step, ideal, stress[-1], len(imbalances) - 1),
            )
            if control.accepts(step, ideal):
                next_step = control.next_step(ideal, strain, stress)
                return replace(now, state=state, strain=strain, stress=stress, next_step=next_step)
            step = ideal

    def _equilibrate(self, now: Progress, step: float, guess: Floats) -> list[float]:
        return equilibrate(self._body, self._linear, guess, self._tolerance)

    def time_is_short(self, step_started: float, deadline: float) -> bool:
        """The launcher kills the ranks at the deadline. Stopping before it saves the state."""
        clock = time.monotonic()
        needed = 3 * (clock - step_started) + _WINDING_UP_SECONDS
        return bool(self._domain.comm.bcast(clock + needed > deadline))

    def worst_element(self, now: Progress) -> str:
        """A sentence on where to look when no step converges."""
        domain = self._domain
        dead = now.state.phi >= self._body.material.phi_max
        live_strain = np.where(dead, 0.0, now.state.plastic_strain)
        worst = max(zip(live_strain, domain.cell_ids, strict=True), default=(-1.0, 0))
        most, cell = max(domain.comm.allgather(worst))
        element = tuple(map(int, np.unravel_index(cell, domain.shape)))
        return (
            f"{domain.comm.allreduce(int(dead.sum()))} elements were dead, and the most "
            f"strained live one was {element}, at a plastic strain of {most:.2f}"
        )

    def snapshot(self, now: Progress) -> Snapshot:
        domain, state = self._domain, now.state
        damage = domain.gather_cells(state.phi)
        return Snapshot(
            strain=float(now.strain[-1]),
            displacement=domain.gather_nodes(state.displacement),
            stress=domain.gather_cells(state.stress[:, SYMMETRIC_INDEX]),
            plastic_strain=domain.gather_cells(state.plastic_strain),
            damage=damage,
            dead=damage >= self._body.material.phi_max,
        )
