"""Whole studies from start to report: their time, their estimate, and their gain from workers.

    python benchmarks/study_speed.py demo alsi10mg --no-scaling

Each runs in a fresh workspace, on two cores with two workers, and then on one core with one.
Its kernels are compiled beforehand. Exits with 1 on a miss. 17-4ph runs only if it is named.
"""

import argparse
import collections
import contextlib
import math
import os
import shutil
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import psutil
import real_metals
from command import COMMAND, PAPER_POINT, simulated, unit
from job_times import in_series, projected, rounds_in
from paper_study import accuracy

from porecal.calibration.warming import load_kernels
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.study.estimate import estimate
from porecal.study.file.loading import load_study
from porecal.study.grouping import data_of
from porecal.study.results.stored import read_result

ROOT = Path(__file__).parents[1]
DEMO, PAPER = "demo", "17-4ph"
MOST_WALL_UNITS, MOST_DEMO_UNITS, MOST_MEDIAN_UNITS, MOST_PAPER_CPU_UNITS = 12, 5, 8, 170
ESTIMATE_FACTOR, LEAST_GAIN, SHARE_OF_BARE_GAIN, MOST_IN_SERIES = 1.5, 1.7, 0.9, 0.15
PROJECTED_WORKERS = (16, 256)


class Run(NamedTuple):
    wall: float
    cpu: float
    gigabytes: float
    rounds: list
    result: object


@contextlib.contextmanager
def on_cores(count):
    """Or the services of one worker would borrow the second core. Children inherit it."""
    allowed = os.sched_getaffinity(0)
    if len(allowed) < count:
        sys.exit(f"this needs {count} cores")
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def run(study, workers):
    """CPU time and memory are those of the command and of every process below it."""
    folder = study.parent / f"workers-{workers}"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    options = ["--workers", str(workers), "--workspace", folder / "work", "--out", folder / "out"]
    started, seconds, peak = time.monotonic(), {}, 0.0
    with on_cores(workers), (folder / "log.txt").open("w") as log:
        command = subprocess.Popen([*COMMAND, "run", study, *options], stdout=log, stderr=log)
    while command.poll() is None:
        held = 0.0
        with contextlib.suppress(psutil.NoSuchProcess):
            parent = psutil.Process(command.pid)
            for process in (parent, *parent.children(recursive=True)):
                seconds[process] = sum(process.cpu_times()[:2])
                held += process.memory_info().rss / 1e9
        peak = max(peak, held)
        with contextlib.suppress(subprocess.TimeoutExpired):
            command.wait(0.5)
    wall = time.monotonic() - started
    if command.returncode:
        sys.exit(f"{study} failed: see {folder / 'log.txt'}")
    rounds = rounds_in(folder / "work" / "logs")
    return Run(wall, sum(seconds.values()), peak, rounds, read_result(folder / "out"))


def written(name, out):
    """The study file, as a user would have it."""
    folder = out / name
    shutil.rmtree(folder, ignore_errors=True)
    if name == PAPER:
        return Path(shutil.copytree(ROOT / "examples" / PAPER, folder)) / "study.toml"
    arguments = ["example", folder]
    if name != DEMO:
        folder.mkdir()
        arguments = ["init", *real_metals.studies(out, 0)[name][1], "--out", folder / "study.toml"]
    subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, check=True)
    return folder / "study.toml"


def compile_kernels(settings):
    box, voids = settings.box, generate_voids(settings.pore_model, settings.elements, 0)
    material = settings.material_at(dict(zip(box.names, box.low + box.width / 2, strict=True)))
    simulate(voids, material, settings.test)
    load_kernels()


def bare_gain(turns=3):
    """Of two separate simulations on two cores, over one on one."""
    voids, seconds = generate_voids(PoreModel(), (106, 26, 26), 0), collections.Counter()
    simulated(voids, PAPER_POINT)
    for count in (1, 2) * turns:
        started = time.monotonic()
        with on_cores(count), ThreadPoolExecutor(count) as pool:
            list(pool.map(lambda _: simulated(voids, PAPER_POINT), range(count)))
        seconds[count] += time.monotonic() - started
    return 2 * seconds[1] / seconds[2]


