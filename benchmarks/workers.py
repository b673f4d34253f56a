"""The paper's specimen through the services, on one worker and two, beside bare solvers.

The four take turns, so that a machine whose speed drifts treats them alike.
Exits with 1 if two workers lose to two bare solvers, or the services add too much.
"""

import contextlib
import multiprocessing
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from command import PAPER_POINT

from porecal.arrays import to_npy
from porecal.coordinator.dispatch import Dispatcher
from porecal.coordinator.progress import StageClock
from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PAPER_ELEMENTS, PoreModel
from porecal.runtime.store.claims import study_owner
from porecal.simulation.engines import simulate
from porecal.simulation.tension import TensionTest
from porecal.threads import ONE_THREAD
from porecal.v1 import simulation_pb2, studies_pb2
from porecal.wiring.tasks import SIMULATE

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from rig import lone_rig

JOBS_EACH, TURNS = 6, 4
LEAST_GAIN, MOST_OVERHEAD = 1.8, 0.05


def materials(count):
    """All but alike, so that the runs take equally long and none is found stored."""
    return [PAPER_POINT | {"H": PAPER_POINT["H"] + 1e-6 * job} for job in range(count)]


def bare_run(voids, material):
    simulate(voids, Material(**material), TensionTest())


def bare_rate(voids, processes):
    with multiprocessing.get_context("spawn").Pool(processes) as pool:
        for jobs in (processes, processes * JOBS_EACH):  # The first round loads the kernel.
            started = time.monotonic()
            pool.starmap(bare_run, [(voids, each) for each in materials(jobs)], chunksize=1)
    return jobs / (time.monotonic() - started)


async def solver_seconds(bus, voids, chosen):
    mesh = await bus.on_behalf_of(study_owner("s")).put(to_npy(voids))
    requests = [simulation_pb2.SimulateRequest(voids=mesh, material=each) for each in chosen]
    clock = StageClock(studies_pb2.Progress(), studies_pb2.STAGE_SIMULATION, len(requests))
    results = await Dispatcher(bus, "s").obtain_all(SIMULATE, requests, clock)
    assert all(is_new for _, is_new in results)
    return sum(result.core_seconds for result, _ in results)


def all_cpu_seconds():
    """Of the coordinator's code in this process, NATS, and the services with their children."""
    processes = psutil.Process(), *psutil.Process().children(recursive=True)
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def served_rate(voids, workers):
    """Jobs a second, all other CPU time over the solvers', and theirs over the slots' time."""
    chosen = materials(workers * (JOBS_EACH + 1))
    with contextlib.ExitStack() as stack:
        rig = stack.enter_context(
            lone_rig(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        )
        rig.serve("simulation", PORECAL_WORKERS=str(workers), PORECAL_ENGINES="voxel")
        for idle in ("studies", "porosity", "surrogate", "calibration"):
            rig.serve(idle)
        rig.wait(solver_seconds(rig.bus, voids, chosen[:workers]))
        started, before = time.monotonic(), all_cpu_seconds()
        solving = rig.wait(solver_seconds(rig.bus, voids, chosen[workers:]))
        overhead = (all_cpu_seconds() - before) / solving - 1
        seconds = time.monotonic() - started
        return workers * JOBS_EACH / seconds, overhead, solving / (workers * seconds)


def measure(voids, count):
    figures = bare_rate(voids, count), *served_rate(voids, count)
    print(f"{count} at once:", describe(*figures), flush=True)
    return figures


def describe(bare, served, overhead, busy):
    return (
        f"{60 * bare:.1f} runs a minute bare, {60 * served:.1f} through the services, which add "
        f"{overhead:.1%} to the solvers' CPU time and keep them {busy:.1%} busy"
    )


def main():
    os.environ.update(ONE_THREAD)
    voids = generate_voids(PoreModel(), PAPER_ELEMENTS, 0)
    one, two = np.mean([[measure(voids, count) for count in (1, 2)] for _ in range(TURNS)], axis=0)
    print(f"\nin the mean, one: {describe(*one)}\nand two: {describe(*two)}")
    bare_gain, gain, *_ = two / one
    print(f"two give {gain:.2f} times the runs of one, and bare {bare_gain:.2f}")
    return gain >= min(LEAST_GAIN, bare_gain) and max(one[2], two[2]) < MOST_OVERHEAD


if __name__ == "__main__":
    sys.exit(0 if main() else "a target is missed")
