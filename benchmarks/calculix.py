"""Compare both engines with CalculiX on a porous bar: stress to 8 % strain, and CPU time.

    python benchmarks/calculix.py [--elements 16 4 4] [--skip explicit dolfinx]

Needs `ccx` (Debian's calculix-ccx). Each process has one thread. There is no damage.
CalculiX and the voxel engine take turns, so that a machine whose speed drifts treats them alike.
CalculiX runs implicitly with C3D8, which is the reference, and then explicitly with C3D8R.
"""

import argparse
import contextlib
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from calculix_deck import read_curve, write_deck, write_explicit_deck

from porecal.arrays import Bools, Floats
from porecal.errors import PorecalError
from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.execution import Execution
from porecal.simulation.tension import TensionTest
from porecal.simulation.voxel.lanes import WIDTH

ELEMENTS = (48, 12, 12)
STRAINS = np.arange(1, 9) / 100
MATERIAL = Material(phi0=0, N1=0, N3=0)
TEST = TensionTest(max_strain=float(STRAINS[-1]))
# The largest error of stress, and the least of CalculiX's CPU time over the engine's.
TARGETS = {
    "voxel": (0.005, 900 if WIDTH == 16 else 550),
    "dolfinx, 1 rank": (0.015, 1),
    "dolfinx, 2 ranks": (0.015, 1),
}
# The explicit peer gets the fewest of these steps that bring it within the error.
EXPLICIT_STEPS, EXPLICIT_ERROR = (1000, 2000, 4000), 0.015
# Its load rings, so each stress is read from a line through the points within this strain.
SMOOTHING = 0.0025
TURN_SECONDS = 1


@dataclass(frozen=True)
class Run:
    stress: Floats
    """Engineering stress in MPa at each of STRAINS."""
    cpu_seconds: float
    wall_seconds: float


def run_calculix(voids: Bools, text: str, read: Callable[..., Floats]) -> tuple[Run, Run]:
    """CalculiX's run of a deck, and the mean of the voxel engine's in its pauses."""
    # CalculiX's own thread settings would override OpenMP's.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("CCX_")}
    environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        deck = Path(folder, "bar.inp")
        deck.write_text(text)
        log, printed = deck.with_suffix(".log"), deck.with_suffix(".dat")
        start, clock = children_cpu_seconds(), time.monotonic()
        with log.open("w") as file:
            ccx = subprocess.Popen(
                ["ccx", "-i", deck.stem], cwd=folder, env=environment, stdout=file, stderr=file
            )
        turns = take_turns(ccx, voids)
        paused = sum(turn.wall_seconds for turn in turns)
        seconds = children_cpu_seconds() - start, time.monotonic() - clock - paused
        output = log.read_text()
        strain, stress = read_curve(printed.read_text() if printed.exists() else "", voids)
    if ccx.returncode or not len(strain) or not np.isclose(strain[-1], STRAINS[-1]):
        raise PorecalError(f"CalculiX did not finish:\n{output[-2000:]}")
    if explicit_step := re.search(r"SELECTED time increment:\s*(\S+)", output):
        print(f"CalculiX took {STRAINS[-1] / float(explicit_step[1]):.0f} explicit steps")
    else:
        increments, iterations = output.count(" attempt "), output.count("\n iteration ")
        print(f"CalculiX took {increments} increments and {iterations} Newton iterations")
    each = [turn.cpu_seconds for turn in turns]
    print(f"the voxel engine's {len(each)} turns took {min(each):.3f} to {max(each):.3f} s")
    voxel = Run(turns[0].stress, float(np.mean(each)), paused / len(each))
    return Run(read(strain, stress), *seconds), voxel


def as_printed(strain: Floats, stress: Floats) -> Floats:
    if len(strain) != len(STRAINS) or not np.allclose(strain, STRAINS):
        raise PorecalError(f"CalculiX printed other strains than it was asked for: {strain}")
    return stress


def smoothed(strain: Floats, stress: Floats) -> Floats:
    windows = [(at, np.abs(strain - at) <= SMOOTHING) for at in STRAINS]
    return np.array([np.polyfit(strain[near] - at, stress[near], 1)[1] for at, near in windows])


def explicit_peer_agrees(voids: Bools, reference: Floats) -> bool:
    for steps in EXPLICIT_STEPS:
        deck = write_explicit_deck(voids, MATERIAL, TEST.strain_rate, STRAINS, steps)
        peer, voxel = run_calculix(voids, deck, smoothed)
        errors = peer.stress / reference - 1
        error, ratio = np.abs(errors).max(), peer.cpu_seconds / voxel.cpu_seconds
        print(f"CalculiX, explicit: {peer.cpu_seconds:.3g} s of CPU, {ratio:.0f} times voxel's")
        print("  differences:", *(f"{value:+.2%}" for value in errors))
        print(f"  largest {error:.2%}, limit {EXPLICIT_ERROR:.1%}", flush=True)
        if error <= EXPLICIT_ERROR:
            return True
    print("CalculiX's explicit mode never came within the limit: MISS")
    return False


