"""What a study will cost, with its kernels compiled. benchmarks/study_speed.py checks it."""

import math
from dataclasses import dataclass

import numpy as np

from porecal.calibration.measurements import Measurements
from porecal.calibration.prior import AUTO
from porecal.calibration.settings import STEPS_PER_BATCH, TOLERANT
from porecal.porosity.model import FRACTION
from porecal.simulation.installation import ENGINES
from porecal.simulation.voxel.lanes import WIDTH
from porecal.simulation.voxel.step_schedule import expected_steps
from porecal.study.file.study_file import StudyFile
from porecal.study.proposal.setting import coarsening_of

# Times are in the units of `speed.unit_seconds`, and memory is in bytes.
_VOXEL_STEP, _VOXEL_STEP_OF_ELEMENT = 2.4e-6, 1.3e-9 if WIDTH == 16 else 2.1e-9
_JOB, _FRACTION_MESH, _THRESHOLD_MESH, _TUNING_MESHES = 0.002, 0.002, 0.018, 0.3
# The start and the page run alone. Two workers' worth of loading code is counted.
_START_AND_PAGE, _LOADING, _FIGURES = 0.8, 1.8, 0.7
# For six quantities and 100 runs: a wave's fits, an embedding's rank, and an ensemble's batch.
_FITS, _BRIEF_RANK, _RANK, _BATCH, _RUNS = 0.12, 0.03, 0.055, 0.024, 100
# The likelihoods other than the tolerant one also follow each realization.
_BY_REALIZATION = 1.5
_BRIEF_BATCHES, _BATCHES_OF_FEWER_REALIZATIONS = 8, 24
_SERVICES, _SOLVER = 2.0e9, 0.25e9

# The first wave fills the ranges, where specimens last longer than the measured ones.
_FIRST_WAVE_DUCTILITY = 1.2
_USUAL_FAILURE_STRAIN, _FAILURE_OVER_ULTIMATE_STRAIN = 0.1, 1.3


@dataclass(frozen=True)
class Estimate:
    """With nothing stored, and no run screened out."""

    simulations: int
    core_seconds: float
    wall_seconds: float
    memory_bytes: float


def estimate(
    study: StudyFile, data: Measurements, unit_seconds: float, workers: int, ranks: int = 1
) -> Estimate:
    strain = _USUAL_FAILURE_STRAIN
    if "failure_strain" in data.names:
        strain = float(data.known("failure_strain").mean())
    elif "ultimate_strain" in data.names:
        strain = _FAILURE_OVER_ULTIMATE_STRAIN * float(data.known("ultimate_strain").mean())
    first, *later = *study.runs, study.surrogate.check_runs
    engine, repeats = study.simulation.engine, study.simulation.cross_check
    simulating = first * _run(study, engine, _FIRST_WAVE_DUCTILITY * strain)
    simulating += sum(later) * _run(study, engine, strain)
    simulating += repeats * _run(study, study.other_engine, strain)
    simulating += _JOB * (first + sum(later))
    meshing = _FRACTION_MESH * study.porosity.realizations
    if not _is_uniform(study):
        meshing = 2 * _TUNING_MESHES + _THRESHOLD_MESH * study.porosity.realizations
    # Each part, and the most workers that it keeps busy.
    parts = [
        (_START_AND_PAGE, 1),
        (_LOADING + meshing, 2),
        (_calibrating(study, data) + _FIGURES, study.sampler.ensembles),
        (simulating, first),
    ]

    meshes = max(
        (max(workers // ranks, 1) if each.has_ranks else workers) * each.bytes_per_element
        for each in map(ENGINES.__getitem__, study.engines)
    )
    return Estimate(
        simulations=first + sum(later) + repeats,
        core_seconds=unit_seconds * sum(cost for cost, _ in parts),
        wall_seconds=unit_seconds * sum(cost / min(workers, most) for cost, most in parts),
        memory_bytes=_SERVICES + workers * _SOLVER + meshes * math.prod(study.elements),
    )


def _calibrating(study: StudyFile, data: Measurements) -> float:
    """All waves' fits, rankings and samples, if the last converges at its first check."""
    sizes = range(study.calibration.most_embedded + 1 if study.embed == AUTO else 0)
    embeddings = sum(math.comb(len(study.box.names), size) for size in sizes)
    is_tolerant = study.calibration.likelihood == TOLERANT
    batches = study.sampler.ensembles * study.sampler.first_check / STEPS_PER_BATCH
    batches += 0 if is_tolerant and _is_uniform(study) else _BATCHES_OF_FEWER_REALIZATIONS
    runs = np.cumsum(study.runs) / study.repeats / _RUNS
    sampling = np.full(len(runs), _BRIEF_RANK * embeddings + _BATCH * _BRIEF_BATCHES)
    sampling[-1] = _RANK * embeddings + _BATCH * batches
    # About a third of a draw's cost is the same for any number of runs and quantities.
    growth = (1 + 2 * runs * len(data.names) / 6) / 3 * (1 if is_tolerant else _BY_REALIZATION)
    return float(sampling @ growth + _FITS * len(data.names) / 6 * (runs**2).sum())


def _is_uniform(study: StudyFile) -> bool:
    """Scans are not measured yet, and most show pores too small to resolve."""
    return bool(study.porosity.scans) or coarsening_of(study.pore_model, study.elements) == FRACTION


def _run(study: StudyFile, engine: str, strain: float) -> float:
    length, width, thickness = shape = study.elements
    if cost := ENGINES[engine].cost_per_element:
        return cost * math.prod(shape) * study.test.step_refinement
    box = study.box
    material = study.material_at(dict(zip(box.names, box.low + box.width / 2, strict=True)))
    strain = min(strain, study.test.max_strain)
    steps = expected_steps(shape, material, study.test, strain, is_uniform=_is_uniform(study))
    padded = WIDTH * math.ceil(length / WIDTH) * width * thickness
    return steps * (_VOXEL_STEP + _VOXEL_STEP_OF_ELEMENT * padded)
