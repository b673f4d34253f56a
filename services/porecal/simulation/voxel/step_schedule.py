"""How much strain each step takes.

Inertia delays necking. Long waves have little, so the delay goes with (step × elements across the
bar)², over the stress that drives the neck. For it to be a fixed share of the failure strain,
whatever that turns out to be, the step grows with the roots of the strain and the stress reached.
It is longer while the bar is plainly stable, and shorter once a neck has formed.
"""

import math
from typing import NamedTuple

import numpy as np

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.porosity.mesh import Mesh, Shape
from porecal.simulation.tension import TensionTest
from porecal.simulation.voxel.survey import Survey

STEPS_PER_BATCH = 20
STEPS_PER_POINT = 4


class _Pacing(NamedTuple):
    pace: float
    """Step × elements across the bar ÷ √(strain × elastic strain), at the peak load."""
    speed_up_per_slope: float
    """Before the peak, for each unit of d ln(stress) / d(strain)."""
    most_speed_up: float
    neck_onset: float
    """A neck has formed where the strain rate is this many times the mean."""
    neck_slowdown: float
    fall_slowdown: float
    """The most that a neck, and a falling load, shorten the step."""


_POROUS = _Pacing(0.14, 2.0, 3.0, 1.5, 1.8, 1.8)
# Void fractions leave a bar nearly uniform. Its neck must grow by orders of magnitude before it
# shows, and inertia holds it back all that while.
_UNIFORM = _Pacing(0.065, 8.0, 8.0, 1.0, 2.6, 5.0)

# In a mesh with fewer across, long waves and the curve's resolution are the limit.
_LEAST_ACROSS = 16
_MAX_GROWTH = 1.5

# In elastic strains: where loading stops being linear, and where it has left the knee.
_LINEAR, _KNEE = 0.6, 1.5
# The longest steps, in elastic strains.
_ELASTIC_STEP, _LONGEST_STEP = 0.015, 0.15
# The curve's resolution: the longest steps as shares of the strain, up to yield and after it.
_SHARE_TO_YIELD, _SHARE_AFTER_YIELD = 0.004, 0.012

# The share of the load that a batch may lose.
_FALL_PER_BATCH = 0.005

# The speed-up ends before any element has gone this share of the way from its start to its death,
# since deaths can break a bar whose load still climbs.
_ADVANCED_WEAR = 0.15


def expected_steps(
    shape: Shape, material: Material, test: TensionTest, strain: float, *, is_uniform: bool = False
) -> float:
    """About how many steps a mesh takes to break at `strain`."""
    at_yield = _yield_strain(material, test)
    elastic = at_yield + max(_hardening(material, strain), 0.0) / material.E
    pace = _pace(_UNIFORM if is_uniform else _POROUS, shape, test)
    steady = 2 * (math.sqrt(max(strain, at_yield)) - math.sqrt(at_yield)) / math.sqrt(elastic)
    # The way to yield is slow. After it the speed-ups and the slowdowns nearly cancel.
    return (1 + steady) / pace * (0.75 if is_uniform else 1.0)


def _hardening(material: Material, plastic_strain: float) -> float:
    """What κ gains, if its terms saturate exponentially."""
    return sum(
        term.rate(material, q)
        * plastic_strain
        * _saturation(term.decay(material, q) * plastic_strain)
        for term, q in zip(material.law.terms, material.initial_terms, strict=True)
    )


def _saturation(z: float) -> float:
    return -math.expm1(-z) / z if z > 0 else 1.0


def _pace(pacing: _Pacing, shape: tuple[int, ...], test: TensionTest) -> float:
    return pacing.pace / _across(shape) / test.step_refinement


def _across(shape: tuple[int, ...]) -> float:
    # A slender bar's neck takes its strain from all the length.
    return max(1.2 * max(shape[1:]), shape[0] / 8, _LEAST_ACROSS)


def _yield_strain(material: Material, test: TensionTest) -> float:
    return (material.yield_stress_at(test.strain_rate) + material.kappa0) / material.E


