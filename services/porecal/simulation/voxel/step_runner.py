"""Steps of a grid, on one thread or several."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.simulation.voxel.grid import PHI, Grid
from porecal.simulation.voxel.kernel import FACES_PER_SLAB, Slabs, kernel
from porecal.simulation.voxel.lanes import WIDTH, Buffer, aligned_zeros
from porecal.simulation.voxel.law import Law, law_for
from porecal.simulation.voxel.long_waves import long_waves_of

# A unit step is stable while every squared frequency is under 4. The lumped mass may give
# 4 / _MASS_MARGIN of that, and the long waves add at most this much.
_MASS_MARGIN = 1.15
_LONG_WAVE_SHARE = 0.5
_FIRST_STEPS = 10


class StepRunner:
    def __init__(self, grid: Grid, material: Material, strain_rate: float, threads: int) -> None:
        self.grid, self._material, self._strain_rate = grid, material, strain_rate
        width, thickness, _, _ = grid.elements.shape
        count, nodes = min(threads, width), grid.axially_free.size
        self._waves = long_waves_of((grid.length, width, thickness), nodes)
        self._slabs = Slabs(
            seams=np.arange(count + 1) * width // count,
            faces=aligned_zeros(FACES_PER_SLAB * count + 1, thickness + 1, 3, nodes),
            axial_stress=aligned_zeros(width, WIDTH),
        )
        self._is_recording = grid.travel.size > 0
        self._kernel = kernel()
        self._other_slabs, self._helpers = range(1, count), ThreadPoolExecutor(count)
        self._compliance, self._taken = 0.0, 0
        self._earlier_velocity, self._live_at_start = grid.velocity.copy(), self._live_count()
        self.helper_seconds = 0.0

    def close(self) -> None:
        self._helpers.shutdown()

    def take(self, step: float, steps: range) -> Floats | None:
        """The sum of the elements' axial stress after each step. None if the solution broke down.

        `steps` count from the batch's start. The mass changes only there, so a pause alters
        nothing.
        """
        law, sums = law_for(self._material, self._strain_rate, step), np.zeros(len(steps))
        if steps.start == 0 and not self._weigh(law):
            return None
        for index in range(len(steps)):
            # Too light a mass shows at once, and could kill elements before the batch ends.
            is_checked = index == len(steps) - 1 or self._taken < _FIRST_STEPS
            if is_checked or self._is_recording:
                np.copyto(self._earlier_velocity, self._settled_velocity())
            if self._is_recording:
                np.add(self.grid.travel, self._earlier_velocity, out=self.grid.travel)
            sums[index] = self._step(law)
            if is_checked and self._is_unstable():
                return None
        return sums if np.isfinite(sums).all() else None

    def _step(self, law: Law) -> float:
        others = [self._helpers.submit(self._sweep, law, slab) for slab in self._other_slabs]
        self._kernel.sweep(law, self.grid, self._waves, self._slabs, 0)
        for other in others:
            self.helper_seconds += other.result()
        self._taken += 1
        return self._kernel.join(self.grid, self._waves, self._slabs, self._compliance)

    def _settled_velocity(self) -> Buffer:
        self._kernel.settle(self.grid, self._waves, self._slabs)
        return self.grid.velocity

    def _is_unstable(self) -> bool:
        """Plastic flow can keep an instability finite, and its dip would pass for a fracture.

        It shows as velocities that reverse at each step. After a death they may do so rightly.
        """
        velocity, earlier = self._settled_velocity(), self._earlier_velocity
        return bool(np.vdot(velocity, earlier) < 0) and self._live_count() == self._live_at_start

    def _live_count(self) -> int:
        phi = self.grid.elements[..., PHI : PHI + WIDTH]
        return int(np.count_nonzero(phi < np.float32(self._material.phi_max)))

    def _sweep(self, law: Law, slab: int) -> float:
        started = time.thread_time()
        self._kernel.sweep(law, self.grid, self._waves, self._slabs, slab)
        return time.thread_time() - started

    def _weigh(self, law: Law) -> bool:
        """Mass is only a numerical device: the least that keeps a unit time step stable."""
        # No element starts with less damage than phi0, so none is stiffer.
        stiffness = 3 * self._material.bulk_modulus * (1 - self._material.phi0)
        stiffest = np.empty(WIDTH, np.float32)
        is_sound = self._kernel.weigh(law, self.grid, _MASS_MARGIN * stiffness, stiffest)
        self._compliance = _LONG_WAVE_SHARE / (stiffness * max(float(stiffest.max()), 1.0))
        return is_sound
