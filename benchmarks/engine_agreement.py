"""Compare the engines on ten porous and five dense, ductile specimens, and with more steps.

    python benchmarks/engine_agreement.py [--workers 2] [--only porous]

The porous ones spread over the paper's parameter box. Each is repeated with four times the steps.
"""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from porecal.material.parameters import PAPER_RANGES, Material
from porecal.porosity.generate import generate_voids
from porecal.porosity.mesh import Mesh
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.tension import Outcome, SimulatedTest, TensionTest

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

ROUND_BAR = PoreModel(
    diameter_mm=5, length_mm=20, porosity=0.002, crust_porosity=0.002, coarsening="fraction"
)
ROUND_ELEMENTS = (24, 6, 6)
STEEL = {"E": 200e3, "Y": 300, "kappa0": 250, "H": 2500, "R": 4, "phi0": 0.001}
ALUMINIUM = {"E": 70e3, "Y": 130, "kappa0": 100, "H": 1200, "R": 8, "phi0": 0.001}
TITANIUM = {"E": 115e3, "Y": 600, "kappa0": 300, "H": 3000, "R": 8, "phi0": 0.001}
DUCTILE = {
    "steel, N3 = 15": STEEL | {"N3": 15},
    "steel, N3 = 40": STEEL | {"N3": 40},
    "aluminium, N3 = 20": ALUMINIUM | {"N3": 20},
    "aluminium, N3 = 70": ALUMINIUM | {"N3": 70},
    "titanium, m = 14": TITANIUM | {"N3": 120, "m": 14, "phi_max": 0.3},
}

ENGINES = ("voxel", "dolfinx")
MAX_STRAIN, REFINEMENT = 0.8, 4
MAX_STRESS_GAP, MAX_MEDIAN_FAILURE_GAP, MAX_MEDIAN_STEP_EFFECT = 0.015, 0.10, 0.04
QUANTITIES = ("yield_stress", "ultimate_stress", "failure_strain", "failure_stress")


class Specimen(NamedTuple):
    name: str
    voids: Mesh
    material: Material


def porous() -> list[Specimen]:
    shares = [*CORNERS, *qmc.LatinHypercube(len(PAPER_RANGES), rng=0).random(INNER_POINTS)]
    points = qmc.scale(shares, *zip(*PAPER_RANGES.values(), strict=True))
    return [
        Specimen(
            "{:.0f} {:.1f} {:.0f} {:.3f} {:.1f}".format(*point),
            generate_voids(PoreModel(), ELEMENTS, seed),
            Material(**dict(zip(PAPER_RANGES, point, strict=True))),
        )
        for seed, point in enumerate(points)
    ]


def dense() -> list[Specimen]:
    return [
        Specimen(name, generate_voids(ROUND_BAR, ROUND_ELEMENTS, seed), Material(**values))
        for seed, (name, values) in enumerate(DUCTILE.items())
    ]


GROUPS = {"porous": porous, "dense": dense}


def pull(specimen: Specimen, engine: str, refinement: float = 1) -> SimulatedTest:
    test = TensionTest(max_strain=MAX_STRAIN, step_refinement=refinement)
    return simulate(specimen.voids, specimen.material, test, engine=engine)


def values_of(run: SimulatedTest) -> np.ndarray:
    values = np.array([getattr(run.quantities, name) for name in QUANTITIES], float)
    if run.outcome is Outcome.UNBROKEN:
        values[1] = run.stress.max()
    return values


def compare(specimens: list[Specimen], workers: int) -> bool:
    def runs_of(specimen: Specimen) -> list[dict[str, SimulatedTest]]:
        return [
            {engine: pull(specimen, engine) for engine in ENGINES},
            {engine: pull(specimen, engine, REFINEMENT) for engine in ENGINES},
        ]

    gaps, effects, all_ended = [], [], True
    with ThreadPoolExecutor(workers) as pool:
        for specimen, (plain, fine) in zip(specimens, pool.map(runs_of, specimens), strict=True):
            found = {engine: values_of(run) for engine, run in plain.items()}
            gaps.append(found["dolfinx"] / found["voxel"] - 1)
            effects.append([values_of(fine[name])[2] / found[name][2] - 1 for name in ENGINES])
            runs = [*plain.values(), *fine.values()]
            outcomes = {run.outcome for run in runs}
            all_ended &= len(outcomes) == 1 and Outcome.FAILED not in outcomes
            print(
                f"{specimen.name:26}",
                *(f"{v:9.4f} {g:+7.2%}" for v, g in zip(found["dolfinx"], gaps[-1], strict=True)),
                "|",
                *(f"{effect:+7.2%}" for effect in effects[-1]),
                "/".join(sorted(outcomes)),
                f"{plain['dolfinx'].core_seconds:.0f} s",
                *(run.failure_reason for run in runs),
                flush=True,
            )

    sizes, moves = np.abs(gaps), np.abs(effects)
    names = [*QUANTITIES, *(f"failure_strain with more steps, {engine}" for engine in ENGINES)]
    for name, column in zip(names, np.hstack([sizes, moves]).T, strict=True):
        print(f"{name}: median {np.nanmedian(column):.2%}, largest {np.nanmax(column):.2%}")
    return bool(
        all_ended
        and np.nanmax(sizes[:, :2]) <= MAX_STRESS_GAP
        and np.nanmedian(sizes[:, 2]) <= MAX_MEDIAN_FAILURE_GAP
        and (np.nanmedian(moves, axis=0) <= MAX_MEDIAN_STEP_EFFECT).all()
    )


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare the engines on fifteen specimens.")
    parser.add_argument("--only", choices=GROUPS)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    print("dolfinx, and its gap to voxel:", *QUANTITIES, "| the effect of more steps:", *ENGINES)
    print("Porous specimens are named by", *PAPER_RANGES)
    groups = [options.only] if options.only else GROUPS
    verdicts = [compare(GROUPS[group](), options.workers) for group in groups]
    print("ok" if all(verdicts) else "MISS")
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
