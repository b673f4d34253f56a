"""Compare the engines on ten porous specimens spread over the paper's parameter box.

    python benchmarks/engine_agreement.py [--refinement 4] [--workers 2]

With --refinement both take that many times the steps, which shows how much of the gap is theirs.
"""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.stats import qmc

from porecal.material.parameters import PAPER_RANGES, Material
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.tension import Outcome, TensionTest

ELEMENTS = (32, 8, 8)
# Shares of the ranges of H, R, kappa0, phi0 and N3. The first three soften soon after yield.
CORNERS = [
    (0, 1, 1, 1, 1),
    (0, 1, 1, 0, 0),
    (0, 1, 0, 1, 0),
    (0, 0, 1, 1, 1),
    (1, 0, 0, 0, 0),
    (1, 1, 0, 1, 1),
]
INNER_POINTS = 4
MAX_STRESS_GAP, MAX_MEDIAN_FAILURE_GAP = 0.015, 0.15
QUANTITIES = ("yield_stress", "ultimate_stress", "failure_strain")


def materials() -> list[Material]:
    shares = [*CORNERS, *qmc.LatinHypercube(len(PAPER_RANGES), rng=0).random(INNER_POINTS)]
    points = qmc.scale(shares, *zip(*PAPER_RANGES.values(), strict=True))
    return [Material(**dict(zip(PAPER_RANGES, point, strict=True))) for point in points]


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare the engines on ten specimens.")
    parser.add_argument("--refinement", type=float, default=1.0)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    test, points = TensionTest(step_refinement=options.refinement), materials()
    meshes = [generate_voids(PoreModel(), ELEMENTS, seed) for seed in range(len(points))]
    voxel = [simulate(voids, point, test) for voids, point in zip(meshes, points, strict=True)]

    print("     H     R kappa0   phi0    N3 voids | dolfinx, and its gap to voxel:", *QUANTITIES)
    gaps, all_ended = [], True
    with ThreadPoolExecutor(options.workers) as pool:
        runs = pool.map(lambda *case: simulate(*case, test, engine="dolfinx"), meshes, points)
        for point, voids, explicit, implicit in zip(points, meshes, voxel, runs, strict=True):
            found, wanted = (
                np.array([getattr(run.quantities, name) for name in QUANTITIES], float)
                for run in (implicit, explicit)
            )
            if implicit.outcome is explicit.outcome is Outcome.UNBROKEN:
                found[1], wanted[1] = implicit.stress.max(), explicit.stress.max()
            gaps.append(found / wanted - 1)
            all_ended &= implicit.outcome is explicit.outcome and not implicit.failure_reason
            values = [getattr(point, name) for name in PAPER_RANGES]
            print(
                "{:6.0f} {:5.1f} {:6.0f} {:6.4f} {:5.1f} {:5d} |".format(*values, voids.sum()),
                *(f"{value:9.4f} {gap:+7.2%}" for value, gap in zip(found, gaps[-1], strict=True)),
                f"{implicit.outcome}/{explicit.outcome} {implicit.core_seconds:.0f} s",
                implicit.failure_reason or explicit.failure_reason,
                flush=True,
            )

    sizes = np.abs(gaps)
    for name, column in zip(QUANTITIES, sizes.T, strict=True):
        print(f"{name}: median {np.nanmedian(column):.2%}, largest {np.nanmax(column):.2%}")
    agree = (
        np.nanmax(sizes[:, :2]) <= MAX_STRESS_GAP
        and np.nanmedian(sizes[:, 2]) <= MAX_MEDIAN_FAILURE_GAP
    )
    print("ok" if agree and all_ended else "MISS")
    return 0 if agree and all_ended else 1


if __name__ == "__main__":
    sys.exit(main())
