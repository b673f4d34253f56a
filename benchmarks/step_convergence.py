"""The voxel engine at its default steps, against four times as many. Exits with 1 on a miss."""

import argparse
import sys

import numpy as np

from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.material import Material
from porecal.simulation.tension import TensionTest

SHAPES = {"12": (48, 12, 12), "26": (106, 26, 26)}
SPECIMENS = 5
STRESS_TOLERANCE = 0.003
STRAIN_TOLERANCE = 0.04


def converged(shape):
    print(f"{shape[1]}×{shape[2]}×{shape[0]}, the default material")
    print("seed  ultimate stress    error  failure strain    error  core-seconds")
    errors = []
    for seed in range(SPECIMENS):
        voids = generate_voids(PoreModel(), shape, seed)
        default, fine = (
            simulate(voids, Material(), TensionTest(step_refinement=refinement))
            for refinement in (1, 4)
        )
        found, wanted = default.quantities, fine.quantities
        stress = found.ultimate_stress / wanted.ultimate_stress - 1
        strain = found.failure_strain / wanted.failure_strain - 1
        errors.append((stress, strain))
        print(
            f"{seed:4}  {found.ultimate_stress:15.1f}  {stress:+7.3%}  {found.failure_strain:14.4f}"
            f"  {strain:+7.2%}  {default.core_seconds:12.2f}",
            flush=True,
        )
    stress_errors, strain_errors = np.abs(errors).T
    print(f"ultimate stress: at most {stress_errors.max():.3%} (target {STRESS_TOLERANCE:.1%})")
    print(f"failure strain: median {np.median(strain_errors):.2%} (target {STRAIN_TOLERANCE:.0%})")
    return stress_errors.max() <= STRESS_TOLERANCE and np.median(strain_errors) <= STRAIN_TOLERANCE


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--across", nargs="+", choices=SHAPES, default=list(SHAPES))
    outcomes = [converged(SHAPES[across]) for across in parser.parse_args().across]
    sys.exit(0 if all(outcomes) else 1)
