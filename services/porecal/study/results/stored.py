"""An output folder, read back."""

import csv
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from porecal.arrays import Floats
from porecal.errors import InputError

FORMAT = 1
_TEXT_COLUMNS = {"specimen", "wave", "outcome", "engine", "failure_reason"}
_COUNT_COLUMNS = {"realization", "ranks"}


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
        path = folder / "summary.json"
        return Result(
            summary, summary["converged"], list(summary["warnings"]), draws, specimens, simulations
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


def _value(column: str, text: str) -> Any:
    if column in _TEXT_COLUMNS:
        return text.removeprefix("'")
    if column == "cached":
        return {"true": True, "false": False}[text]
    return (int if column in _COUNT_COLUMNS else float)(text) if text != "" else None
