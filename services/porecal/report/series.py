"""The output folder of a porosity series."""

import base64
from typing import Any

from porecal.calibration.calibration import defined
from porecal.report.figures.canvas import as_png
from porecal.report.figures.series import against_porosity
from porecal.report.folder import folder_files, versions
from porecal.report.page import template
from porecal.study.grouping import specimen_count
from porecal.study.results.rows import tally
from porecal.study.results.series_results import SeriesResults
from porecal.study.results.stored import FORMAT


def series_files(results: SeriesResults, warnings: list[str]) -> dict[str, bytes]:
    summary = _summary(results, warnings)
    image = base64.b64encode(as_png(against_porosity(results))).decode()
    page = template("series").render(
        results=results, study=results.study, summary=summary, found={"allowables": {}}, image=image
    )
    return folder_files(results, summary, page)


def _summary(results: SeriesResults, warnings: list[str]) -> dict[str, Any]:
    study, (porosities, trend) = results.study, results.band
    pores, assumed = study.porosity.pores, study.porosity.assumed
    band = {
        name: {key: table[column].tolist() for key, table in trend._asdict().items()}
        for column, name in enumerate(results.quantities)
    }
    return {
        "format": FORMAT,
        "converged": results.calibration.converged,
        "warnings": warnings,
        "design": results.design,
        "series": {
            "groups": results.group_summaries,
            "band": {"porosity": porosities.tolist(), "qois": band},
        },
        "qois": results.qois,
        "parameters": defined(results.calibration.parameters),
        "embed": [],
        "fixed": study.fixed,
        "hardening": study.law.name,
        "specimen_count": specimen_count(results.specimens),
        "row_count": len(results.specimens),
        "section": study.specimen.sizes,
        "elements": list(study.elements),
        "element_um": study.element_um,
        "coarsening": study.porosity.coarsening,
        "pores": {
            key: {"value": value, "origin": "paper" if key in assumed else "study"}
            for key, value in pores.items()
        },
        "scans": None,
        "load_train_stiffness": study.rules.load_train_stiffness,
        "curve_check": None,
        "simulations": tally(results.simulations),
        "waves": study.runs,
        "sampler": study.calibration.sampler,
        "study": results.study_text,
        "versions": versions(),
    }
