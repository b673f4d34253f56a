"""The files of a prediction."""

import json
from typing import Any

from porecal.report.csv_text import as_csv
from porecal.study.results.prediction import Case

_FORMAT = 1


def prediction_files(calibrated: Case, changed: Case, summary: dict[str, Any]) -> dict[str, bytes]:
    cases = {"calibrated": calibrated, "changed": changed}
    rows = [{"case": name, **run.cells} for name, case in cases.items() for run in case.runs]
    text = json.dumps({"format": _FORMAT, **summary}, indent=2, allow_nan=False) + "\n"
    return {"prediction.json": text.encode(), "simulations.csv": as_csv(rows)}
