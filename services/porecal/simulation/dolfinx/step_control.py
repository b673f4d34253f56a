"""How much strain each step takes: as much as its errors allow."""

import math

import numpy as np

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.simulation.dolfinx.body import Body
from porecal.simulation.dolfinx.state import State
from porecal.simulation.part import PartTest
from porecal.simulation.tension import TensionTest

_LONGEST_STEP = 0.01
# In a nearly uniform bar the neck grows long before any error shows it, and backward Euler
# hastens that growth in proportion to the step.
_LONGEST_PAST_PEAK = 0.001
_ELASTIC_STEPS = 5
_MAX_GROWTH = 2.0
# A step is taken again if it should have been this much shorter.
_REJECTION = 0.6

# What a step may do to any one element. Damage is a share of the way from phi0 to phi_max.
_PLASTIC_STRAIN = 0.05
_DAMAGE = 0.15
_DAMAGE_ERROR = 0.02
# As shares of the greatest stress so far: how far a step may leave the curve's straight
# continuation, and how far it may fall.
_CURVE_ERROR = 0.003
_LOAD_DROP = 0.004
# The change of slope, over the modulus. Backward Euler cuts a sharp knee in proportion to it.
_TURN = 0.06

# A death jolts the specimen however short the step. So errors, a falling load and a failure to
# converge each stop shortening the step at a share of the strain reached.
_SHORTEST_FOR_ERRORS = 0.004
_SHORTEST_FOR_DROP = 3e-4
_SHORTEST = 1e-7


class StepControl:
    def __init__(
        self, material: Material, test: TensionTest | PartTest, unit_strain: float = 1.0
    ) -> None:
        """A part's curve is in mm, and `unit_strain` is its travel for each unit of strain."""
        flow_stress = material.yield_stress_at(test.strain_rate) + material.kappa0
        self._yield_strain = unit_strain * flow_stress / material.E
        self._longest = unit_strain * _LONGEST_STEP
        self._longest_past_peak = unit_strain * _LONGEST_PAST_PEAK
        self._damage_span = material.phi_max - material.phi0
        self._fineness = 1 / test.step_refinement
        self.first_step = self._fineness * self._yield_strain / _ELASTIC_STEPS

    def ideal_step(
        self, body: Body, before: State, after: State, strain: Floats, stress: Floats
    ) -> float:
        """How long the step that ends this curve should have been."""
        largest, step = body.domain.largest, strain[-1] - strain[-2]
        excess = max(
            largest(after.plastic_strain - before.plastic_strain) / _PLASTIC_STRAIN,
            largest(after.phi - before.phi) / (_DAMAGE * self._damage_span),
            math.sqrt(
                largest(np.abs(after.phi - body.assumed_phi)) / (_DAMAGE_ERROR * self._damage_span)
            ),
            _excess_bend(strain, stress),
        )
        shortest = _SHORTEST_FOR_ERRORS * max(strain[-2], self._yield_strain)
        return float(self._fineness * min(max(step / max(excess, 1e-9), shortest), self._longest))

    def accepts(self, step: float, ideal: float) -> bool:
        return ideal >= _REJECTION * step

    def next_step(self, ideal: float, strain: Floats, stress: Floats) -> float:
        """The step that follows this curve, whose last step should have been `ideal`."""
        step, reached = strain[-1] - strain[-2], strain[-1]
        drop = max(stress[-2] - stress[-1], 1e-9) / stress.max()
        for_drop = self._fineness * max(step * _LOAD_DROP / drop, _SHORTEST_FOR_DROP * reached)
        longest = self.first_step if reached < self._yield_strain else math.inf
        if stress[-1] < stress.max():
            longest = min(longest, self._fineness * self._longest_past_peak)
        return float(min(ideal, for_drop, longest, _MAX_GROWTH * step))

    def cut_back(self, step: float, reached: float) -> float | None:
        """The step to try after one that did not converge, or None if it is time to give up."""
        return step / 4 if step > _SHORTEST * max(reached, self._yield_strain) else None


def _excess_bend(strain: Floats, stress: Floats) -> float:
    """How many times too long the last step is for the curvature at the curve's end."""
    if len(strain) < 3:
        return 0.0
    steps = np.diff(strain[-3:])
    slopes = np.diff(stress[-3:]) / steps
    turn = abs(slopes[1] - slopes[0]) * steps[1] / steps.mean()
    gap, modulus = turn * steps[1] / stress.max(), stress[1] / strain[1]
    return float(max(math.sqrt(gap / _CURVE_ERROR), turn / modulus / _TURN))
