"""How far, and for how long, each of a part's steps moves it. Lengths are in elements.

The rule is a bar's, for the metal that does the work: the step grows with the root of the strain
reached. The coarse cell takes the place of the bar's width.
"""

import math

import numpy as np

from porecal.material.parameters import Material
from porecal.simulation.part import Part, PartTest
from porecal.simulation.voxel.part.elastic import ElasticResponse
from porecal.simulation.voxel.part.runner import STEPS_PER_BATCH, Batch

# Strain in a step × elements across a cell ÷ √(strain reached × yield strain).
_PACE = 0.06
_LEAST_CELL = 5
_MAX_GROWTH, _MAX_CUT = 1.3, 0.5
_FEWEST_STEPS = 200
# The whole section flows once the stiffness has fallen to this share of the elastic one.
_GENERAL_YIELD = 0.1
# Past the peak, flow that is spread over several widths must gather into a neck, and inertia holds
# that back all the while.
_MAX_SLOWDOWN = 4.0
# Steps shorten while inertia takes more than this share of the load.
_INERTIA_AIM = 0.005


class Schedule:
    def __init__(
        self,
        part: Part,
        material: Material,
        test: PartTest,
        elastic: ElasticResponse,
        cell_size: int,
    ) -> None:
        self._elastic, self._strain_rate = elastic, test.strain_rate
        self._flow_stress = material.yield_stress_at(test.strain_rate) + material.kappa0
        self._yield_strain = self._flow_stress / material.E
        self._pace = _PACE / max(cell_size, _LEAST_CELL) / test.step_refinement
        self._longest = (
            test.travel_mm(part) / part.element_mm / _FEWEST_STEPS / test.step_refinement
        )
        self._given_speed = test.speed_mm_per_s and test.speed_mm_per_s / part.element_mm
        self._has_yielded = False
        self.speed = self._given_speed or test.strain_rate / elastic.strain
        self.step = min(self._pace * self._yield_strain / elastic.strain, self._longest)
        self._last = self._peak = 0.0

    def follow(self, batch: Batch, load: float, step: float, *, is_cracked: bool) -> None:
        """Choose the next step after a batch of `step`, whose mean force was `load`."""
        distance = STEPS_PER_BATCH * step
        slope = (load - self._last) / distance if self._last else self._elastic.force
        self._last, self._peak = load, max(self._peak, load)
        elastic_share = float(np.clip(slope / self._elastic.force, 0, 1)) if batch.flow else 1.0
        concentration = (
            elastic_share * self._elastic.strain + (1 - elastic_share) * batch.flow / step
        )
        if not self._given_speed and load == self._peak and not batch.dead:
            # Flow that spreads needs more speed. A neck gets no less, as in a tensile test.
            self.speed = max(self._strain_rate / concentration, self.speed * self._has_yielded)
            self._has_yielded |= elastic_share < _GENERAL_YIELD
        reached = self._yield_strain + batch.plastic_strain
        wanted = self._pace * math.sqrt(reached * self._yield_strain) / concentration
        if load < self._peak:
            section = self._peak / self._flow_stress
            wanted /= float(np.clip(1 / concentration / math.sqrt(section), 1, _MAX_SLOWDOWN))
        inertia = abs(batch.kinetic_gain) / distance / self._peak
        if is_cracked:
            wanted = max(wanted, step)
        elif inertia > _INERTIA_AIM and not batch.dead:
            wanted = min(wanted, step * math.sqrt(_INERTIA_AIM / inertia))
        self.step = min(max(wanted, _MAX_CUT * step), _MAX_GROWTH * step, self._longest)
