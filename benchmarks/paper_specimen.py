"""The cost of one specimen at the paper's 26×26×106 elements, on both engines.

python benchmarks/paper_specimen.py [--ranks 2] [--minutes 60]
"""

import argparse
import sys
import time
from pathlib import Path

import psutil

from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PAPER_ELEMENTS, PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.execution import Execution
from porecal.simulation.tension import Outcome, TensionTest

MATERIAL = Material(R=4, H=4000, kappa0=500, phi0=0.09, N3=10)
MAX_GIGABYTES = 6.0


def peak_gigabytes(process: psutil.Process) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024e-9


def main() -> int:
    parser = argparse.ArgumentParser(description="Pull the paper's specimen on both engines.")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--minutes", type=float, default=60)
    options = parser.parse_args()
    voids = generate_voids(PoreModel(), PAPER_ELEMENTS, seed=0)
    peaks = [0.0]

    def watch(strain: float) -> None:
        peaks.append(sum(map(peak_gigabytes, psutil.Process().children(recursive=True))))

    execution = Execution(
        ranks=options.ranks, time_limit_seconds=60 * options.minutes, on_progress=watch
    )
    for engine, how in (("voxel", Execution()), ("dolfinx", execution)):
        clock = time.monotonic()
        result = simulate(voids, MATERIAL, TensionTest(), engine=engine, execution=how)
        print(f"{engine}: {result.outcome} {result.failure_reason}\n  {result.quantities}")
        print(
            f"  {len(result.strain) - 1} points to a strain of {result.strain[-1]:.4f}, "
            f"{result.core_seconds:.0f} s of CPU in {time.monotonic() - clock:.0f} s",
            flush=True,
        )
    print(f"  peak memory of all ranks {max(peaks):.2f} GB, limit {MAX_GIGABYTES:g}")
    broke_down = result.outcome is Outcome.FAILED and not result.timed_out
    return 1 if broke_down or max(peaks) > MAX_GIGABYTES else 0


if __name__ == "__main__":
    sys.exit(main())
