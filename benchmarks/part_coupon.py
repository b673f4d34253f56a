"""A calibration's own coupon, run as a part, beside the study's distribution.

    python benchmarks/part_coupon.py RESULTS [--samples N] [--sizes FACTOR...]

RESULTS is the output folder of a study of rectangular coupons, such as the demo. Each FACTOR
multiplies the calibration's element size. Any but 1 needs a refit.
"""

import argparse
import json
import math
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import porecal
from porecal.shapes.stl import binary_stl

# A difference counts as a miss beyond this many of its standard errors.
ERRORS = 3


def box_stl(size):
    triangles = []
    for axis in range(3):
        normal, u, v = np.roll(np.eye(3), -axis, 0)
        square = np.array([0 * u, u, u + v, v])
        for corners in (square + normal, square[::-1]):
            triangles += [corners[[0, 1, 2]], corners[[0, 2, 3]]]
    return binary_stl(np.array(triangles) * size)


def compared(name, values, study):
    """Whether the part's mean and scatter are the study's, within the error of its samples."""
    found, count = study["qois"][name], len(values)
    mean, sd = np.mean(values), np.std(values, ddof=1)
    off = (mean - found["predicted_mean"]) / (sd / math.sqrt(count))
    ratio = sd / found["predicted_sd"]
    ratio_error = math.sqrt((stats.kurtosis(values) + 2) / (4 * count))
    agrees = abs(off) < ERRORS and abs(math.log(ratio)) < ERRORS * ratio_error
    print(
        f"  {name}: {mean:.4g} ± {sd:.3g}. The study predicts {found['predicted_mean']:.4g} ± "
        f"{found['predicted_sd']:.3g}, for specimens of {found['data_mean']:.4g} ± "
        f"{found['data_sd']:.3g}. The mean is {off:+.1f} standard errors off, and the scatter "
        f"{ratio:.2f} times: {'agrees' if agrees else 'MISSED'}",
        flush=True,
    )
    return agrees


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--sizes", type=float, nargs="+", default=[1, 2], metavar="FACTOR")
    arguments = parser.parse_args()
    study = json.loads((arguments.results / "summary.json").read_bytes())
    # A study's elements are nearly cubes, and a part's are exactly so.
    element_mm = study["element_um"] / 1000
    size = element_mm * np.array(study["elements"])
    warnings.simplefilter("ignore", porecal.PorecalWarning)
    agreements = []
    with tempfile.TemporaryDirectory() as folder:
        (shape := Path(folder, "coupon.stl")).write_bytes(box_stl(size))
        for factor in arguments.sizes:
            started = time.process_time()
            part = porecal.part(
                shape,
                material=arguments.results,
                hold="x-",
                move="x+",
                direction="x+",
                unit="mm",
                element_mm=factor * element_mm,
                samples=arguments.samples,
            )
            area, seconds = size[1] * size[2], time.process_time() - started
            print(f"elements of {part['part']['element_mm']:.4g} mm, in {seconds:.0f} s of CPU")
            for name, key, scale in (
                ("ultimate_stress", "peak_load_n", area),
                ("ultimate_strain", "peak_displacement_mm", size[0]),
                ("failure_strain", "break_displacement_mm", size[0]),
            ):
                values = [value / scale for value in part[key]["values"] if value]
                agrees = compared(name, values, study)
                agreements += [agrees] if name == "ultimate_stress" else []
            if basis := part["design"]["b_basis_n"]:
                own = study["design"]["ultimate_stress"]["b_basis"]
                print(f"  B-basis: {basis / area:.4g} MPa, and the specimens' own {own:.4g}")
            print(f"  samples: {part['samples']}\n  stress state: {part['stress_state']}")
            print(f"  refit: {part['refit']}", *part["warnings"], sep="\n  ")
    sys.exit(not all(agreements))


if __name__ == "__main__":
    main()
