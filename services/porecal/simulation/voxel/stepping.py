"""How much strain each step takes.

Inertia delays necking, by a strain that goes with (step × elements along the bar)². For that
delay to be a fixed share of the failure strain, whatever that turns out to be, the step grows
with the root of the strain reached. It is longer while the bar is plainly stable, and shorter
once a neck has formed.
"""

import math

import numpy as np

from porecal.arrays import Floats
from porecal.porosity.mesh import Mesh
from porecal.simulation.material import Material
from porecal.simulation.tension import TensionTest
from porecal.simulation.voxel.grid import PHI, Grid, initial_phi
from porecal.simulation.voxel.lanes import WIDTH

# Step × elements along the bar ÷ √(strain reached × yield strain).
_PACE = 0.06
_MAX_GROWTH = 1.5

# Loading is linear up to this share of the yield strain, and has left the knee at this multiple.
_ELASTIC_SHARE = 0.6
_ELASTIC_SPEED_UP = 3.0
_KNEE = 1.5

# The speed-up grows with d ln(stress) / d(strain). It ends for good once any element has gone
# this share of the way from its start to its death, since deaths can break a bar whose load
# still climbs.
_SPEED_UP_PER_SLOPE = 2.0
_MAX_SPEED_UP = 5.0
_ADVANCED_DAMAGE = 0.15

# A neck has formed where the strain rate is this many times the mean.
_NECK_ONSET = 2.0
_MAX_SLOWDOWN = 1.5

# Void fractions leave a bar nearly uniform. Once its load has peaked, the neck must grow by orders
# of magnitude before it shows, and inertia holds it back all that while.
_UNIFORM_SLOWDOWN = 4.0


class StepSchedule:
    def __init__(self, voids: Mesh, material: Material, test: TensionTest) -> None:
        # A squat or tiny mesh is limited by waves across it, or by the resolution of its curve.
        span = max(voids.shape[0], 4 * max(voids.shape[1:]), 32)
        self._pace = _PACE / span / test.step_refinement
        flow_stress = material.yield_stress_at(test.strain_rate) + material.kappa0
        self._yield_strain = flow_stress / material.E
        self._past_yield = _KNEE * self._yield_strain
        start = initial_phi(voids, material)
        self._advanced = (start + _ADVANCED_DAMAGE * (material.phi_max - start)).astype(np.float32)
        self._phi_max = material.phi_max
        self._damage_is_advanced = False
        # Refinement compounds with it only in part: far shorter steps are lost to round-off.
        uniform_slowdown = _UNIFORM_SLOWDOWN / math.sqrt(max(test.step_refinement, 1.0))
        self._slowdown_past_peak = 1.0 if voids.dtype == np.bool_ else uniform_slowdown
        self.first_step = _ELASTIC_SPEED_UP * self._pace * self._yield_strain

    def next_step(self, grid: Grid, strain: Floats, stress: Floats, step: float) -> float:
        """The step to take after `step`, given the curve so far."""
        if strain[-1] < _ELASTIC_SHARE * self._yield_strain:
            return self.first_step
        steady = self._pace * math.sqrt(max(strain[-1], self._yield_strain) * self._yield_strain)
        slowdown = np.clip(_localisation(grid, step) / _NECK_ONSET, 1.0, _MAX_SLOWDOWN)
        if strain[-1] > self._past_yield and stress[-1] < stress.max():
            slowdown = max(slowdown, self._slowdown_past_peak)
        wanted = steady * self._speed_up(grid, strain, stress) / slowdown
        return float(min(wanted, _MAX_GROWTH * step))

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
