"""Calibrate on a plate's tensile tests, and predict its top hats, which shear. It needs gmsh.

Nothing is tuned to the top hats: `init`, `run` and `part` take their defaults. It prints the table
of docs/validation.md, and draws its picture. Runs that were made before are not made again.
"""

import argparse
import json
import subprocess
from pathlib import Path

import numpy as np
from command import COMMAND
from matplotlib.figure import Figure
from part_shapes import CASES, INCH_MM, write_shape
from real_metals import DATA, ROOT, run

from porecal.report.figures.canvas import MEASURED, PREDICTED

POUND_N = 4.4482216152605
COUPON = ["--stress-unit", "ksi", "--diameter-mm", 6.35, "--length-mm", 25.4]


def measured_curves():
    """Each is (displacement in mm, load in N)."""
    tables = [
        np.loadtxt(path, delimiter=",", skiprows=2)
        for path in sorted(DATA.glob("top_hat/shear/*.csv"))
    ]
    return [(INCH_MM * table[:, 1], POUND_N * table[:, 2]) for table in tables]


def predicted(shape, material, out, *options):
    case = CASES["top_hat"]
    supports = ["--hold", case.hold, "--move", case.move, "--direction", case.direction]
    command = ["part", shape, "--material", material, *supports, "--out", out, "--json", *options]
    done = subprocess.run([*COMMAND, *map(str, command)], stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def spread(values, scale=1.0):
    known = scale * np.array([value for value in values if value is not None])
    return f"{known.mean():.2f} ± {known.std(ddof=1):.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "top-hat")
    parser.add_argument("--material", type=Path, help="a finished calibration of the plate")
    parser.add_argument("--other-mm", type=float, nargs="*", default=[0.64])
    options = parser.parse_args()
    shape = write_shape("top_hat", options.out)
    if not (material := options.material):
        run(options.out / "plate", [*sorted(DATA.glob("top_hat/tension/*.csv")), *COUPON])
        material = options.out / "plate" / "study-results"

    curves = measured_curves()
    peaks = np.array([load.max() for _, load in curves])
    travels = [displacement[load.argmax()] for displacement, load in curves]
    print("| | Peak load, kN | Its error | Travel to it, mm | Design value, kN | Tests below it |")
    print("|---" * 6 + "|")
    print(f"| Measured, {len(curves)} tests | {spread(peaks, 1e-3)} | | {spread(travels)} | | |")
    figure = Figure(figsize=(10, 4), layout="constrained")
    sizes = [None, *options.other_mm]
    panels = figure.subplots(1, len(sizes), sharey=True, sharex=True, squeeze=False)[0]
    for size, panel in zip(sizes, panels, strict=True):
        out = options.out / f"elements-{size or 'default'}"
        found = predicted(shape, material, out, *(["--element-mm", size] if size else []))
        peak, basis = found["peak_load_n"], found["design"]["b_basis_n"]
        name = f"Predicted, elements of {found['part']['element_mm']:.2f} mm"
        print(
            f"| {name} | {spread(peak['values'], 1e-3)} | "
            f"{100 * (peak['mean'] / peaks.mean() - 1):+.1f} % | "
            f"{spread(found['peak_displacement_mm']['values'])} | "
            + (f"{basis / 1000:.2f} | {(peaks < basis).sum()} |" if basis else "None | |"),
            *found["warnings"],
            sep="\n  ",
            flush=True,
        )
        samples = np.genfromtxt(out / "curves.csv", delimiter=",", names=True)
        for sample in np.unique(samples["sample"]):
            rows = samples[samples["sample"] == sample]
            panel.plot(rows["displacement_mm"], rows["load_n"] / 1000, color=PREDICTED, lw=0.6)
        for displacement, load in curves:
            panel.plot(displacement, load / 1000, color=MEASURED, lw=0.7)
        panel.set(xlabel="displacement (mm)", xlim=(0, None), ylim=(0, 17.5))
        panel.set_title(name, fontsize=10, color=PREDICTED)
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("load (kN)")
    panels[0].text(
        0.7, 0.93, "Measured", color=MEASURED, weight="bold", transform=panels[0].transAxes
    )
    figure.savefig(options.out / "top-hat.png", dpi=100)


if __name__ == "__main__":
    main()
