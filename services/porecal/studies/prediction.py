"""A calibrated material at another porosity: pairs of simulations that differ only in that."""

from dataclasses import replace
from typing import cast

import numpy as np

from porecal.errors import InputError
from porecal.porosity.elements import possible_coarsenings
from porecal.porosity.generate import SEED_LIMIT
from porecal.porosity.mesh import Shape
from porecal.porosity.model import AUTO, PoreModel
from porecal.runtime.bus import Bus
from porecal.runtime.messages import set_fields
from porecal.runtime.pool import Pool, despite_crashes
from porecal.runtime.tasks import GENERATE
from porecal.simulation.engines import check_size
from porecal.simulation.material import Material
from porecal.studies.dispatch import Dispatcher
from porecal.studies.progress import StageClock
from porecal.studies.record import Record
from porecal.studies.simulations import FinishedRun, PlannedRun, run_plan
from porecal.studies.study_file import StudyFile, parse_study
from porecal.v1 import studies_pb2 as pb
from porecal.v1.porosity_pb2 import GenerateRequest, GenerateResponse

FEWEST_SPECIMENS, MOST_SPECIMENS = 4, 2000


def check_change(definition: pb.StudyDefinition, study: StudyFile) -> None:
    change = definition.porosity_change
    if definition.specimens or definition.scans:
        raise InputError("a porosity_change calibrates nothing: leave out specimens and scans")
    if not FEWEST_SPECIMENS <= len(change.materials) <= MOST_SPECIMENS:
        raise InputError(
            f"a prediction takes {FEWEST_SPECIMENS} to {MOST_SPECIMENS} specimens, and not "
            f"{len(change.materials)}"
        )
    if not 0 <= change.seed < SEED_LIMIT - MOST_SPECIMENS:
        raise InputError(f"seed is {change.seed}: give one from 0 to {SEED_LIMIT // 2}")
    before, after = _pore_models(change)
    if before.coarsening == AUTO or (before.coarsening, before.size_mm) != (
        after.coarsening,
        after.size_mm,
    ):
        raise InputError(
            "a calibration holds for its own section and coarsening: state the same in both sets "
            "of pores, and not auto"
        )
    for model in (before, after):
        possible_coarsenings(model, cast(Shape, tuple(change.elements)))
    check_size(tuple(change.elements))
    if any(set(material.values) != set(study.box.names) for material in change.materials):
        raise InputError(f"each material needs {', '.join(study.box.names)}, and nothing else")
    for run in _plan(change, study):
        Material.from_values(study.fixed | run.parameters)


async def predict_change(record: Record, bus: Bus, pool: Pool) -> None:
    """Leave the outputs and the warnings in the record."""
    study, change = parse_study(record.definition.study_toml), record.definition.porosity_change
    jobs, progress = Dispatcher(bus, record.study.id), record.study.progress
    requests = [
        GenerateRequest(model=model, elements=change.elements, seed=change.seed + specimen)
        for model in (change.calibrated, change.changed)
        for specimen in range(len(change.materials))
    ]
    clock = StageClock(progress, pb.STAGE_POROSITY, len(requests))
    meshes = [mesh for mesh, _ in await jobs.obtain_all(GENERATE, requests, clock)]
    clock = StageClock(progress, pb.STAGE_SIMULATION, len(meshes))
    runs = await run_plan(study, _plan(change, study), meshes, study.simulation.engine, jobs, clock)
    StageClock(progress, pb.STAGE_REPORT, 1)
    files, warnings = await despite_crashes(pool.call, _write_outputs, change, meshes, runs)
    outputs = {name: await bus.put(content) for name, content in files.items()}
    record.study.MergeFrom(pb.Study(outputs=outputs, warnings=warnings))


def _pore_models(change: pb.PorosityChange) -> tuple[PoreModel, PoreModel]:
    return PoreModel(**set_fields(change.calibrated)), PoreModel(**set_fields(change.changed))


def _hidden_scale(change: pb.PorosityChange) -> float:
    return change.hidden_scale if change.HasField("hidden_scale") else 1.0


def _plan(change: pb.PorosityChange, study: StudyFile) -> list[PlannedRun]:
    """Every specimen as calibrated, and then every one as changed."""
    fixed = {name: value for name, value in study.fixed.items() if name == "phi0"}
    names = study.box.names
    before = [fixed | {name: each.values[name] for name in names} for each in change.materials]
    after = [values | {"phi0": _hidden_scale(change) * values["phi0"]} for values in before]
    return [PlannedRun(0, index, values) for index, values in enumerate(before + after)]


def _write_outputs(
    change: pb.PorosityChange, meshes: list[GenerateResponse], runs: list[FinishedRun]
) -> tuple[dict[str, bytes], list[str]]:
    from porecal.report.prediction import Case, prediction_files

    count, cases = len(change.materials), []
    scales = 1.0, _hidden_scale(change)
    for first, model, scale in zip((0, count), _pore_models(change), scales, strict=True):
        own = slice(first, first + count)
        rows = [replace(run, realization=run.realization - first) for run in runs[own]]
        porosity = float(np.mean([mesh.void_fraction for mesh in meshes[own]]))
        cases.append(Case(model, scale, porosity, [row.as_row(np.empty((2, 0))) for row in rows]))
    warnings = list(dict.fromkeys(text for mesh in meshes for text in mesh.warnings))
    return prediction_files(cases[0], cases[1], warnings)
