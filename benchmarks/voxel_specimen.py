"""The voxel engine to fracture: its cost, and its error against four times the steps.

The first point is fixed, and five more fill the paper's ranges. Exits with 1 on a miss.
"""

import sys

import numpy as np
from command import PAPER_POINT, simulated, unit

from porecal.material.parameters import PAPER_RANGES
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PAPER_ELEMENTS, PoreModel
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.design import space_filling

MOST_UNITS, MOST_MEGABYTES = 1.0, 400
STRESS_TOLERANCE, STRAIN_TOLERANCE, WORST_STRAIN_TOLERANCE = 0.003, 0.04, 0.08
BOX = ParameterBox.from_ranges(PAPER_RANGES)
POINTS = [PAPER_POINT, *(dict(zip(BOX.names, p, strict=True)) for p in space_filling(BOX, 5, 0))]


def meets_targets(shape, unit_seconds):
    print(f"\n{shape} elements")
    print("ultimate stress    error  failure strain    error  solver s  command s  units   MB")
    rows = []
    for seed, point in enumerate(POINTS):
        voids = generate_voids(PoreModel(), shape, seed)
        found, cost = simulated(voids, point)
        wanted, _ = simulated(voids, point, "--step-refinement=4")
        stress, strain = (found[n] / wanted[n] - 1 for n in ("ultimate_stress", "failure_strain"))
        rows.append((stress, strain, cost.cpu_seconds / unit_seconds, cost.megabytes))
        print(
            f"{found['ultimate_stress']:15.1f}  {stress:+7.3%}  {found['failure_strain']:14.4f}  "
            f"{strain:+7.2%}  {found['core_seconds']:8.2f}  {cost.cpu_seconds:9.2f}  "
            f"{rows[-1][2]:5.2f}  {cost.megabytes:3.0f}",
            flush=True,
        )
    first, others = np.abs(rows[0]), np.abs(rows[1:])[:, :2]
    median, worst = np.median(others, axis=0), others.max(axis=0)
    print(f"the other five: stress {median[0]:.3%} in the median and {worst[0]:.3%} at most,")
    print(f"failure strain {median[1]:.2%} and {worst[1]:.2%}")
    tolerances = STRESS_TOLERANCE, STRAIN_TOLERANCE
    return (
        all(first <= (*tolerances, MOST_UNITS, MOST_MEGABYTES))
        and all(median <= tolerances)
        and worst[1] <= WORST_STRAIN_TOLERANCE
    )


if __name__ == "__main__":
    simulated(np.zeros((1, 1, 1), bool), {})  # It compiles.
    seconds = unit()
    verdicts = [meets_targets(shape, seconds) for shape in (PAPER_ELEMENTS, (48, 12, 12))]
    sys.exit(0 if all(verdicts) else "a target is missed")
