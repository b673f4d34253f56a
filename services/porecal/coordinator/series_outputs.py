"""From the messages of a finished porosity series to the files of its output folder."""

from dataclasses import dataclass

from porecal.arrays import from_npy
from porecal.coordinator.outputs import by_name, curve_in, specimen_rows
from porecal.coordinator.simulation_jobs import FinishedRun
from porecal.study.file.study_file import StudyFile
from porecal.study.grouping import Series
from porecal.v1.calibration_pb2 import CalibrateResponse
from porecal.v1.studies_pb2 import StudyDefinition
from porecal.v1.surrogate_pb2 import FitResponse


@dataclass(frozen=True)
class FinishedSeries:
    definition: StudyDefinition
    study: StudyFile
    series: Series
    mesh_warnings: list[str]
    runs: list[FinishedRun]
    checks: list[FinishedRun]
    fit: FitResponse
    posterior: CalibrateResponse
    artifacts: dict[str, bytes]


def write_series_outputs(finished: FinishedSeries) -> tuple[dict[str, bytes], list[str]]:
    """The files by name, and the warnings. It runs in a child, which alone loads the plotting."""
    from porecal.calibration.posterior import ParameterSummary
    from porecal.calibration.series import SeriesPosterior
    from porecal.report.series import series_files
    from porecal.study.results.series_results import SeriesResults
    from porecal.study.results.series_warnings import all_series_warnings
    from porecal.surrogate.storage import decode_surrogate

    artifacts, found = finished.artifacts, finished.posterior
    training, checks = (
        [run.as_row(curve_in(artifacts, run.result.curve)) for run in runs]
        for runs in (finished.runs, finished.checks)
    )
    results = SeriesResults(
        name=finished.definition.display_name,
        study_text=finished.definition.study_toml,
        study=finished.study,
        series=finished.series,
        mesh_warnings=finished.mesh_warnings,
        specimens=specimen_rows(finished.definition, artifacts),
        training=training,
        checks=checks,
        surrogate=decode_surrogate(artifacts[finished.fit.surrogate.sha256]),
        surrogate_rmse={error.quantity: error.rmse for error in finished.fit.errors},
        calibration=SeriesPosterior(
            converged=found.converged,
            warnings=list(found.warnings),
            draws=from_npy(artifacts[found.draws.sha256]),
            steps=list(found.steps),
            parameters=by_name(ParameterSummary, found.parameters),
        ),
    )
    warnings = all_series_warnings(results)
    return series_files(results, warnings), warnings
