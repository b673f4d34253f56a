"""The voxel engine's cost for each element and step, up to the CT scans' own resolution.

Long steps strain each mesh past yield, and the next are timed. The meshes take turns, so that a
machine whose speed drifts treats them alike. Exits with 1 on a miss.
"""

import itertools
import math
import resource
import sys
import time
from contextlib import closing

import numpy as np
from command import PAPER_POINT, simulated, unit

from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PAPER_ELEMENTS, PoreModel
from porecal.simulation.engines import loadable_mesh
from porecal.simulation.tension import TensionTest
from porecal.simulation.voxel.grid import build_grid
from porecal.simulation.voxel.step_runner import StepRunner
from porecal.simulation.voxel.step_schedule import STEPS_PER_BATCH, expected_steps

MATERIAL, TEST = Material(**PAPER_POINT), TensionTest()
TEN_TIMES, FULL = (226, 57, 57), PoreModel().voxel_shape
LONG_STEP, TIMED_STEP, TURNS = 2e-4, 1e-5, 12
MOST_COST_RATIO, MOST_GIGABYTES = 1.5, 4.0


def step_cost(grid, step, threads, batches):
    """Nanoseconds of wall time for each element and step."""
    elements = grid.length * math.prod(grid.elements.shape[:2])
    with closing(StepRunner(grid, MATERIAL, TEST.strain_rate, threads)) as runner:
        # The first batch pays for checks that a run makes only at its start.
        assert runner.take(step, range(STEPS_PER_BATCH)) is not None
        started = time.monotonic()
        for _ in range(batches):
            assert runner.take(step, range(STEPS_PER_BATCH)) is not None
        return 1e9 * (time.monotonic() - started) / (batches * STEPS_PER_BATCH * elements)


def yielded_grid(shape):
    voids = loadable_mesh(generate_voids(PoreModel(), shape, 0), MATERIAL)
    grid = build_grid(voids, MATERIAL, LONG_STEP, recording=False)
    step_cost(grid, LONG_STEP, threads=2, batches=2)
    grid.velocity[:] *= TIMED_STEP / LONG_STEP
    return grid


def step_costs(batches_by_shape, turns):
    """By shape: the mean cost on one thread, and on two."""
    grids = {shape: yielded_grid(shape) for shape in batches_by_shape}
    costs = {shape: np.zeros(2) for shape in grids}
    for _, threads, shape in itertools.product(range(turns), (1, 2), grids):
        cost = step_cost(grids[shape], TIMED_STEP, threads, batches_by_shape[shape])
        costs[shape][threads - 1] += cost / turns
    return costs


def main():
    unit()
    specimen, _ = simulated(generate_voids(PoreModel(), PAPER_ELEMENTS, 0), PAPER_POINT)
    costs = step_costs({(48, 12, 12): 5, PAPER_ELEMENTS: 5, TEN_TIMES: 1}, TURNS)
    costs |= step_costs({FULL: 1}, 1)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024e-9
    print("elements          ns, 1 thread  2 threads")
    for shape, (one, two) in costs.items():
        print(f"{shape!s:16} {one:13.1f} {two:10.1f}")
    ratio = costs[TEN_TIMES][0] / costs[PAPER_ELEMENTS][0]
    print(f"cost at ten times the elements: {ratio:.2f} times (at most {MOST_COST_RATIO})")
    steps = expected_steps(FULL, MATERIAL, TEST, specimen["failure_strain"])
    one, two = costs[FULL] * math.prod(FULL) * steps / 60e9
    print(f"{FULL} took {gigabytes:.2f} GB. Projected to {specimen['failure_strain']:.3f}:")
    print(f"{steps:.0f} steps, {one:.0f} minutes on one thread and {two:.0f} on two")
    return ratio <= MOST_COST_RATIO and gigabytes <= MOST_GIGABYTES


if __name__ == "__main__":
    sys.exit(0 if main() else "a target is missed")
