"""Batches of steps of a part, on one thread or several."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.simulation.part import Part
from porecal.simulation.voxel.lanes import WIDTH, aligned_zeros
from porecal.simulation.voxel.law import Law, law_for
from porecal.simulation.voxel.part.body import build_body, start
from porecal.simulation.voxel.part.coarse_grid import (
    ROTATION_STIFFNESS,
    CoarseStiffness,
    affordable_cells,
)
from porecal.simulation.voxel.part.kernel import MASS_MARGIN, faces_of, kernel
from porecal.simulation.voxel.part.layout import Layout
from porecal.simulation.voxel.part.long_waves import long_waves_of, take_factor
from porecal.simulation.voxel.part.survey import SUMS

STEPS_PER_BATCH = 20
_BATCHES_PER_TURN = 3
# The coarse stiffness is made again once a cell's cof F has drifted by this much, squared.
_DRIFT = 3 * ROTATION_STIFFNESS


@dataclass(frozen=True)
class Batch:
    forces: Floats
    """(steps,): on the moved nodes along the load's axis, in MPa × an element's face."""
    kinetic_gain: float
    flow: float
    """The plastic strain of one step, in the mean over the metal that flows, by its flow."""
    plastic_strain: float
    """Of that metal."""
    dead: float
    """Elements, each by its fill."""
    failing: float
    """Likewise, the dead and those that are half way there."""
    reverses: bool
    """Whether the last step turned the velocities round, as too light a mass would."""


class Runner:
    def __init__(
        self, part: Part, voids: Floats, material: Material, strain_rate: float, threads: int
    ) -> None:
        self._strain_rate = strain_rate
        self._material, self._kernel, metal = material, kernel(), voids < 1
        self.layout = layout = Layout.of(metal)
        self.body = body = build_body(part, metal, layout, material)
        phi = material.initial_damage(layout.elements.pack(layout.inward(voids), 1.0).astype(float))
        self.initial_phi = np.where(body.fill > 0, phi, material.phi_max)

        is_metal = body.fill > 0
        positions = tuple(
            each[is_metal[layout.elements.is_used]] for each in layout.elements.positions
        )
        cells = affordable_cells(positions)
        fixed = [
            layout.inward(part.held | part.moved & (axis == part.axis)) for axis in layout.axes
        ]
        weights = (body.fill * (1 - phi))[is_metal]
        self._stiffness = CoarseStiffness(cells, positions, weights, fixed, material)
        self._cell_of_lane = np.zeros(body.fill.shape, np.int64)
        self._cell_of_lane[is_metal] = cells.of_element
        self._waves, self.cell_size = long_waves_of(layout.nodes, cells), cells.size
        self._cofactors = np.full((len(cells.corners), 3, 3), np.inf)
        self._spreads = np.zeros(len(cells.corners))

        work_before = body.blocks_by_sheet[:: cells.size]
        work = (work_before + np.append(work_before[1:], len(body.fill))) / 2
        thread_of_layer = np.minimum(work * threads // len(body.fill), threads - 1).astype(np.int64)
        self._faces = faces_of(body, cells.size, thread_of_layer)
        firsts = np.unique(thread_of_layer, return_index=True)[1].tolist()
        self._shares = list(zip(firsts, [*firsts[1:], len(work)], strict=True))
        self._helpers, self.helper_seconds, self._batches = ThreadPoolExecutor(threads), 0.0, 0
        self._earlier = np.zeros_like(body.velocity)
        self.restart()

    def close(self) -> None:
        self._helpers.shutdown()

    def restart(self) -> None:
        start(self.body, self.initial_phi, self._material)
        self.displacement = np.zeros(self.body.travel.shape, np.float32)
        self._survey(law_for(self._material, 1.0, 1.0), 0.0)
        self._follow_turning()

    def take(
        self, seconds: float, displacement: float, *, steps: int, keep: float = 1.0
    ) -> Batch | None:
        """Steps that last `seconds` each, and keep a share of the velocity. None if they diverge.

        `displacement` labels their end in the elements' histories.
        """
        law = law_for(self._material, self._strain_rate, self._strain_rate * seconds)
        results = np.zeros((steps, 2))
        self.body.travel.fill(0)
        self._advance(law, keep, results[:-1])
        np.copyto(self._earlier, self.body.velocity)
        self._advance(law, keep, results[-1:])
        self.displacement += self.body.travel
        sums = self._survey(law, displacement)
        if sums is None or not np.isfinite(results).all() or not np.isfinite(sums).all():
            return None
        self._batches += 1
        if self._batches % _BATCHES_PER_TURN == 0:
            self._follow_turning()
        flowed, squares, products, dead, failing = sums
        return Batch(
            forces=results[:, 0],
            kinetic_gain=float(results[:, 1].sum()),
            flow=squares / flowed / steps if flowed > 0 else 0.0,
            plastic_strain=products / flowed if flowed > 0 else 0.0,
            dead=dead,
            failing=failing,
            reverses=self._reverses(),
        )

    def change_speed(self, factor: float, *, calm: bool) -> None:
        """Scale the velocities after a batch, which starts no wave.

        With `calm` they are the batch's mean ones: that damps ringing, and no steady motion.
        """
        # A stored velocity is half a step ahead. Scaling that part would pump the shortest waves.
        velocity = self.body.velocity
        ahead = (velocity - self._earlier) / 2
        now = self.body.travel / STEPS_PER_BATCH if calm else velocity - ahead
        np.add(np.float32(factor) * now, ahead, out=velocity)

    def _reverses(self) -> bool:
        """Faint ringing may outweigh a very slow motion, and is no instability."""
        velocity, yield_strain = self.body.velocity, self._material.Y / self._material.E
        return bool(
            np.vdot(velocity, self._earlier) < 0
            and np.abs(velocity - self._earlier).max() > yield_strain / 2
        )

    def _advance(self, law: Law, keep: float, results: Floats) -> None:
        def run(first: int, end: int, results: Floats) -> float:
            started = time.thread_time()
            self._kernel.advance(
                law, self.body, self._waves, self._faces, first, end, keep, results
            )
            return time.thread_time() - started

        mine, *others = self._shares
        if not others and len(results):
            run(*mine, results)
        for step in range(len(results) if others else 0):
            helpers = [self._helpers.submit(run, *share, results[:0]) for share in others]
            run(*mine, results[:0])
            self.helper_seconds += sum(helper.result() for helper in helpers)
            run(0, 0, results[step : step + 1])
        self._kernel.settle(self.body, self._waves)

    def _survey(self, law: Law, displacement: float) -> Floats | None:
        # No element starts with less damage than phi0, so none is stiffer.
        phi0 = float(self._material.phi0)
        cube_mass = MASS_MARGIN * 3 * self._material.bulk_modulus * (1 - phi0)
        sums = aligned_zeros(SUMS, WIDTH)
        is_sound = self._kernel.survey(law, self.body, cube_mass, phi0, displacement, sums)
        return sums.sum(axis=1, dtype=np.float64) if is_sound else None

    def _follow_turning(self) -> None:
        """Metal that has turned is stiff in other directions."""
        sums = np.zeros((len(self._spreads), 11))
        self._kernel.sum_cofactors(self.body, self._cell_of_lane, aligned_zeros(11, WIDTH), sums)
        means = sums[:, :10] / sums[:, 10:]
        cofactors = means[:, :9].reshape(-1, 3, 3).swapaxes(1, 2)
        spreads = np.maximum(means[:, 9] - (means[:, :9] ** 2).sum(axis=1), 0.0)
        drift = ((cofactors - self._cofactors) ** 2).sum(axis=(1, 2)) + spreads - self._spreads
        if (drift > _DRIFT + self._spreads).any():
            self._cofactors, self._spreads = cofactors, spreads
            take_factor(self._waves, self._stiffness.factor(cofactors, spreads))