def take_turns(ccx: subprocess.Popen, voids: Bools) -> list[Run]:
    turns = []
    try:
        while ccx.poll() is None:
            ccx.send_signal(signal.SIGSTOP)
            turns.append(run_engine(voids, "voxel"))
            ccx.send_signal(signal.SIGCONT)
            with contextlib.suppress(subprocess.TimeoutExpired):
                ccx.wait(TURN_SECONDS)
    finally:
        ccx.kill()
    return turns


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_engine(voids: Bools, engine: str, *, ranks: int = 1) -> Run:
    """The time counts every process, with its start."""
    start, clock = time.process_time() + children_cpu_seconds(), time.monotonic()
    result = simulate(voids, MATERIAL, TEST, engine=engine, execution=Execution(ranks=ranks))
    cpu_seconds = time.process_time() + children_cpu_seconds() - start
    wall_seconds = time.monotonic() - clock
    if result.strain[-1] < 0.999 * STRAINS[-1]:
        raise PorecalError(f"The {engine} engine stopped at {result.strain[-1]:.2%} strain.")
    if cpu_seconds < result.core_seconds:
        raise PorecalError("The system did not count the ranks' CPU time.")
    stress = np.interp(STRAINS, result.strain, result.stress)
    return Run(stress, cpu_seconds, wall_seconds)


def meets_targets(name: str, run: Run, reference: Run, *, judge_speed: bool) -> bool:
    errors = run.stress / reference.stress - 1
    error, ratio = float(np.abs(errors).max()), reference.cpu_seconds / run.cpu_seconds
    max_error, min_ratio = TARGETS[name]
    accurate, fast = error <= max_error, ratio >= min_ratio
    verdict = {True: "ok", False: "MISS"}
    speed_verdict = verdict[fast] if judge_speed else f"judged only at {ELEMENTS}"
    print(f"{name}: {run.cpu_seconds:.3g} s of CPU in {run.wall_seconds:.3g} s")
    print("  differences:", *(f"{value:+.2%}" for value in errors))
    print(f"  largest {error:.2%}, limit {max_error:.1%}: {verdict[accurate]}")
    print(f"  CPU time ratio {ratio:.3g}, target {min_ratio}: {speed_verdict}")
    return accurate and (fast or not judge_speed)


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare both engines with CalculiX.")
    parser.add_argument(
        "--elements", type=int, nargs=3, default=ELEMENTS, metavar=("ALONG", "WIDTH", "THICKNESS")
    )
    parser.add_argument("--skip", nargs="+", choices=("explicit", "dolfinx"), default=())
    options = parser.parse_args()
    if shutil.which("ccx") is None:
        parser.error("ccx is not on the PATH: install CalculiX (on Debian, calculix-ccx)")

    shape = tuple(options.elements)
    voids = generate_voids(PoreModel(), shape, seed=0)
    print(f"{shape} elements, {np.count_nonzero(voids)} of them void", flush=True)
    for engine in {"voxel", "dolfinx"} - set(options.skip):
        simulate(np.zeros((1, 1, 1), bool), MATERIAL, TEST, engine=engine)  # It compiles.
    deck = write_deck(voids, MATERIAL, TEST.strain_rate, STRAINS)
    reference, voxel = run_calculix(voids, deck, as_printed)
    runs = {"voxel": voxel}
    if "dolfinx" not in options.skip:
        runs["dolfinx, 1 rank"] = run_engine(voids, "dolfinx")
        runs["dolfinx, 2 ranks"] = run_engine(voids, "dolfinx", ranks=2)
    print(f"CalculiX: {reference.cpu_seconds:.3g} s of CPU in {reference.wall_seconds:.3g} s")
    print("  stress at 1, 2, ... 8 %:", *(f"{value:.1f}" for value in reference.stress))
    verdicts = [
        meets_targets(name, run, reference, judge_speed=shape == ELEMENTS)
        for name, run in runs.items()
    ]
    if "dolfinx" not in options.skip:
        gap = np.abs(runs["dolfinx, 2 ranks"].stress / runs["dolfinx, 1 rank"].stress - 1).max()
        print(f"one rank and two differ by {gap:.1e}")
    if "explicit" not in options.skip:
        verdicts.append(explicit_peer_agrees(voids, reference.stress))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except PorecalError as error:
        sys.exit(str(error))
