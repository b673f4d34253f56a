"""How a part moves while it is elastic, from a tiny displacement and damped steps.

A run that starts with this motion starts no wave.
"""

from dataclasses import dataclass

import numpy as np

from porecal.material.parameters import Material
from porecal.simulation.voxel.grid import STRESS
from porecal.simulation.voxel.lanes import Buffer
from porecal.simulation.voxel.part.body import rows_of
from porecal.simulation.voxel.part.runner import STEPS_PER_BATCH, Runner

# Over Y / E. It first strains one layer of elements, which must not yield.
_NUDGE = 0.1
_KEEP, _SETTLED, _MOST_BATCHES = 0.85, 0.01, 100


@dataclass(frozen=True)
class ElasticResponse:
    """To a displacement of one element's length."""

    motion: Buffer
    force: float
    strain: float
    """Von Mises stress over E, in the mean over the metal, by its energy."""


def elastic_response(runner: Runner, material: Material, sign: int) -> ElasticResponse | None:
    """None if the steps diverge. It leaves the runner at rest and unloaded."""
    body, nudge = runner.body, _NUDGE * material.Y / material.E
    body.velocity[:] = sign * nudge * np.outer(body.direction, body.is_moved)
    batch = runner.take(0.0, 0.0, steps=1, keep=_KEEP)
    body.velocity[body.direction > 0] *= 1 - body.is_moved
    for _ in range(_MOST_BATCHES):
        batch = runner.take(0.0, 0.0, steps=STEPS_PER_BATCH, keep=_KEEP)
        if batch is None:
            return None
        if np.ptp(batch.forces) < _SETTLED * sign * batch.forces[-1]:
            break
    assert batch is not None
    stress = rows_of(body, STRESS, 6).astype(float)
    normal = stress[..., :3] - stress[..., :3].mean(axis=-1, keepdims=True)
    squares = 1.5 * (normal**2).sum(axis=-1) + 3 * (stress[..., 3:] ** 2).sum(axis=-1)
    energy = body.fill * squares
    strain = (energy * np.sqrt(squares)).sum() / energy.sum() / material.E
    response = ElasticResponse(
        runner.displacement / np.float32(nudge), abs(batch.forces.mean()) / nudge, strain / nudge
    )
    runner.restart()
    return response
