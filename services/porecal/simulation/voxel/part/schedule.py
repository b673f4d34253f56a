"""How far, and for how long, each of a part's steps moves it. Lengths are in elements.

The rule is a bar's, for the metal that does the work: the step grows with the root of the strain
reached. The coarse cell takes the place of the bar's width.
"""

import math
from typing import NamedTuple

import numpy as np

from porecal.material.parameters import Material
from porecal.simulation.part import Part, PartTest
from porecal.simulation.tension import CRACKED_LOAD_SHARE
from porecal.simulation.voxel.part.elastic import ElasticResponse
from porecal.simulation.voxel.part.runner import STEPS_PER_BATCH, Batch

# Strain in a step × elements across a cell ÷ √(strain reached × yield strain).
_PACE = 0.06
_LEAST_CELL = 5
_MAX_GROWTH, _MAX_CUT = 1.3, 0.5
_FEWEST_STEPS = 200
# In yield strains: the plastic strain at which flow has left the knee.
_KNEE = 2.0
# Past the peak, flow that is spread over several widths must gather into a neck, and inertia holds
# that back all the while.
_MAX_SLOWDOWN = 4.0
# Steps shorten while inertia takes more than this share of the load.
_INERTIA_AIM, _MAX_INERTIA_SLOWDOWN = 0.005, 10.0
# A crack needs some batches to run, and a load that climbs meanwhile would give too high a peak.
# So it may climb by only this share, while this share of the section starts to fail.
# Fewer failures are pores that open here and there, and allow far more.
_CRACK_BATCHES, _CRACK_CLIMB, _CRACK_DEATHS = 8, 0.01, 0.05


class Approach(NamedTuple):
    """The way to a peak that an earlier run overshot takes at least so many steps."""

    to_mm: float = 0.0
    steps: int = 1


class Schedule:
    def __init__(
        self,
        part: Part,
        material: Material,
        test: PartTest,
        elastic: ElasticResponse,
        cell_size: int,
        approach: Approach,
    ) -> None:
        self._near, self._near_step = approach.to_mm / part.element_mm, math.inf
        if self._near:
            self._near_step = self._near / approach.steps
        self._elastic, self._strain_rate = elastic, test.strain_rate
        self._flow_stress = material.yield_stress_at(test.strain_rate) + material.kappa0
        self._yield_strain, self._refinement = self._flow_stress / material.E, test.step_refinement
        self._pace = _PACE / max(cell_size, _LEAST_CELL) / self._refinement
        self._longest = test.travel_mm(part) / part.element_mm / _FEWEST_STEPS / self._refinement
        self._given_speed = test.speed_mm_per_s and test.speed_mm_per_s / part.element_mm
        self.speed = self._given_speed or test.strain_rate / elastic.strain
        self.step = min(
            self._pace * self._yield_strain / elastic.strain, self._longest, self._near_step
        )
        self.rings = self._has_yielded = False
        self._reached, self._peaks, self._failing = [0.0], [0.0], list[float]()

    def follow(self, batch: Batch, load: float, step: float) -> None:
        """Choose the next step after a batch of `step`, whose mean force was `load`."""
        distance, peak = STEPS_PER_BATCH * step, max(self._peaks[-1], load)
        # The strain of the working metal for each unit of displacement.
        concentration = max(self._elastic.strain, batch.flow / step)
        self._reached.append(self._reached[-1] + distance)
        self._peaks.append(peak)
        self._failing.append(batch.failing)
        section, inertia = peak / self._flow_stress, abs(batch.kinetic_gain) / distance / peak
        self.rings = batch.dead > 0 or inertia > _INERTIA_AIM
        if not self._given_speed:
            self._follow_flow(batch, step, concentration, is_climbing=load == peak)

        strain = self._yield_strain + batch.plastic_strain
        wanted = self._pace * math.sqrt(strain * self._yield_strain) / concentration
        if load < peak:
            wanted /= float(np.clip(1 / concentration / math.sqrt(section), 1, _MAX_SLOWDOWN))
        if inertia > _INERTIA_AIM and not batch.dead:
            slower = step * math.sqrt(_INERTIA_AIM / inertia)
            wanted = float(np.clip(slower, wanted / _MAX_INERTIA_SLOWDOWN, wanted))
        is_cracked = batch.dead > 0 and load < CRACKED_LOAD_SHARE * peak
        least = step if is_cracked else _MAX_CUT * step
        self.step = min(max(wanted, least), _MAX_GROWTH * step, self._longest)
        if self._reached[-1] < self._near and load >= CRACKED_LOAD_SHARE * peak:
            self.step = min(self.step, self._near_step)
        if not is_cracked:
            self.step = min(self.step, self._while_cracking(section))

    def _follow_flow(
        self, batch: Batch, step: float, concentration: float, *, is_climbing: bool
    ) -> None:
        """Flow that spreads needs more speed. A neck gets no less, as in a tensile test."""
        if not self._has_yielded:
            self.speed = self._strain_rate / concentration
            self._has_yielded = batch.plastic_strain > _KNEE * self._yield_strain
        elif batch.flow and is_climbing and not self.rings:
            self.speed = max(self.speed, self._strain_rate * step / batch.flow)

    def _while_cracking(self, section: float) -> float:
        deaths = self._failing[-1] - self._failing[-_CRACK_BATCHES - 1 :][0]
        reached, peak = self._reached[-1], self._peaks[-1]
        climb = peak - float(np.interp(0.85 * reached, self._reached, self._peaks))
        if not deaths > 0 or not climb > 0:
            return math.inf
        allowed = _CRACK_CLIMB * peak * max(_CRACK_DEATHS * section / deaths, 1.0) ** 2
        steps = _CRACK_BATCHES * STEPS_PER_BATCH * self._refinement
        return allowed / climb * 0.15 * reached / steps
