"""From the messages of a finished study to the files of its output folder."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from google.protobuf.message import Message

from porecal.arrays import Floats, from_npy
from porecal.runtime.messages import OUTCOMES, quantities_from
from porecal.studies.scanned_pores import FinishedScans
from porecal.studies.study_file import parse_study
from porecal.v1.calibration_pb2 import CalibrateResponse
from porecal.v1.common_pb2 import Artifact
from porecal.v1.porosity_pb2 import GenerateResponse
from porecal.v1.simulation_pb2 import SimulateResponse
from porecal.v1.studies_pb2 import StudyDefinition
from porecal.v1.surrogate_pb2 import FitResponse


@dataclass(frozen=True)
class FinishedRun:
    wave: int
    realization: int
    parameters: dict[str, float]
    engine: str
    result: SimulateResponse
    is_new: bool


@dataclass(frozen=True)
class FinishedStudy:
    definition: StudyDefinition
    scans: FinishedScans | None
    meshes: list[GenerateResponse]
    runs: list[FinishedRun]
    checks: list[FinishedRun]
    repeats: list[FinishedRun]
    fit: FitResponse
    calibration: CalibrateResponse
    artifacts: dict[str, bytes]


def write_outputs(finished: FinishedStudy) -> tuple[dict[str, bytes], list[str]]:
    """The files by name, and the warnings. It runs in a child, which alone loads the plotting."""
    from porecal.calibration.posterior import ParameterSummary, Prediction
    from porecal.report.folder import output_files
    from porecal.report.results import Results, SimulationRow, SpecimenRow
    from porecal.report.warnings import all_warnings
    from porecal.surrogate.pooled import Surrogate

    def curve(artifact: Artifact) -> Floats:
        content = finished.artifacts.get(artifact.sha256)
        return from_npy(content) if content else np.empty((2, 0))

    def row(run: FinishedRun) -> SimulationRow:
        return SimulationRow(
            wave=run.wave,
            realization=run.realization,
            parameters=run.parameters,
            engine=run.engine,
            # Results that were stored before ranks were counted all had one.
            ranks=run.result.ranks or 1,
            outcome=OUTCOMES[run.result.outcome],
            failure_reason=run.result.failure_reason,
            timed_out=run.result.timed_out,
            quantities=quantities_from(run.result.quantities),
            curve=curve(run.result.curve),
            core_seconds=run.result.core_seconds,
            cached=not run.is_new,
        )

    calibration, scans = finished.calibration, finished.scans
    results = Results(
        name=finished.definition.display_name,
        study_text=finished.definition.study_toml,
        study=scans.pores.study if scans else parse_study(finished.definition.study_toml),
        scans=scans,
        coarsening=finished.meshes[0].coarsening,
        mesh_porosity=float(np.mean([mesh.void_fraction for mesh in finished.meshes])),
        specimens=[
            SpecimenRow(
                s.name,
                quantities_from(s.quantities),
                curve(s.curve),
                tuple(s.notes),
                s.file_name,
                s.reading,
            )
            for s in finished.definition.specimens
        ],
        training=[row(run) for run in finished.runs],
        checks=[row(run) for run in finished.checks],
        repeats=[row(run) for run in finished.repeats],
        surrogate=Surrogate.from_bytes(finished.artifacts[finished.fit.surrogate.sha256]),
        surrogate_rmse={error.quantity: error.rmse for error in finished.fit.errors},
        converged=calibration.converged,
        draws=from_npy(finished.artifacts[calibration.draws.sha256]),
        steps=list(calibration.steps),
        parameters={p.name: ParameterSummary(**_numbers(p)) for p in calibration.parameters},
        predictions={p.quantity: Prediction(**_numbers(p)) for p in calibration.predictions},
        service_warnings=[
            *calibration.warnings,
            *dict.fromkeys(text for mesh in finished.meshes for text in mesh.warnings),
        ],
    )
    warnings = all_warnings(results)
    return output_files(results, warnings), warnings


def _numbers(message: Message) -> dict[str, Any]:
    """Every field but the first, which is the name."""
    return {field.name: getattr(message, field.name) for field in message.DESCRIPTOR.fields[1:]}
