"""One specimen at the CT scans' own resolution, pulled to fracture, and what that costs.

    python benchmarks/full_resolution.py [--threads 2]

Exits with 1 if it does not break, or takes more memory than the target.
"""

import argparse
import resource
import sys
import time

from command import PAPER_POINT, unit

from porecal.material.parameters import Material
from porecal.porosity.generate import generate_fine
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.execution import Execution
from porecal.simulation.tension import Outcome, TensionTest
from porecal.simulation.voxel.step_schedule import STEPS_PER_POINT

MOST_GIGABYTES = 4.0
REPORT_EVERY_STRAIN = 0.002


def progress_printer():
    due = 0.0

    def on_progress(strain):
        nonlocal due
        if strain >= due:
            print(f"strain {strain:.4f} after {time.process_time():.0f} s of CPU", flush=True)
            due += REPORT_EVERY_STRAIN

    return on_progress


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--threads", type=int, default=1)
    execution = Execution(threads=parser.parse_args().threads, on_progress=progress_printer())
    unit_seconds, voids = unit(), generate_fine(PoreModel(), 0)
    print(f"{voids.shape} elements, {voids.mean():.2%} of them void", flush=True)
    started = time.monotonic()
    result = simulate(voids, Material(**PAPER_POINT), TensionTest(), execution=execution)
    wall_seconds, steps = time.monotonic() - started, STEPS_PER_POINT * (len(result.strain) - 1)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024e-9
    print(f"{result.outcome} after {steps} steps. {result.failure_reason}")
    for name, value in result.quantities.as_dict().items():
        print(f"  {name}: {value and format(value, '.5g')}")
    print(
        f"{result.core_seconds / 60:.1f} min of CPU, or {result.core_seconds / unit_seconds:.0f} "
        f"units, in {wall_seconds / 60:.1f} min; "
        f"{1e9 * result.core_seconds / steps / voids.size:.1f} ns for each element and step; "
        f"{gigabytes:.2f} GB (at most {MOST_GIGABYTES})"
    )
    return result.outcome is Outcome.FRACTURED and gigabytes <= MOST_GIGABYTES


if __name__ == "__main__":
    sys.exit(0 if main() else "a target is missed")
