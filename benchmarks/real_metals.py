"""`init` and `run`, with no edits, on seven sets of real specimens.

It prints the table of docs/validation.md, and exits with 1 if that has a miss. The options only
describe the files and the specimen. A study that has run before resumes.
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from command import COMMAND
from matplotlib.figure import Figure

from porecal.calibration.misfit import scatter_limits
from porecal.report.figures.canvas import MEASURED, PREDICTED
from porecal.study.results.stored import read_result

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
STEEL_2507 = DATA / "printed" / "steel2507"
STRENGTHS = ("yield_stress", "ultimate_stress")
NAMES = (*STRENGTHS, "yield_strain", "ultimate_strain", "failure_strain", "failure_stress")
MISFITS = ("The model misses", "The predicted scatter", "The mean simulated curve")


def some_316l(folder, seed):
    header, *rows = (DATA / "printed" / "steel316l.csv").read_text().splitlines()
    build = [row for row in rows if row.split(",")[1] == "B1.1"]
    chosen = np.random.default_rng(seed).choice(build, 30, replace=False)
    (folder / "316l.csv").write_text("\n".join([header, *chosen]) + "\n")
    return folder / "316l.csv"


def studies(folder, seed):
    """By the name of its folder, a title and the arguments of `init`."""
    areas, ksi = ["--geometry", STEEL_2507 / "areas.csv"], ["--stress-unit", "ksi"]
    coupon = ["--length-mm", 5, "--width-mm", 1.2, "--thickness-mm", 0.75]
    rolled = sorted(DATA.glob("top_hat/tension/*-RD-*.csv"))
    return {
        "2507": ("Printed 2507, as built", [STEEL_2507 / "AS.xlsx", *areas]),
        "2507-annealed": ("Printed 2507, annealed", [STEEL_2507 / "SA1100_15min.xlsx", *areas]),
        "316l": ("Printed 316L, a table", [some_316l(folder, seed), *coupon]),
        "alsi10mg": ("Printed AlSi10Mg, a table", [DATA / "alsi10mg_properties.csv"]),
        "6061": ("Wrought 6061, nine lots", sorted(DATA.glob("al6061/*.csv"))),
        "6061-plate": (
            "Wrought 6061 plate, along its rolling",
            [*rolled, *ksi, "--diameter-mm", 6.35, "--length-mm", 25.4],
        ),
        "304l": (
            "Wrought 304L, stopped early",
            [*sorted(DATA.glob("steel304l/*.csv")), *ksi, "--stopped-early"],
        ),
    }


def run(folder, arguments):
    folder.mkdir(exist_ok=True)
    study = folder / "study.toml"
    with (folder / "log.txt").open("w") as log:
        for command in (["init", *arguments, "--out", study, "--force"], ["run", study]):
            subprocess.run([*COMMAND, *map(str, command)], stdout=log, stderr=log, check=True)
    return read_result(folder / "study-results")


def judged(result):
    """The cells of its row, with a miss in bold, and whether it has none."""
    summary, cells, holds = result.summary, [], []

    def add(text, is_met=True):
        cells.append(text if is_met else f"**{text}**")
        holds.append(is_met)

    add(str(summary["specimen_count"]))
    add("Yes" if result.converged else "No", result.converged)
    curve = summary["curve_check"] and abs(summary["curve_check"]["largest_error"])
    add(f"{100 * curve:.1f}" if curve else "", not curve or curve <= 0.03)
    for name in NAMES:
        if not (found := summary["qois"].get(name)):
            add("")
            continue
        gap, scatter = found["predicted_mean"] - found["data_mean"], found["data_sd"]
        in_sd, share = (0.5, 0.015) if name in STRENGTHS else (1.0, 0.1)
        low, high = scatter_limits(sum(row[name] is not None for row in result.specimens))
        ratio = found["predicted_sd"] / scatter
        is_near = abs(gap) <= max(in_sd * scatter, share * found["data_mean"])
        text = f"{100 * gap / found['data_mean']:+z.1f} ({ratio:.2f})".replace("-", "−")
        add(text, is_near and low <= ratio <= high)
    moduli = [row["modulus"] for row in result.specimens if row["modulus"]]
    excess = summary["fixed"]["E"] / np.mean(moduli) - 1 if moduli else None
    add(
        "" if excess is None else f"{100 * excess:+z.1f}".replace("-", "−"),
        abs(excess or 0) <= 0.05,
    )
    add(", ".join(f"`{name}`" for name in summary["embed"]) or "Nothing")
    add(str(len(result.simulations)))
    misfits = sum(text.startswith(MISFITS) for text in result.warnings)
    add(f"{len(result.warnings)} ({misfits})", not misfits)
    return cells, all(holds)


def draw(results, path):
    figure = Figure(figsize=(13, 6.4), layout="constrained")
    for index, (title, result) in enumerate(results.items(), 1):
        panel = figure.add_subplot(2, 4, index)
        for source, colour in (("simulated", PREDICTED), ("measured", MEASURED)):
            for curve in (curve for curve in result.curves if curve.source == source):
                panel.plot(100 * curve.strain, curve.stress, color=colour, linewidth=0.6, alpha=0.7)
        if not result.summary["curve_check"]:
            for row in (
                r for r in result.specimens if r["ultimate_strain"] and r["failure_strain"]
            ):
                panel.plot(
                    100 * row["ultimate_strain"],
                    row["ultimate_stress"],
                    ".",
                    color=MEASURED,
                    markersize=3,
                )
                panel.axvline(100 * row["failure_strain"], ymax=0.05, color=MEASURED, linewidth=0.5)
        panel.set(xlabel="strain (%)", ylabel="stress (MPa)", xlim=(0, None), ylim=(0, None))
        panel.set_title(title, fontsize=10)
        panel.spines[["top", "right"]].set_visible(False)
    figure.text(0.78, 0.36, "Measured", color=MEASURED, fontweight="bold")
    figure.text(0.78, 0.32, "Simulated from the posterior", color=PREDICTED, fontweight="bold")
    figure.text(
        0.78, 0.28, "A table has no curves: dots are its\npeaks, and ticks its breaks.", va="top"
    )
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="of the studies; by default all")
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "real-metals")
    parser.add_argument("--seed", type=int, default=0, help="which 316L specimens")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    titles = [name.replace("_", " ").capitalize() for name in NAMES]
    header = ["Data", "Specimens", "Converges", "Curve", *titles, "`E`", "What varies", "Runs"]
    header.append("Warnings (of a misfit)")
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    results, are_met = {}, []
    for name, (title, arguments) in studies(options.out, options.seed).items():
        if name in options.names or not options.names:
            started = time.monotonic()
            results[title] = run(options.out / name, arguments)
            cells, is_met = judged(results[title])
            are_met.append(is_met)
            print(f"| {' | '.join([title, *cells])} |", flush=True)
            print(f"{name}: {time.monotonic() - started:.0f} s", file=sys.stderr)
    draw(results, options.out / "real-metals.png")
    sys.exit(not all(are_met))


if __name__ == "__main__":
    main()
