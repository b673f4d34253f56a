"""Run examples/17-4ph: its cost in units, and its results.

    python benchmarks/paper_study.py FOLDER

It resumes in FOLDER, and then counts only what it still had to do. Exits with 1 on a miss.
"""

import contextlib
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
from command import COMMAND, unit

import porecal

EXAMPLE = Path(__file__).parents[1] / "examples" / "17-4ph"
# The later ones reuse the first wave.
STUDIES = ("study.toml", "trade-off.toml", "paper-embedding.toml")
MOST_UNITS = 170
MOST_ERROR = {"yield_stress": 0.2, "ultimate_stress": 0.2}
MOST_OTHER_ERROR = 0.5


def cost_of_running(study):
    """CPU and wall seconds and peak gigabytes, of the command and every process below it."""
    started, seconds, peak = time.monotonic(), {}, 0.0
    with subprocess.Popen([*COMMAND, "run", study]) as command:
        while command.poll() is None:
            held = 0.0
            with contextlib.suppress(psutil.NoSuchProcess):
                parent = psutil.Process(command.pid)
                for process in (parent, *parent.children(recursive=True)):
                    seconds[process] = sum(process.cpu_times()[:2])
                    held += process.memory_info().rss / 1e9
            peak = max(peak, held)
            time.sleep(0.5)
    if command.returncode:
        sys.exit(f"{study} failed")
    return sum(seconds.values()), time.monotonic() - started, peak


def describe(draws):
    return "{:.3g} ({:.3g} to {:.3g})".format(draws.mean(), *np.quantile(draws, (0.05, 0.95)))


def meets_targets(study, unit_seconds):
    cpu, wall, gigabytes = cost_of_running(study)
    result = porecal.open_result(study.with_name(f"{study.stem}-results"))
    summary, draws = result.summary, result.draws
    print(
        f"\n{study.name}: {cpu / unit_seconds:.0f} units, {wall / 60:.1f} min, {gigabytes:.1f} GB"
    )
    print(summary["simulations"], "converged" if result.converged else "NOT CONVERGED")
    for each in summary["embeddings"][:4]:
        print(each)
    print("hidden porosity:", describe(draws["phi0"]))
    for name in summary["embed"]:
        sd = draws[f"delta_{name}"] / np.sqrt(11)
        print(f"{name}: sd {describe(sd)}, coefficient of variation {describe(sd / draws[name])}")
    for name, shares in summary["variance_shares"].items():
        print(f"shares of {name}:", {key: f"{each['mean']:.1%}" for key, each in shares.items()})
    verdicts = dict(accuracy(summary))
    print("\n".join(text + ("" if is_met else "  MISSED") for text, is_met in verdicts.items()))
    return result.converged and all(verdicts.values()) and cpu <= MOST_UNITS * unit_seconds


def accuracy(summary):
    """For each quantity, a line about the surrogate's error, and whether that passes."""
    for name, found in summary["qois"].items():
        error = found["check_rmse"] / found["data_sd"]
        limit = MOST_ERROR.get(name, MOST_OTHER_ERROR)
        text = f"{name}: error on fresh runs {error:.3f} of the scatter, against {limit}"
        yield text, error < limit


if __name__ == "__main__":
    folder = Path(shutil.copytree(EXAMPLE, sys.argv[1], dirs_exist_ok=True))
    seconds = unit()
    verdicts = [meets_targets(folder / name, seconds) for name in STUDIES]
    sys.exit(0 if all(verdicts) else "a target is missed")
