"""What a study will cost, within a factor of about two. docs/performance.md compares the two."""

import math
from dataclasses import dataclass

import numpy as np

from porecal.calibration.measurements import Measurements
from porecal.calibration.prior import AUTO
from porecal.porosity.model import FRACTION
from porecal.simulation.installation import ENGINES
from porecal.simulation.voxel.lanes import WIDTH
from porecal.simulation.voxel.step_schedule import expected_steps
from porecal.study.file.study_file import StudyFile
from porecal.study.proposal.setting import coarsening_of

# Times are in the units of `speed.unit_seconds`, and memory is in bytes.
_VOXEL_STEP, _VOXEL_STEP_OF_ELEMENT = 3e-6, 1.6e-9 if WIDTH == 16 else 2.6e-9
_START_AND_REPORT, _MESH = 3.0, 0.05
# A wave's fit and its posterior grow with the runs so far.
_WAVE, _RANKING, _LAST_WAVE, _RUNS_THAT_DOUBLE_THOSE = 0.5, 1.0, 5.0, 150
_SERVICES, _SOLVER = 2.0e9, 0.25e9

# The first wave fills the ranges, where specimens last longer than the measured ones.
_FIRST_WAVE_DUCTILITY = 2.0
_USUAL_FAILURE_STRAIN = 0.1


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
    first, *later = *study.runs, study.surrogate.check_runs
    engine, repeats = study.simulation.engine, study.simulation.cross_check
    parallel = first * _run(study, engine, _FIRST_WAVE_DUCTILITY * strain)
    parallel += sum(later) * _run(study, engine, strain)
    parallel += repeats * _run(study, study.other_engine, strain)
    parallel += _MESH * study.porosity.realizations

    growth = 1 + np.cumsum(study.runs) / study.repeats / _RUNS_THAT_DOUBLE_THOSE
    wave = _WAVE + (_RANKING if study.embed == AUTO else 0)
    serial = float(_START_AND_REPORT + wave * growth.sum() + _LAST_WAVE * growth[-1])

    meshes = max(
        (max(workers // ranks, 1) if each.has_ranks else workers) * each.bytes_per_element
        for each in map(ENGINES.__getitem__, study.engines)
    )
    return Estimate(
        simulations=first + sum(later) + repeats,
        core_seconds=unit_seconds * (serial + parallel),
        wall_seconds=unit_seconds * (serial + parallel / workers),
        memory_bytes=_SERVICES + workers * _SOLVER + meshes * math.prod(study.elements),
    )


def _run(study: StudyFile, engine: str, strain: float) -> float:
    length, width, thickness = shape = study.elements
    if cost := ENGINES[engine].cost_per_element:
        return cost * math.prod(shape) * study.test.step_refinement
    box = study.box
    material = study.material_at(dict(zip(box.names, box.low + box.width / 2, strict=True)))
    # Scans are not measured yet, and most show pores too small to resolve.
    is_uniform = bool(study.porosity.scans) or coarsening_of(study.pore_model, shape) == FRACTION
    strain = min(strain, study.test.max_strain)
    steps = expected_steps(shape, material, study.test, strain, is_uniform=is_uniform)
    padded = WIDTH * math.ceil(length / WIDTH) * width * thickness
    return steps * (_VOXEL_STEP + _VOXEL_STEP_OF_ELEMENT * padded)
