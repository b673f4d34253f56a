"""How much strain each step takes.

Inertia delays necking. Long waves have next to none, so the delay goes with (step × elements
across the bar)². For it to be a fixed share of the failure strain, whatever that turns out to be,
the step grows with the root of the strain reached. It is longer while the bar is plainly stable,
and shorter once a neck has formed.
"""

import math

import numpy as np

from porecal.arrays import Floats
from porecal.material.parameters import Material
from porecal.porosity.mesh import Mesh, Shape
from porecal.simulation.tension import TensionTest
from porecal.simulation.voxel.grid import PHI, Grid, initial_phi
from porecal.simulation.voxel.lanes import WIDTH

STEPS_PER_BATCH = 20

# Step × elements across the bar ÷ √(strain reached × yield strain).
_PACE = 0.075
# In a mesh with fewer across, the curve's resolution is the limit.
_LEAST_ACROSS = 16
_MAX_GROWTH = 1.5

# In yield strains: where loading stops being linear, and where it has left the knee.
_LINEAR, _KNEE = 0.6, 1.5
# The longest steps, in yield strains.
_ELASTIC_STEP, _LONGEST_STEP = 0.015, 0.05

# The speed-up grows with d ln(stress) / d(strain). It ends for good once any element has gone
# this share of the way from its start to its death, since deaths can break a bar whose load
# still climbs.
_SPEED_UP_PER_SLOPE = 2.0
_MAX_SPEED_UP = 3.0
_ADVANCED_DAMAGE = 0.15

# A neck has formed where the strain rate is this many times the mean.
_NECK_ONSET = 2.0
_MAX_SLOWDOWN = 1.5

# Void fractions leave a bar nearly uniform. Once its load has peaked, the neck must grow by orders
# of magnitude before it shows, and inertia holds it back all that while.
_UNIFORM_SLOWDOWN = 4.0


def expected_steps(
    shape: Shape, material: Material, test: TensionTest, strain: float, *, is_uniform: bool = False
) -> float:
    """About how many steps a mesh takes to break at `strain`."""
    yields = max(strain / _yield_strain(material, test), 1.0)
    steady = (2 * math.sqrt(yields) - _LINEAR - 1) / _pace(shape, test)
    return 2 * STEPS_PER_BATCH + steady * (0.7 * _UNIFORM_SLOWDOWN if is_uniform else 1.0)


def _pace(shape: tuple[int, ...], test: TensionTest) -> float:
    # A slender bar's neck takes its strain from all the length.
    return _PACE / max(*shape[1:], shape[0] / 8, _LEAST_ACROSS) / test.step_refinement


def _yield_strain(material: Material, test: TensionTest) -> float:
    return (material.yield_stress_at(test.strain_rate) + material.kappa0) / material.E


class StepSchedule:
    def __init__(self, voids: Mesh, material: Material, test: TensionTest) -> None:
        self._pace, self._yield_strain = _pace(voids.shape, test), _yield_strain(material, test)
        self._past_yield = _KNEE * self._yield_strain
        start = initial_phi(voids, material)
        self._advanced = (start + _ADVANCED_DAMAGE * (material.phi_max - start)).astype(np.float32)
        self._phi_max = material.phi_max
        self._damage_is_advanced = False
        # Refinement compounds with it only in part: far shorter steps are lost to round-off.
        uniform_slowdown = _UNIFORM_SLOWDOWN / math.sqrt(max(test.step_refinement, 1.0))
        self._slowdown_past_peak = 1.0 if voids.dtype == np.bool_ else uniform_slowdown
        unit = self._yield_strain / test.step_refinement
        self._longest = _LONGEST_STEP * unit
        self.first_step = min(_ELASTIC_STEP * unit, 4 * self._pace * self._yield_strain)

    def next_step(self, grid: Grid, strain: Floats, stress: Floats, step: float) -> float:
        """The step to take after `step`, given the curve so far."""
        if strain[-1] + 0.5 * STEPS_PER_BATCH * self.first_step < _LINEAR * self._yield_strain:
            return self.first_step
        steady = self._pace * math.sqrt(max(strain[-1], self._yield_strain) * self._yield_strain)
        slowdown = np.clip(_localisation(grid, step) / _NECK_ONSET, 1.0, _MAX_SLOWDOWN)
        if strain[-1] > self._past_yield and stress[-1] < stress.max():
            slowdown = max(slowdown, self._slowdown_past_peak)
        wanted = steady * self._speed_up(grid, strain, stress) / slowdown
        return float(min(wanted, _MAX_GROWTH * step, self._longest))

    def _speed_up(self, grid: Grid, strain: Floats, stress: Floats) -> float:
        """No neck can form while the load climbs and no element is near its death."""
        if strain[-1] < self._past_yield or self._damage_is_advanced:
            return 1.0
        phi = grid.elements[..., PHI : PHI + WIDTH]
        self._damage_is_advanced = bool(((phi > self._advanced) & (phi < self._phi_max)).any())
        earlier = 0.85 * strain[-1]
        rise = stress[-1] / np.interp(earlier, strain, stress) - 1
        slope = rise / (strain[-1] - earlier)
        return float(np.clip(1 + _SPEED_UP_PER_SLOPE * slope, 1.0, _MAX_SPEED_UP))


def _localisation(grid: Grid, step: float) -> float:
    """The strain rate of the fastest twelfth of the bar, over the mean strain rate."""
    nodes = slice(grid.length + 1)
    live = grid.inverse_mass[..., nodes] > 0
    speed = (grid.velocity[:, :, 0, nodes] * live).sum(axis=(0, 1), dtype=np.float64)
    speed /= np.maximum(live.sum(axis=(0, 1)), 1)
    window = max(grid.length // 12, 1)
    return float((speed[window:] - speed[:-window]).max() / (window * step))
