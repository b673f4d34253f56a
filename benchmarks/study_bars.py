"""What the runs of some studies cost on the voxel engine, and what four times the steps change.

    python benchmarks/study_bars.py build/real-metals/*/study.toml

Each study gives the middle of its ranges and two random points. Exits with 1 on a miss.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from porecal.porosity.generate import generate_voids
from porecal.simulation.engines import simulate
from porecal.simulation.voxel.step_schedule import STEPS_PER_POINT
from porecal.study.file.study_file import parse_study

NAMES = "yield_stress", "ultimate_stress", "ultimate_strain", "failure_strain", "failure_stress"
MOST_ERRORS = 0.003, 0.003, 0.04, 0.04, 0.08


def errors_of(path, random):
    study = parse_study(path.read_text(encoding="utf-8"))
    voids, box = generate_voids(study.pore_model, study.elements, 0), study.box
    for shares in (0.5, *random.random((2, len(box.names)))):
        point = dict(zip(box.names, box.low + shares * box.width, strict=True))
        usual, finer = (
            simulate(voids, study.material_at(point), replace(study.test, step_refinement=times))
            for times in (1, 4)
        )
        found, wanted = (
            np.array([getattr(run.quantities, name) for name in NAMES], float)
            for run in (usual, finer)
        )
        errors, steps = found / wanted - 1, STEPS_PER_POINT * (len(usual.strain) - 1)
        print(f"{path}: {usual.outcome}, {steps} steps, {usual.core_seconds:.2f} s,", end=" ")
        print(*(f"{error:+.2%}" for error in errors), flush=True)
        # A quantity that only one of the two runs has is a miss.
        yield np.where(np.isnan(found) == np.isnan(wanted), np.abs(errors), np.inf)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="+", type=Path)
    random = np.random.default_rng(0)
    errors = np.array([e for path in parser.parse_args().studies for e in errors_of(path, random)])
    medians, largest = np.nanmedian(errors, axis=0), np.nanmax(errors, axis=0)
    for name, median, most in zip(NAMES, medians, largest, strict=True):
        print(f"{name}: {median:.3%} in the median, and {most:.3%} at most")
    return not (largest > MOST_ERRORS).any()


if __name__ == "__main__":
    sys.exit(0 if main() else "a target is missed")
