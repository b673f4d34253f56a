"""The voxel engine's cost for each element and step, up to the CT scans' own resolution.

Long steps strain each mesh past yield, and the next are timed. Exits with 1 on a miss.
"""

import json
import math
import sys
import time
from contextlib import closing

from command import COMMAND, PAPER_POINT, measured, simulated, unit

from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PAPER_ELEMENTS, PoreModel
from porecal.simulation.engines import loadable_mesh
from porecal.simulation.material import Material
from porecal.simulation.tension import TensionTest
from porecal.simulation.voxel.grid import build_grid
from porecal.simulation.voxel.stepper import Stepper
from porecal.simulation.voxel.stepping import STEPS_PER_BATCH, expected_steps

MATERIAL, TEST = Material(**PAPER_POINT), TensionTest()
TEN_TIMES, FULL = (226, 57, 57), PoreModel().voxel_shape
MOST_COST_RATIO, MOST_GIGABYTES = 1.5, 4.0


def step_costs(shape):
    """Nanoseconds of wall time for each element and step, on one thread and on two."""
    voids, step = loadable_mesh(generate_voids(PoreModel(), shape, 0), MATERIAL), 2e-4
    grid, costs = build_grid(voids, MATERIAL, step, recording=False), []
    batches = max(1, 2_000_000 // voids.size)
    for threads, count in ((2, 3), (1, batches), (2, batches)):
        with closing(Stepper(grid, MATERIAL, TEST.strain_rate, threads)) as stepper:
            started = time.monotonic()
            for _ in range(count):
                assert stepper.take(step, range(STEPS_PER_BATCH)) is not None
            costs.append(1e9 * (time.monotonic() - started) / count / STEPS_PER_BATCH / voids.size)
        grid.velocity[:] *= 2e-5 / step
        step = 2e-5
    return costs[1:]


def main():
    unit()
    specimen, _ = simulated(generate_voids(PoreModel(), PAPER_ELEMENTS, 0), PAPER_POINT)
    print("elements          ns, 1 thread  2 threads     MB")
    rows = {}
    for shape in ((48, 12, 12), PAPER_ELEMENTS, TEN_TIMES, FULL):
        output, cost = measured(COMMAND[0], __file__, *map(str, shape))
        rows[shape] = one, two, _ = *json.loads(output), cost.megabytes
        print(f"{shape!s:16} {one:13.1f} {two:10.1f} {cost.megabytes:6.0f}", flush=True)
    ratio = rows[TEN_TIMES][0] / rows[PAPER_ELEMENTS][0]
    print(f"cost at ten times the elements: {ratio:.2f} times (at most {MOST_COST_RATIO})")
    steps = expected_steps(FULL, MATERIAL, TEST, specimen["failure_strain"])
    one, two = (ns * math.prod(FULL) * steps / 60e9 for ns in rows[FULL][:2])
    print(f"projected for {FULL}, to a strain of {specimen['failure_strain']:.3f}:")
    print(f"{steps:.0f} steps, {one:.0f} minutes on one thread and {two:.0f} on two")
    return ratio <= MOST_COST_RATIO and rows[FULL][2] <= 1000 * MOST_GIGABYTES


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(step_costs(tuple(map(int, sys.argv[1:])))))
    else:
        sys.exit(0 if main() else "a target is missed")
