"""An output folder, read back."""

import csv
import json
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError

FORMAT = 1
CURVE_COLUMNS = ("source", "name", "strain", "stress_mpa")
_TEXT_COLUMNS = {"specimen", "group", "wave", "outcome", "engine", "failure_reason"}
_COUNT_COLUMNS = {"realization", "ranks", "count"}


@dataclass(frozen=True, eq=False)
class Curve:
    """Engineering strain and stress in MPa, each (points,), up to the break."""

    source: str
    """`measured` or `simulated`."""
    name: str
    strain: Floats = field(repr=False)
    stress: Floats = field(repr=False)


@dataclass(frozen=True, eq=False)
class Result:
    """The output folder of a study."""

    summary: dict[str, Any] = field(repr=False)
    """The content of summary.json."""
    converged: bool
    warnings: list[str]
    draws: dict[str, Floats] = field(repr=False)
    """The kept draws of each parameter, (chains, draws)."""
    specimens: list[dict[str, Any]] = field(repr=False)
    simulations: list[dict[str, Any]] = field(repr=False)
    """The rows of the two tables. A number that is unknown is None."""
    curves: list[Curve] = field(repr=False, default_factory=list)
    """The specimens', and the fresh runs' at the posterior. Empty for a folder that has none."""


def read_result(folder: Path) -> Result:
    import xarray as xr

    path = folder / "summary.json"
    try:
        summary = json.loads(path.read_bytes())
        if summary["format"] != FORMAT:
            raise InputError(
                f"{path} has format {summary['format']}, and this porecal reads {FORMAT}: "
                "upgrade it"
            )
        path = folder / "posterior.nc"
        posterior = xr.load_dataset(path, group="posterior", engine="h5netcdf")
        draws = {name: posterior[name].to_numpy() for name in summary["parameters"]}
        means = {name: found["mean"] for name, found in summary["parameters"].items()}
        if any(not abs(draws[n].mean() - mean) <= 1e-9 * abs(mean) for n, mean in means.items()):
            raise InputError(f"{path} is not the posterior of {folder}'s summary: fetch it again")
        specimen_count, counts = summary["specimen_count"], summary["simulations"]
        run_count = counts["run"] + counts["cached"]
        specimens = _rows(path := folder / "specimens.csv", specimen_count)
        simulations = _rows(path := folder / "simulations.csv", run_count)
        # A folder whose summary has no check of the curves was written without them.
        curves = _curves(path := folder / "curves.csv") if "curve_check" in summary else []
        path = folder / "summary.json"
        return Result(
            summary,
            summary["converged"],
            list(summary["warnings"]),
            draws,
            specimens,
            simulations,
            curves,
        )
    except FileNotFoundError:
        raise InputError(f"{path} is missing: give the output folder of a finished study") from None
    except (OSError, ValueError, LookupError, TypeError, AttributeError, csv.Error) as error:
        raise InputError(
            f"{path} is damaged, or is not a study's ({type(error).__name__}: {error}): run or "
            "fetch the study again"
        ) from None


def _rows(path: Path, count: int) -> list[dict[str, Any]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    if len(rows) != count:
        raise ValueError(f"it has {len(rows)} rows, and the summary counts {count}")
    return [{key: _value(key, text) for key, text in row.items()} for row in rows]


def _curves(path: Path) -> list[Curve]:
    points = defaultdict(list)
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.reader(file)
        if tuple(next(rows, ())) != CURVE_COLUMNS:
            raise ValueError(f"its columns are not {', '.join(CURVE_COLUMNS)}")
        for source, name, strain, stress in rows:
            points[source, name.removeprefix("'")].append((float(strain), float(stress)))
    return [Curve(*key, *np.array(values).T) for key, values in points.items()]


def _value(column: str, text: str) -> Any:
    if column in _TEXT_COLUMNS:
        return text.removeprefix("'")
    if column == "cached":
        return {"true": True, "false": False}[text]
    return (int if column in _COUNT_COLUMNS else float)(text) if text != "" else None