def judged(name, study, unit_seconds, bare):
    """Its wall time in units, and its misses."""
    local, misses = load_study(study), []
    compile_kernels(local.settings)

    def say(text, is_met=True):
        print(f"  {text}{'' if is_met else '  MISSED'}", flush=True)
        misses.extend([] if is_met else [f"{name}: {text}"])

    data = data_of(local.specimens, local.settings.calibration.quantities)
    expected = estimate(local.settings, data, unit_seconds, 2).wall_seconds
    print(name, flush=True)
    two = run(study, 2)
    wall, cpu = two.wall / unit_seconds, two.cpu / unit_seconds
    say(f"converged: {two.result.converged}", two.result.converged)
    most = {DEMO: MOST_DEMO_UNITS, PAPER: math.inf}.get(name, MOST_WALL_UNITS)
    say(f"wall time on two cores: {wall:.1f} units, {two.wall:.0f} s", wall <= most)
    say(f"CPU time: {cpu:.1f} units", name != PAPER or cpu <= MOST_PAPER_CPU_UNITS)
    say(f"of which: {by_task(two, unit_seconds)}; {two.gigabytes:.1f} GB")
    if name == PAPER:
        for text, is_met in accuracy(two.result.summary):
            say(text, is_met)
    ratio = expected / two.wall
    is_near = 1 / ESTIMATE_FACTOR <= ratio <= ESTIMATE_FACTOR
    say(f"estimate over actual: {ratio:.2f}", is_near or name in (DEMO, PAPER))
    share = in_series(two.rounds, two.wall) / two.cpu
    say(f"in series: {share:.1%} of the CPU time", share < MOST_IN_SERIES)
    for workers in PROJECTED_WORKERS:
        say(f"projected on {workers} workers: {projected(two.rounds, two.wall, workers):.0f} s")
    if bare:
        one = run(study, 1)
        gain, least = one.wall / two.wall, min(LEAST_GAIN, SHARE_OF_BARE_GAIN * bare)
        say(f"two workers over one: {gain:.2f}; separate processes gain {bare:.2f}", gain >= least)
        is_same = one.result.summary["parameters"] == two.result.summary["parameters"]
        say(f"the same posterior on both: {is_same}", is_same)
    return wall, misses


def by_task(found, unit_seconds):
    units = collections.Counter()
    for each in found.rounds:
        units[each.task] += sum(each.jobs) / unit_seconds
    units["outside jobs"] = found.cpu / unit_seconds - units.total()
    return ", ".join(f"{task} {value:.1f}" for task, value in units.items())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"{DEMO}, {PAPER}, or those of real_metals.py")
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "study-speed")
    parser.add_argument("--no-scaling", action="store_true", help="leave out the one worker")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    real = list(real_metals.studies(options.out, 0)) if real_metals.DATA.exists() else []
    if not real:
        print(f"The real studies are left out, since there is no {real_metals.DATA}.")
    if unknown := set(options.names) - {DEMO, PAPER, *real}:
        parser.error(f"there is no study {min(unknown)}: choose from {[DEMO, PAPER, *real]}")
    bare, walls, misses = None if options.no_scaling else bare_gain(), {}, []
    for name in options.names or [DEMO, *real]:
        walls[name], own = judged(name, written(name, options.out), unit(), bare)
        misses += own
    if real and walls.keys() >= set(real):
        median = statistics.median(walls[name] for name in real)
        print(text := f"median wall time of the real studies: {median:.1f} units")
        misses += [text] if median > MOST_MEDIAN_UNITS else []
    sys.exit("\n".join(["Missed:", *misses]) if misses else 0)


if __name__ == "__main__":
    main()
