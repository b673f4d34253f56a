"""The report's figures, as jobs that spread over the calibration workers."""

import json
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

from google.protobuf.message import DecodeError

from porecal.coordinator.dispatch import Dispatcher
from porecal.coordinator.outputs import FinishedStudy, results_of
from porecal.coordinator.progress import StageClock
from porecal.coordinator.simulation_jobs import FinishedRun
from porecal.errors import InputError
from porecal.runtime.jobs.task import Job
from porecal.runtime.store.bus import Bus
from porecal.runtime.store.streams import patiently
from porecal.study.file.pore_tables import PORE_KEYS
from porecal.study.file.study_file import parse_study
from porecal.v1.calibration_pb2 import DrawFiguresRequest, DrawFiguresResponse
from porecal.v1.report_pb2 import StudyFindings
from porecal.v1.surrogate_pb2 import Run
from porecal.wiring.tasks import DRAW_FIGURES

if TYPE_CHECKING:
    from porecal.study.results.results import Results

# One figure each, in a study with no cross-check.
_SHARES = 15
_PORES = {*PORE_KEYS, "voxel_um", "energy", "coarsening"}


async def obtain_figures(
    finished: FinishedStudy, study_id: str, jobs: Dispatcher, bus: Bus, clock: StageClock
) -> dict[str, bytes]:
    """PNG files by name."""
    findings = StudyFindings(
        definition=finished.definition,
        meshes=finished.meshes,
        runs=_messages(finished.runs),
        checks=_messages(finished.checks),
        repeats=_messages(finished.repeats),
        fit=finished.fit,
        calibration=finished.calibration,
        artifacts=finished.artifacts,
        study_id=study_id,
        pores_json=finished.study.porosity.model_dump_json(include=_PORES, exclude_unset=True),
    )
    stored = await patiently(bus.put, findings.SerializeToString(deterministic=True))
    requests = [
        DrawFiguresRequest(findings=stored, share=share, shares=_SHARES) for share in range(_SHARES)
    ]
    drawn = await jobs.obtain_some(DRAW_FIGURES, requests, clock)
    return {
        name: await patiently(bus.get, png) for each in drawn for name, png in each.figures.items()
    }


def handle(request: DrawFiguresRequest, job: Job) -> DrawFiguresResponse:
    """CalibrationService.DrawFigures."""
    from porecal.report.figures.catalogue import draw_figures

    if not 0 <= request.share < request.shares:
        raise InputError(f"share is {request.share}: give 0 or more, and fewer than shares")
    results = _results_in(job.read(request.findings, "findings"))
    drawn = draw_figures(results, request.share, request.shares)
    return DrawFiguresResponse(figures={name: job.write(png) for name, png in drawn.items()})


def _messages(runs: Sequence[FinishedRun]) -> list[Run]:
    return [
        Run(parameters=r.parameters, realization=r.realization, wave=r.wave, result=r.result)
        for r in runs
    ]


def _runs_from(messages: Iterable[Run], engine: str) -> list[FinishedRun]:
    return [
        FinishedRun(
            run.wave,
            run.realization,
            dict(sorted(run.parameters.items())),
            engine=engine,
            result=run.result,
            is_new=False,
        )
        for run in messages
    ]


@lru_cache(maxsize=1)
def _results_in(content: bytes) -> "Results":
    """Without the scans' own results and the added waves, which none of these figures shows."""
    try:
        found = StudyFindings.FromString(content)
    except DecodeError:
        found = StudyFindings()
    if not (found.meshes and found.checks and found.calibration.draws.sha256 in found.artifacts):
        raise InputError("the artifact is not a finished study: pass a serialized StudyFindings")
    study = parse_study(found.definition.study_toml).with_porosity(json.loads(found.pores_json))
    finished = FinishedStudy(
        found.definition,
        study,
        None,
        list(found.meshes),
        _runs_from(found.runs, study.simulation.engine),
        _runs_from(found.checks, study.simulation.engine),
        _runs_from(found.repeats, study.other_engine),
        found.fit,
        found.calibration,
        dict(found.artifacts),
    )
    return results_of(finished)
