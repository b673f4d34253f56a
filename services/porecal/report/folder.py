"""The files of a study's output folder."""

import json
import platform
import tempfile
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from porecal.report.csv_text import as_csv, curves_csv, name_cell
from porecal.report.page import render_page
from porecal.study.grouping import specimen_count
from porecal.study.pores_from_scans import FinishedScans
from porecal.study.results.cross_check import pairs_of, summarise
from porecal.study.results.results import Results
from porecal.study.results.rows import tally
from porecal.study.results.series_results import SeriesResults
from porecal.study.results.stored import CURVE_COLUMNS, FORMAT
from porecal.tensile.listing import as_rows

# Those whose versions can change the numbers.
_PACKAGES = ("porecal", "numpy", "scipy", "numba", "emcee", "arviz-stats")

AnyResults = Results | SeriesResults


def output_files(results: Results, warnings: list[str]) -> dict[str, bytes]:
    """All in this process."""
    from porecal.report.figures.catalogue import draw_figures

    summary = summary_of(results, warnings)
    return folder_files(results, summary, render_page(results, summary, draw_figures(results)))


def folder_files(results: AnyResults, summary: dict[str, Any], page: str) -> dict[str, bytes]:
    return {"report.html": page.encode(), **data_files(results, summary)}


def data_files(results: AnyResults, summary: dict[str, Any]) -> dict[str, bytes]:
    specimens = [
        {key: name_cell(cell) if isinstance(cell, str) else cell for key, cell in row.items()}
        for row in as_rows(results.specimens)
    ]
    return {
        "posterior.nc": _posterior(results),
        "specimens.csv": as_csv(specimens),
        "simulations.csv": as_csv(_simulations(results)),
        "curves.csv": _curves(results),
        "summary.json": json.dumps(summary, indent=2, allow_nan=False).encode() + b"\n",
    }


def summary_of(results: Results, warnings: list[str]) -> dict[str, Any]:
    study, found = results.study, results.calibration
    return {
        "format": FORMAT,
        "converged": found.converged,
        "warnings": warnings,
        "design": results.design,
        "specimen_count": specimen_count(results.specimens),
        "row_count": len(results.specimens),
        "elements": list(results.study.elements),
        "element_um": results.study.element_um,
        "coarsening": results.coarsening,
        "load_train_stiffness": study.rules.load_train_stiffness,
        "section": results.study.specimen.sizes,
        "pores": {
            key: {"value": value, "origin": results.pore_origins[key]}
            for key, value in results.study.porosity.pores.items()
        },
        "mesh_porosity": results.mesh_porosity,
        "scans": results.scans and _scans(results.scans),
        "simulations": tally(results.simulations + results.repeats)
        | {"screened": sum(results.study.runs) - len(results.training)},
        "waves": study.runs,
        "hardening": study.law.name,
        "fixed": study.fixed,
        "surrogate": study.surrogate.kind,
        "likelihood": study.calibration.likelihood,
        "sampler": study.calibration.sampler,
        **found.summary,
        "allowables": _allowables(results),
        "qois": {
            name: vars(prediction)
            | {
                "surrogate_rmse": results.surrogate_rmse[name],
                "check_rmse": results.check_rmse[name],
            }
            for name, prediction in found.predictions.items()
        },
        "pore_share_at_most": results.pore_bounds,
        "shares_by_assumption": [n for n in results.quantities if not results.has_own_shares(n)],
        "curve_check": results.curve_check and results.curve_check.summary,
        "sobol": results.sobol,
        "cross_check": summarise(pairs_of(results)),
        "study": results.study_text,
        "versions": versions(),
    }


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}


def _allowables(results: Results) -> dict[str, Any]:
    """The stand-ins for a row of means have no ranks and no shape of their own."""
    has_means = any(each.spread for each in results.specimens)
    unknown = dict.fromkeys(("rank_a_basis", "rank_b_basis", "normality_p") if has_means else ())
    return {name: vars(found) | unknown for name, found in results.calibration.allowables.items()}


def _scans(scans: FinishedScans) -> dict[str, Any]:
    values = asdict(scans.pores.summary)
    # The report draws the curves, and the warnings are among the study's.
    for key in ("correlations", "porosity_by_depth", "warnings"):
        del values[key]
    return {"run": scans.run, "cached": len(values["scans"]) - scans.run, **values}


def _simulations(results: AnyResults) -> list[dict[str, Any]]:
    waves = [
        *((str(run.wave), run) for run in results.training),
        *(("check", run) for run in results.checks),
        *(("cross-check", run) for run in results.repeats),
    ]
    return [{"wave": wave, **run.cells} for wave, run in waves]


def _curves(results: AnyResults) -> bytes:
    curves = [
        ("measured", name_cell(each.name), each.curve_to_fracture) for each in results.specimens
    ]
    curves += [
        ("simulated", f"check-{number}", run.curve_to_fracture)
        for number, run in enumerate(results.checks, 1)
    ]
    rows = (
        (source, name, f"{strain:.7g}", f"{stress:.7g}")
        for source, name, curve in curves
        for strain, stress in curve.T.tolist()
    )
    return curves_csv(CURVE_COLUMNS, rows)


def _posterior(results: AnyResults) -> bytes:
    found = results.calibration
    ensembles, steps, walkers, _ = found.draws.shape
    posterior = xr.Dataset(
        {name: (("chain", "draw"), values) for name, values in found.chains.items()},
        coords={
            "chain": np.arange(ensembles),
            "draw": np.arange(walkers * steps),
            "walker": ("draw", np.repeat(np.arange(walkers), steps)),
            "step": ("draw", np.tile(found.steps, walkers)),
        },
        attrs={"format": FORMAT, "porecal_version": version("porecal")},
    )
    observed = xr.Dataset(
        {
            name: (
                "specimen",
                np.array([getattr(s.quantities, name) for s in results.specimens], float),
            )
            for name in results.quantities
        },
        coords={"specimen": [specimen.name for specimen in results.specimens]},
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "posterior.nc"
        tree = xr.DataTree.from_dict({"posterior": posterior, "observed_data": observed})
        tree.to_netcdf(path, engine="h5netcdf")
        return path.read_bytes()
