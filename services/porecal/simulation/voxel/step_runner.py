"""Steps of a grid, on one thread or several."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from porecal.arrays import Bools, Floats, Ints
from porecal.material.parameters import Material
from porecal.simulation.voxel.grid import Grid
from porecal.simulation.voxel.kernel import FACES_PER_SLAB, Slabs, kernel
from porecal.simulation.voxel.lanes import WIDTH, aligned_zeros
from porecal.simulation.voxel.law import Law, law_for
from porecal.simulation.voxel.long_waves import long_waves_of
from porecal.simulation.voxel.survey import survey_of

# A unit step is stable while every squared frequency is under 4. The lumped mass and the long waves
# share 4 / _MASS_MARGIN: equally at this many elements across, which gives the least inertia. In a
# narrower bar the long waves matter more.
_MASS_MARGIN = 1.01
_EQUAL_SHARES_ACROSS = 18
_FIRST_STEPS = 10


class StepRunner:
    def __init__(self, grid: Grid, material: Material, strain_rate: float, threads: int) -> None:
        self.grid, self.survey = grid, survey_of(grid)
        self._law_of_unit_step = law_for(material, strain_rate, 1.0)
        # No element starts with less damage than phi0, so none is stiffer.
        self._stiffness = 3 * material.bulk_modulus * (1 - material.phi0)
        width, thickness, _, _ = grid.elements.shape
        self._long_wave_share = long_wave_share(max(width, thickness))
        has_metal = (self.survey.first_phi < np.float32(material.phi_max)).any(axis=(2, 3))
        seams = _even_seams(has_metal, threads)
        count, nodes = len(seams) - 1, grid.axially_free.size
        self._waves = long_waves_of((grid.length, width, thickness), nodes)
        self._slabs = Slabs(
            seams=seams,
            faces=aligned_zeros(FACES_PER_SLAB * count + 1, thickness + 1, 3, nodes),
            axial_stress=aligned_zeros(width, WIDTH),
            stiffest=aligned_zeros(count, WIDTH),
            has_metal=has_metal,
        )
        self._is_recording = grid.travel.size > 0
        self._kernel = kernel()
        self._other_slabs, self._helpers = range(1, count), ThreadPoolExecutor(count)
        self._compliance, self._taken = 0.0, 0
        self.helper_seconds = 0.0

    def close(self) -> None:
        self._helpers.shutdown()

    def take(self, step: float, steps: range) -> Floats | None:
        """The sum of the elements' axial stress after each step. None if the solution broke down.

        `steps` count from the batch's start. The mass changes only there, so a pause alters
        nothing. The survey is then up to date.
        """
        flow: Any = self._law_of_unit_step.flow_per_step * np.float32(step)
        law, sums = self._law_of_unit_step._replace(flow_per_step=flow), np.zeros(len(steps))
        if steps.start == 0 and not self._weigh(law):
            return None
        done = 0
        while done < len(steps):
            # Only a single step can be checked. Too light a mass shows at once, and could kill
            # elements before the batch ends.
            is_single = self._is_recording or self._taken < _FIRST_STEPS
            count = 1 if is_single else max(len(steps) - done - 1, 1)
            if self._is_recording:
                np.add(self.grid.travel, self.grid.velocity, out=self.grid.travel)
            self._advance(law, sums[done : done + count])
            if count == 1 and self._is_unstable():
                return None
            done += count
        return sums if math.isfinite(sums.sum()) else None

    def _advance(self, law: Law, sums: Floats) -> None:
        bar = self.grid, self._waves, self._slabs
        if self._other_slabs:
            for step in range(len(sums)):
                self._on_every_slab(self._kernel.advance, law, *bar, self._compliance, sums[:1])
                sums[step] = self._kernel.join(*bar, self._compliance)
        else:
            self._kernel.advance(law, *bar, self._compliance, sums, 0)
        self._on_every_slab(self._kernel.settle, law, *bar, self.survey)
        self._taken += len(sums)

    def _on_every_slab(self, part: Callable[..., None], *arguments: Any) -> None:
        others = [
            self._helpers.submit(_cpu_seconds_of, part, *arguments, slab)
            for slab in self._other_slabs
        ]
        part(*arguments, 0)
        for other in others:
            self.helper_seconds += other.result()

    def _is_unstable(self) -> bool:
        """Plastic flow can keep an instability finite, and its dip would pass for a fracture.

        It shows as velocities that reverse at each step. After a death they may do so rightly.
        """
        return self.survey.has_reversed() and not self.survey.deaths(self.grid.length).any()

    def _weigh(self, law: Law) -> bool:
        """Mass is only a numerical device. False if an element is inverted."""
        cube_mass = _MASS_MARGIN * self._stiffness / (1 - self._long_wave_share)
        self._on_every_slab(self._kernel.weigh, law, self.grid, self._slabs, cube_mass)
        stiffest = float(self._slabs.stiffest.max())
        self._compliance = 4 * self._long_wave_share / (_MASS_MARGIN * self._stiffness * stiffest)
        return math.isfinite(stiffest)


def long_wave_share(across: int) -> float:
    """At most two thirds, or the heavy short waves would be slow to settle after a death."""
    return min(_EQUAL_SHARES_ACROSS / (_EQUAL_SHARES_ACROSS + across), 2 / 3)


def _even_seams(has_metal: Bools, threads: int) -> Ints:
    """Cuts that give each slab about as many fibres of metal."""
    before = np.append(0, has_metal.sum(axis=1).cumsum())
    shares = before[-1] * np.arange(1, threads) / threads
    cuts = np.abs(before - shares[:, None]).argmin(axis=1)
    return np.unique([0, *cuts, len(has_metal)]).astype(np.int64)


def _cpu_seconds_of(part: Callable[..., None], *arguments: Any) -> float:
    started = time.thread_time()
    part(*arguments)
    return time.thread_time() - started
