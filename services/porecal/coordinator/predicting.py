"""A prediction at another porosity, from start to finish."""

from dataclasses import replace
from typing import cast

import numpy as np

from porecal.coordinator.dispatch import Dispatcher
from porecal.coordinator.progress import StageClock
from porecal.coordinator.record import Record
from porecal.coordinator.simulation_jobs import FinishedRun, run_plan
from porecal.errors import InputError
from porecal.porosity.mesh import Shape, without_neck_warnings
from porecal.porosity.model import PoreModel
from porecal.runtime.jobs.pool import Pool, despite_crashes
from porecal.runtime.store.bus import Bus
from porecal.study.file.study_file import StudyFile, parse_study
from porecal.study.paired_runs import PairedRuns
from porecal.tensile.quantities import CALIBRATED_NAMES
from porecal.v1 import studies_pb2 as pb
from porecal.v1.porosity_pb2 import GenerateRequest, GenerateResponse
from porecal.wiring.messages import set_fields
from porecal.wiring.tasks import GENERATE


def check_change(definition: pb.StudyDefinition, study: StudyFile) -> None:
    if definition.specimens or definition.scans:
        raise InputError("a porosity_change calibrates nothing: leave out specimens and scans")
    _pairs_from(definition.porosity_change).check(study)


async def predict_change(record: Record, bus: Bus, pool: Pool) -> None:
    """Leave the outputs and the warnings in the record."""
    study = parse_study(record.definition.study_toml)
    pairs = _pairs_from(record.definition.porosity_change)
    jobs, progress = Dispatcher(bus, record.study.id), record.study.progress
    requests = [
        GenerateRequest(model=vars(model), elements=pairs.elements, seed=seed)
        for model, seed in pairs.meshes()
    ]
    clock = StageClock(progress, pb.STAGE_POROSITY, len(requests))
    meshes = [mesh for mesh, _ in await jobs.obtain_all(GENERATE, requests, clock)]
    clock = StageClock(progress, pb.STAGE_SIMULATION, len(meshes))
    runs = await run_plan(study, pairs.plan(study), meshes, study.simulation.engine, jobs, clock)
    StageClock(progress, pb.STAGE_REPORT, 1)
    files, warnings = await despite_crashes(pool.call, _write_outputs, study, pairs, meshes, runs)
    outputs = {name: await bus.put(content) for name, content in files.items()}
    record.study.MergeFrom(pb.Study(outputs=outputs, warnings=warnings))


def _pairs_from(change: pb.PorosityChange) -> PairedRuns:
    return PairedRuns(
        calibrated=PoreModel(**set_fields(change.calibrated)),
        changed=PoreModel(**set_fields(change.changed)),
        elements=cast(Shape, tuple(change.elements)),
        materials=[dict(material.values) for material in change.materials],
        hidden_scale=change.hidden_scale if change.HasField("hidden_scale") else 1.0,
        seed=change.seed,
    )


def _write_outputs(
    study: StudyFile, pairs: PairedRuns, meshes: list[GenerateResponse], runs: list[FinishedRun]
) -> tuple[dict[str, bytes], list[str]]:
    from porecal.report.prediction import prediction_files
    from porecal.study.results.prediction import Case, summarise_change

    def case(first: int, model: PoreModel, scale: float) -> Case:
        own = slice(first, first + len(pairs.materials))
        rows = [replace(run, realization=run.realization - first) for run in runs[own]]
        porosity = float(np.mean([mesh.void_fraction for mesh in meshes[own]]))
        return Case(model, scale, porosity, [row.as_row(np.empty((2, 0))) for row in rows])

    calibrated = case(0, pairs.calibrated, 1.0)
    changed = case(len(pairs.materials), pairs.changed, pairs.hidden_scale)
    names = list(dict.fromkeys([*CALIBRATED_NAMES, *(study.calibration.quantities or ())]))
    warnings = list(dict.fromkeys(text for mesh in meshes for text in mesh.warnings))
    summary = summarise_change(
        calibrated, changed, names, without_neck_warnings(warnings, study.specimen.taper)
    )
    return prediction_files(calibrated, changed, summary), summary["warnings"]
