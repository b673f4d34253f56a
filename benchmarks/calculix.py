"""Compare the voxel engine with CalculiX on a porous bar: stress to 8 % strain, and CPU time.

    python benchmarks/calculix.py [--elements 16 4 4]

Needs `ccx` (Debian's calculix-ccx). Both run on one thread, with no damage.
"""

import argparse
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from calculix_deck import read_curve, write_deck

from porecal.arrays import Bools, Floats
from porecal.errors import PorecalError
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.material import Material
from porecal.simulation.tension import TensionTest

ELEMENTS = (48, 12, 12)
STRAINS = np.arange(1, 9) / 100
MATERIAL = Material(phi0=0, N1=0, N3=0)
TEST = TensionTest(max_strain=float(STRAINS[-1]))
MAX_STRESS_ERROR = 0.005
MIN_SPEED_RATIO = 150
ENGINE_REPEATS = 20


@dataclass(frozen=True)
class Run:
    stress: Floats
    """Engineering stress in MPa at each of STRAINS."""
    cpu_seconds: float


def run_calculix(voids: Bools) -> Run:
    # CalculiX's own thread settings would override OpenMP's.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("CCX_")}
    environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        deck = Path(folder, "bar.inp")
        deck.write_text(write_deck(voids, MATERIAL, TEST.strain_rate, STRAINS))
        start = children_cpu_seconds()
        done = subprocess.run(
            ["ccx", "-i", deck.stem], cwd=folder, env=environment, capture_output=True, text=True
        )
        cpu_seconds = children_cpu_seconds() - start
        printed = deck.with_suffix(".dat")
        strain, stress = read_curve(printed.read_text() if printed.exists() else "", voids)
    if done.returncode or len(strain) != len(STRAINS) or not np.allclose(strain, STRAINS):
        raise PorecalError(f"CalculiX did not finish:\n{done.stdout[-2000:]}{done.stderr}")
    increments, iterations = done.stdout.count(" attempt "), done.stdout.count("\n iteration ")
    print(f"CalculiX took {increments} increments and {iterations} Newton iterations")
    return Run(stress, cpu_seconds)


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_voxel_engine(voids: Bools) -> Run:
    simulate(voids, MATERIAL, TEST)  # Compiles the kernel.
    # One run is so short that a moment's noise on the machine would decide the ratio.
    start = time.process_time()
    for _ in range(ENGINE_REPEATS):
        result = simulate(voids, MATERIAL, TEST)
    cpu_seconds = (time.process_time() - start) / ENGINE_REPEATS
    if result.strain[-1] < 0.999 * STRAINS[-1]:
        raise PorecalError(f"The voxel engine stopped at {result.strain[-1]:.2%} strain.")
    return Run(np.interp(STRAINS, result.strain, result.stress), cpu_seconds)


def compare(reference: Run, engine: Run, *, judge_speed: bool) -> bool:
    """Print both runs side by side, and say whether the engine meets its targets."""
    errors = engine.stress / reference.stress - 1
    print("strain  CalculiX (MPa)  voxel (MPa)  difference")
    for row in zip(STRAINS, reference.stress, engine.stress, errors, strict=True):
        print("{:6.0%}  {:14.1f}  {:11.1f}  {:+10.2%}".format(*row))
    print(f"CPU (s) {reference.cpu_seconds:14.1f}  {engine.cpu_seconds:11.3f}")

    error, ratio = float(np.abs(errors).max()), reference.cpu_seconds / engine.cpu_seconds
    accurate, fast = error <= MAX_STRESS_ERROR, ratio >= MIN_SPEED_RATIO
    verdict = {True: "ok", False: "MISS"}
    speed_verdict = verdict[fast] if judge_speed else f"judged only at {ELEMENTS}"
    print(f"largest difference {error:.2%}, limit {MAX_STRESS_ERROR:.1%}: {verdict[accurate]}")
    print(f"CPU time ratio {ratio:.0f}, target {MIN_SPEED_RATIO}: {speed_verdict}")
    return accurate and (fast or not judge_speed)


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare the voxel engine with CalculiX.")
    parser.add_argument(
        "--elements", type=int, nargs=3, default=ELEMENTS, metavar=("ALONG", "WIDTH", "THICKNESS")
    )
    options = parser.parse_args()
    if shutil.which("ccx") is None:
        parser.error("ccx is not on the PATH: install CalculiX (on Debian, calculix-ccx)")

    shape = tuple(options.elements)
    voids = generate_voids(PoreModel(), shape, seed=0)
    print(f"{shape} elements, {np.count_nonzero(voids)} of them void", flush=True)
    engine = run_voxel_engine(voids)
    reference = run_calculix(voids)
    return 0 if compare(reference, engine, judge_speed=shape == ELEMENTS) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except PorecalError as error:
        sys.exit(str(error))
