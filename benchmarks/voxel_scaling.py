"""The voxel engine's cost for each element and step, and what a second thread gains.

Each run takes long steps past yield. The runs take turns, so that a machine whose speed drifts
treats them alike. Exits with 1 on a miss.
"""

import argparse
import multiprocessing
import sys
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from unittest import mock

import numpy as np
from command import PAPER_POINT

from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PAPER_ELEMENTS, PoreModel
from porecal.simulation.engines import loadable_mesh, simulate
from porecal.simulation.execution import Execution
from porecal.simulation.tension import Outcome, TensionTest
from porecal.simulation.voxel.step_runner import StepRunner
from porecal.simulation.voxel.step_schedule import STEPS_PER_BATCH

MATERIAL, TEST = Material(**PAPER_POINT), TensionTest(max_strain=0.02, step_refinement=0.25)
MILLION = (256, 64, 64)
SHAPES = (48, 12, 12), PAPER_ELEMENTS, MILLION
TIMED_FROM_STRAIN = 0.006
MOST_COST_RATIO, LEAST_THREAD_GAIN = 1.5, 1.6


def step_cost(voids, threads=1, clock=time.monotonic):
    """Nanoseconds for each element and step in plastic flow, with all that lies between steps."""
    ends = []

    def on_batch(strain):
        if strain > TIMED_FROM_STRAIN:
            ends.append(clock())

    execution = Execution(threads=threads, on_progress=on_batch)
    assert simulate(voids, MATERIAL, TEST, execution=execution).outcome is Outcome.UNBROKEN
    return 1e9 * (ends[-1] - ends[0]) / ((len(ends) - 1) * STEPS_PER_BATCH * voids.size)


def serial_share(voids):
    """Of the CPU time on two threads, what is not spent on a slab. A busy machine gives it too."""
    on_slabs, on_every_slab, clocks = [], StepRunner._on_every_slab, []

    def timed(runner, part, *arguments):
        def timed_part(*arguments):
            started = time.thread_time()
            part(*arguments)
            on_slabs.append(time.thread_time() - started)

        on_every_slab(runner, timed_part, *arguments)

    def clock():
        clocks.append((time.process_time(), sum(on_slabs)))
        return clocks[-1][0]

    with mock.patch.object(StepRunner, "_on_every_slab", timed):
        step_cost(voids, 2, clock)
    total, shared = np.subtract(clocks[-1], clocks[0])
    return 1 - shared / total


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--turns", type=int, default=3)
    turns = parser.parse_args().turns
    meshes = {s: loadable_mesh(generate_voids(PoreModel(), s, 0), MATERIAL) for s in SHAPES}
    step_cost(meshes[SHAPES[0]], 2)  # It compiles.
    costs = defaultdict(float)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(step_cost, [meshes[PAPER_ELEMENTS]] * 4))  # They load the kernel.
        for _ in range(turns):
            for shape, voids in meshes.items():
                for threads in (1, 2):
                    costs[shape, threads] += step_cost(voids, threads) / turns
            costs["processes"] += np.mean(list(pool.map(step_cost, [meshes[MILLION]] * 2))) / turns

    print("elements          ns, 1 thread  2 threads")
    for shape in SHAPES:
        print(f"{shape!s:16} {costs[shape, 1]:13.1f} {costs[shape, 2]:10.1f}")
    alone = costs[MILLION, 1]
    ratio, gain = alone / costs[PAPER_ELEMENTS, 1], alone / costs[MILLION, 2]
    apart = 2 * alone / costs["processes"]
    print(f"a million elements cost {ratio:.2f} times the paper's each (at most {MOST_COST_RATIO})")
    print(f"two threads gain {gain:.2f}: at least {LEAST_THREAD_GAIN}, or what two processes gain")
    print(f"two processes gain {apart:.2f}")
    print(f"{serial_share(meshes[MILLION]):.1%} of the threads' CPU time is serial")
    return ratio <= MOST_COST_RATIO and gain >= min(LEAST_THREAD_GAIN, apart)


if __name__ == "__main__":
    sys.exit(0 if main() else "a target is missed")
