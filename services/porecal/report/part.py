"""The files of a part's output folder."""

import base64
import json
from typing import Any

from porecal.report.csv_text import as_csv, curves_csv
from porecal.report.figures import part_loads, part_views
from porecal.report.figures.canvas import as_png
from porecal.report.folder import versions
from porecal.report.page import template
from porecal.simulation.paraview import breaks_vtu
from porecal.study.parts.part_warnings import part_warnings
from porecal.study.parts.results import PartResults
from porecal.study.parts.verdict import chance_in_words, force, percent, verdict

_FORMAT = 1
_CURVE_COLUMNS = ("sample", "outcome", "displacement_mm", "load_n")


def part_summary(results: PartResults) -> dict[str, Any]:
    """The content of summary.json."""
    found, warnings = dict(results.summary), part_warnings(results)
    if failure := found["failure"]:
        found["failure"] = failure | {"in_words": chance_in_words(failure)}
    opening = {"format": _FORMAT, "kind": "part", "verdict": verdict(found), "warnings": warnings}
    return opening | found | {"versions": versions()}


def part_files(results: PartResults, summary: dict[str, Any]) -> dict[str, bytes]:
    files = {
        "report.html": _page(results, summary).encode(),
        "samples.csv": _samples(results, summary),
        "curves.csv": _curves(results),
        "breaks.vtu": breaks_vtu(results.plan.part, results.broken_share),
        "summary.json": json.dumps(summary, indent=2, allow_nan=False).encode() + b"\n",
    }
    return files | ({"sample-1.vtu": results.fields_vtu} if results.fields_vtu else {})


def _page(results: PartResults, summary: dict[str, Any]) -> str:
    drawings = part_views.supports, part_views.breaks, part_loads.loads
    images = {draw.__name__: base64.b64encode(as_png(draw(results))).decode() for draw in drawings}
    return template("part").render(
        results={"name": results.plan.name},
        summary=summary,
        images=images,
        force=force,
        percent=percent,
        has_fields=bool(results.fields_vtu),
    )


def _samples(results: PartResults, summary: dict[str, Any]) -> bytes:
    measures = "peak_load_n", "peak_displacement_mm", "break_displacement_mm"
    rows = [
        {
            "sample": index + 1,
            "outcome": run.outcome.value,
            **{name: summary[name]["values"][index] for name in measures},
            "has_peaked": str(run.has_peaked).lower(),
            "quasi_static": str(run.is_quasi_static).lower(),
            "inertia_share": run.inertia_share,
            "triaxiality": run.stress_state and run.stress_state.triaxiality,
            "lode": run.stress_state and run.stress_state.lode,
            "speed_mm_per_s": run.speed_mm_per_s,
            "core_seconds": run.core_seconds,
            "failure_reason": run.failure_reason,
            **material.as_dict(),
        }
        for index, (run, material) in enumerate(zip(results.runs, results.materials, strict=True))
    ]
    return as_csv(rows)


def _curves(results: PartResults) -> bytes:
    rows = (
        (str(number), run.outcome.value, f"{displacement:.7g}", f"{load:.7g}")
        for number, run in enumerate(results.runs, 1)
        for displacement, load in zip(run.displacement_mm, run.load_n, strict=True)
    )
    return curves_csv(_CURVE_COLUMNS, rows)
