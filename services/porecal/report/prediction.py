"""The files of a prediction."""

import json
from collections.abc import Sequence
from typing import Any

from porecal.report.csv_text import as_csv
from porecal.study.results.prediction import Case
from porecal.study.results.rows import SimulationRow, tally

_FORMAT = 1


def prediction_files(
    calibrated: Case,
    changed: Case,
    summary: dict[str, Any],
    further: Sequence[tuple[str, float, SimulationRow]] = (),
) -> dict[str, bytes]:
    """`further` runs come with the name of their constants and their porosity."""
    cases = {"calibrated": calibrated, "changed": changed}
    rows = [{"case": name, **run.cells} for name, case in cases.items() for run in case.runs]
    summary = summary | {"further_simulations": tally([run for *_, run in further])}
    text = json.dumps({"format": _FORMAT, **summary}, indent=2, allow_nan=False) + "\n"
    files = {"prediction.json": text.encode(), "simulations.csv": as_csv(rows)}
    if more := [{"constants": name, "porosity": at, **run.cells} for name, at, run in further]:
        files["further_simulations.csv"] = as_csv(more)
    return files
