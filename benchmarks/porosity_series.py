"""Printed Ti-6Al-4V at eleven porosities: the fit, five held-out sets, and one set alone.

    python benchmarks/porosity_series.py ti64_sets.csv FOLDER [all] [low] [one]

The table is that of Luo et al., doi:10.1016/j.dib.2023.108911, with a row of mean ± sd for each
set. FOLDER keeps the studies and their runs.
"""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from command import COMMAND
from scipy import stats

from porecal import read_curves

SECTION = "--diameter-mm", 5, "--length-mm", 24
LOW_POROSITY, ALONE = 0.014, "11"
SCALES = {"failure_strain": 100, "ultimate_stress": 1}


def porecal(*arguments):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def calibrated(table, folder, name, sets):
    """The output folder of `init` and `run`, with no edits, on these sets."""
    with table.open(encoding="utf-8") as file:
        heading, *rows = csv.reader(file)
    with (part := folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        kept = {each.group for each in sets}
        csv.writer(file).writerows([heading, *(row for row in rows if row[0] in kept)])
    study = part.with_suffix(".toml")
    porecal("init", part, "--group", "set", *SECTION, "--out", study, "--force")
    porecal("run", study)
    results = folder / f"{name}-results"
    summary = json.loads((results / "summary.json").read_text())
    print(f"\n{name}: converged {summary['converged']}, waves {summary['waves']}")
    if m := summary["parameters"].get("m"):
        print(f"m = {m['mean']:.1f} ({m['q05']:.1f} to {m['q95']:.1f})")
    return results, summary


def predicted(results, porosity):
    return json.loads(porecal("predict", results, "--porosity", porosity, "--json"))["qois"]


def means(sets, name):
    return np.array([SCALES[name] * getattr(each.quantities, name) for each in sets])


def line(sets, name, at):
    """Least squares through the sets' means, with the 95 % interval of a new set's."""
    x, y, new = [each.porosity for each in sets], means(sets, name), [s.porosity for s in at]
    fit, count = np.polynomial.Polynomial.fit(x, y, 1), len(x)
    scatter = np.sqrt(((y - fit(np.array(x))) ** 2).sum() / (count - 2))
    leverage = (1 + (np.array(new) - np.mean(x)) ** 2 / np.var(x)) / count
    margin = stats.t.isf(0.025, count - 2) * scatter * np.sqrt(1 + leverage)
    return fit(np.array(new)) + np.outer([0, -1, 1], margin)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def fit_all(table, folder, sets):
    summary = calibrated(table, folder, "all", sets)[1]
    for name, scale in SCALES.items():
        found, straight = summary["qois"][name], line(sets, name, sets)[0] - means(sets, name)
        print(
            f"{name}: rms error {scale * found['rms_error']:.2f}, simulations alone "
            f"{scale * found['simulated_rms_error']:.2f}, straight line {rms(straight):.2f}"
        )


def hold_out(table, folder, sets):
    low = [each for each in sets if each.porosity < LOW_POROSITY]
    held = [each for each in sets if each not in low]
    results = calibrated(table, folder, "low", low)[0]
    found = [predicted(results, each.porosity) for each in held]
    for name, scale in SCALES.items():
        keys, measured = ("changed_mean", "changed_low", "changed_high"), means(held, name)
        ours = scale * np.array([[qois[name][key] for qois in found] for key in keys])
        print(f"{name}: measured {np.round(measured, 2)}")
        for method, (centre, least, most) in (("porecal", ours), ("line", line(low, name, held))):
            errors, inside = centre - measured, ((least <= measured) & (measured <= most)).sum()
            cells = map("{:.1f} ({:.1f} to {:.1f})".format, centre, least, most)
            print(
                f"  {method}: {', '.join(cells)}; rms error {rms(errors):.2f}, largest "
                f"{np.abs(errors).max():.2f}; {inside} of {len(held)} inside"
            )


def one_alone(table, folder, sets):
    results = calibrated(table, folder, "one", [each for each in sets if each.group == ALONE])[0]
    worst = max(sets, key=lambda each: each.porosity)
    found = predicted(results, worst.porosity)
    for name, scale in SCALES.items():
        least, most = (scale * found[name][key] for key in ("changed_low", "changed_high"))
        print(f"{name}: {least:.2f} to {most:.2f}, measured {means([worst], name)[0]:.2f}")


if __name__ == "__main__":
    parts = {"all": fit_all, "low": hold_out, "one": one_alone}
    table, folder = map(Path, sys.argv[1:3])
    folder.mkdir(parents=True, exist_ok=True)
    for part in sys.argv[3:] or parts:
        parts[part](table, folder, read_curves(table, group="set"))