class StepSchedule:
    def __init__(self, voids: Mesh, material: Material, test: TensionTest) -> None:
        self._pacing = _POROUS if voids.dtype == np.bool_ else _UNIFORM
        self._pace = _pace(self._pacing, voids.shape, test)
        self._length, self._modulus, self._test = len(voids), material.E, test
        self._yield_strain = _yield_strain(material, test)
        # A finer mesh has fewer pores to round its knee off.
        self._share_to_yield = _SHARE_TO_YIELD * max(_LEAST_ACROSS / _across(voids.shape), 0.5)
        self._wear = self._wear_rate = 0.0
        self.death_is_near = False
        """Whether an element has died, or may in the batch that `next_step` has planned."""
        in_yield_strains = min(_ELASTIC_STEP / test.step_refinement, 4 * self._pace)
        self.first_step = in_yield_strains * self._yield_strain

    def next_step(self, survey: Survey, strain: Floats, stress: Floats, step: float) -> float:
        """The step to take after `step`, given the curve so far."""
        reached = float(strain[-1])
        if reached + 0.5 * STEPS_PER_BATCH * self.first_step < _LINEAR * self._yield_strain:
            return self.first_step
        self._follow_wear(survey.greatest_wear(), step)
        elastic = max(self._yield_strain, float(stress.max()) / self._modulus)
        steady = self._pace * math.sqrt(max(reached, self._yield_strain) * elastic)
        slope = _last_slope(strain, stress)
        fall = -slope * STEPS_PER_BATCH * steady * self._test.step_refinement / _FALL_PER_BATCH
        slowdown = max(self._neck_slowdown(survey, step), min(fall, self._pacing.fall_slowdown))
        # No neck can form while the load climbs and no element is near its death.
        stable = min(steady * self._speed_up(reached, slope), self._step_to_wear(_ADVANCED_WEAR))
        wanted = max(steady, stable) / slowdown
        wanted = min(wanted, _MAX_GROWTH * step, self._longest(reached, elastic))
        self.death_is_near = wanted >= self._step_to_wear(1.0)
        return wanted

    def _follow_wear(self, wear: float, step: float) -> None:
        self._wear_rate = math.log(wear / self._wear) / step if wear > self._wear > 0 else 0.0
        self._wear = max(self._wear, wear)

    def _step_to_wear(self, wear: float) -> float:
        """The step at which two batches would reach it. Damage grows about exponentially."""
        if self._wear >= wear:
            return 0.0
        return math.log(wear / self._wear) / (2 * self._wear_rate) if self._wear_rate else math.inf

    def _longest(self, reached: float, elastic: float) -> float:
        has_yielded = reached > _KNEE * elastic + self._test.rules.offset
        share = _SHARE_AFTER_YIELD if has_yielded else self._share_to_yield
        resolved = share * max(reached, _KNEE * self._yield_strain)
        return min(resolved, _LONGEST_STEP * elastic) / self._test.step_refinement

    def _speed_up(self, reached: float, slope: float) -> float:
        if reached < _KNEE * self._yield_strain:
            return 1.0
        return min(1 + self._pacing.speed_up_per_slope * max(slope, 0), self._pacing.most_speed_up)

    def _neck_slowdown(self, survey: Survey, step: float) -> float:
        """By the strain rate of the fastest twelfth of the bar, over the mean strain rate."""
        speeds, window = survey.layer_speeds(self._length), max(self._length // 12, 1)
        localisation = float((speeds[window:] - speeds[:-window]).max()) / (window * step)
        return min(max(localisation / self._pacing.neck_onset, 1.0), self._pacing.neck_slowdown)


def _last_slope(strain: Floats, stress: Floats) -> float:
    """d ln(stress) / d(strain) over the last batch."""
    first = max(len(strain) - 1 - STEPS_PER_BATCH // STEPS_PER_POINT, 0)
    rise, run = float(stress[-1] - stress[first]), float(strain[-1] - strain[first])
    return rise / (run * float(stress[-1])) if run * stress[-1] > 0 else 0.0
