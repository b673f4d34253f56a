"""Real simulations for the statistical benchmarks, of the demo's material and ranges."""

import json
import os
import shelve
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.simulation.engines import simulate
from porecal.study.file.study_file import parse_study
from porecal.surrogate.runs import Run

EXAMPLE = Path(__file__).parents[1] / "services" / "porecal" / "example"
STUDY = parse_study((EXAMPLE / "study.toml").read_text(encoding="utf-8"))
TRUTH = json.loads((EXAMPLE / "truth.json").read_bytes())
BOX = STUDY.box


@lru_cache(maxsize=64)
def _mesh(elements, voxel_um, seed):
    return generate_voids(replace(STUDY.pore_model, voxel_um=voxel_um), elements, seed)


def _simulated(point, seed, elements, voxel_um):
    material = Material(**STUDY.fixed, **dict(zip(BOX.names, point, strict=True)))
    result = simulate(_mesh(elements, voxel_um, seed), material, STUDY.test)
    return {
        "outcome": result.outcome,
        "quantities": result.quantities,
        "final_strain": result.strain[-1],
        "final_stress": result.stress[-1],
    }


def pull(point, seed, elements, voxel_um=7.5, wave=1):
    """With KEEP_PULLS naming a file, results are kept there. Delete it when the engine changes."""
    job = tuple(np.asarray(point).tolist()), int(seed), elements, voxel_um
    if path := os.environ.get("KEEP_PULLS"):
        with shelve.open(path) as kept:
            if repr(job) not in kept:
                kept[repr(job)] = _simulated(*job)
            found = kept[repr(job)]
    else:
        found = _simulated(*job)
    return Run(point=job[0], realization=job[1], wave=wave, **found)


def specimens_of(truth, count, rng):
    """The parameters of specimens, (count, parameters), each with its own embedded values."""
    means = np.array([truth[name] for name in BOX.names], float)
    deltas = np.array([truth.get(f"delta_{name}", 0) for name in BOX.names])
    return means + deltas * (2 * rng.beta(5, 5, (count, len(means))) - 1)
