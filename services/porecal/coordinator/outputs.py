"""From the messages of a finished study to the files of its output folder."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from google.protobuf.message import Message

from porecal.arrays import Floats, from_npy
from porecal.coordinator.simulation_jobs import FinishedRun
from porecal.study.file.study_file import StudyFile
from porecal.study.pores_from_scans import FinishedScans
from porecal.study.results.rows import SimulationRow, SpecimenRow
from porecal.v1.calibration_pb2 import CalibrateResponse
from porecal.v1.common_pb2 import Artifact
from porecal.v1.porosity_pb2 import GenerateResponse
from porecal.v1.studies_pb2 import StudyDefinition
from porecal.v1.surrogate_pb2 import FitResponse
from porecal.wiring.messages import quantities_from
from porecal.wiring.specimen_details import details_from

if TYPE_CHECKING:
    from porecal.calibration.calibration import Calibration
    from porecal.study.results.results import Results

MESHES_SHOWN = 3


@dataclass(frozen=True)
class FinishedStudy:
    definition: StudyDefinition
    study: StudyFile
    """With its scans' values, and any waves that it added."""
    scans: FinishedScans | None
    meshes: list[GenerateResponse]
    runs: list[FinishedRun]
    checks: list[FinishedRun]
    repeats: list[FinishedRun]
    fit: FitResponse
    calibration: CalibrateResponse
    artifacts: dict[str, bytes]
    """Those that the report shows."""


def write_tables(finished: FinishedStudy) -> tuple[dict[str, bytes], dict[str, Any]]:
    """All files but the page, by name, and the summary. It runs in a child, as does the next."""
    from porecal.report.folder import data_files, summary_of
    from porecal.study.results.study_warnings import all_warnings

    results = results_of(finished)
    summary = summary_of(results, all_warnings(results))
    return data_files(results, summary), summary


def write_page(
    finished: FinishedStudy, summary: dict[str, Any], figures: dict[str, bytes]
) -> bytes:
    from porecal.report.page import render_page

    return render_page(results_of(finished), summary, figures).encode()


def results_of(finished: FinishedStudy) -> "Results":
    from porecal.study.results.results import Results
    from porecal.surrogate.storage import decode_surrogate

    artifacts, scans, meshes = finished.artifacts, finished.scans, finished.meshes

    def rows(runs: list[FinishedRun]) -> list[SimulationRow]:
        return [run.as_row(curve_in(artifacts, run.result.curve)) for run in runs]

    draws = from_npy(artifacts[finished.calibration.draws.sha256])
    return Results(
        name=finished.definition.display_name,
        study_text=finished.definition.study_toml,
        study=finished.study,
        scans=scans,
        coarsening=meshes[0].coarsening,
        mesh_porosities=[mesh.void_fraction for mesh in meshes],
        first_meshes=[from_npy(artifacts[m.voids.sha256]) for m in meshes[:MESHES_SHOWN]],
        mesh_warnings=list(dict.fromkeys(text for mesh in meshes for text in mesh.warnings)),
        specimens=specimen_rows(finished.definition, artifacts),
        training=rows(finished.runs),
        checks=rows(finished.checks),
        repeats=rows(finished.repeats),
        picture_png=artifacts.get(finished.checks[0].result.picture_png.sha256),
        surrogate=decode_surrogate(artifacts[finished.fit.surrogate.sha256]),
        surrogate_rmse={error.quantity: error.rmse for error in finished.fit.errors},
        calibration=_calibration_from(finished.calibration, draws),
    )


def curve_in(artifacts: dict[str, bytes], artifact: Artifact) -> Floats:
    content = artifacts.get(artifact.sha256)
    return from_npy(content) if content else np.empty((2, 0))


def specimen_rows(definition: StudyDefinition, artifacts: dict[str, bytes]) -> list[SpecimenRow]:
    return [
        SpecimenRow(
            s.name,
            quantities_from(s.quantities),
            curve_in(artifacts, s.curve),
            tuple(s.notes),
            s.file_name,
            s.reading,
            **details_from(s),
        )
        for s in definition.specimens
    ]


def _calibration_from(response: CalibrateResponse, draws: Floats) -> "Calibration":
    from porecal.calibration.allowables import Allowable
    from porecal.calibration.calibration import Calibration
    from porecal.calibration.population import Prediction, Share
    from porecal.calibration.posterior import ParameterSummary
    from porecal.calibration.ranking import Candidate

    shares: dict[str, dict[str, Share]] = {p.quantity: {} for p in response.predictions}
    for share in response.shares:
        shares[share.quantity][share.source] = Share(share.mean, share.q05, share.q95)
    return Calibration(
        converged=response.converged,
        warnings=list(response.warnings),
        embed=list(response.embedded),
        ranking=[Candidate(tuple(r.parameters), **_values(r)) for r in response.ranking],
        draws=draws,
        steps=list(response.steps),
        parameters=by_name(ParameterSummary, response.parameters),
        fewer_realizations={
            each.realizations: by_name(ParameterSummary, each.parameters)
            for each in response.fewer_realizations
        },
        predictions=by_name(Prediction, response.predictions),
        shares=shares,
        allowables=by_name(Allowable, response.allowables),
    )


def by_name(kind: Any, messages: Iterable[Message]) -> dict[str, Any]:
    return {getattr(m, m.DESCRIPTOR.fields[0].name): kind(**_values(m)) for m in messages}


def _values(message: Message) -> dict[str, Any]:
    """Every field but the first, which is the name. One that is unset is None."""
    return {
        field.name: None
        if field.has_presence and not message.HasField(field.name)
        else getattr(message, field.name)
        for field in message.DESCRIPTOR.fields[1:]
    }
