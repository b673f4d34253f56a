"""What a client asks of a prediction, from a study's output folder."""

import operator
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import tomli_w
from scipy import special

from porecal.calibration.measurements import Measurements
from porecal.calibration.placement import predictive_points
from porecal.calibration.prior import Prior, embedded_indices
from porecal.errors import InputError
from porecal.porosity.mesh import Shape
from porecal.porosity.model import PoreModel
from porecal.study.file.pore_tables import MAX_SEED
from porecal.study.file.study_file import StudyFile, parse_study
from porecal.study.paired_runs import MOST_MARGIN, MOST_SPECIMENS, PairedRuns
from porecal.study.results.stored import Result, read_result

# A folder that does not record its rule for the break was calibrated with this load train.
_UNRECORDED_STIFFNESS = 0.05


@dataclass(frozen=True, kw_only=True)
class Change:
    porosity: float | None
    crust_porosity: float | None
    hidden_scale: float
    specimens: int
    seed: int
    required: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class LocalPrediction:
    pairs: PairedRuns
    study_text: str
    settings: StudyFile
    warnings: list[str]
    """Those that it inherits from the calibration."""


def load_prediction(folder: Path, change: Change) -> LocalPrediction:
    """Read and check everything, so that a mistake costs no simulation."""
    result = read_result(folder)
    try:
        summary = result.summary
        pores = {key: found["value"] for key, found in summary["pores"].items()}
        pores["coarsening"] = summary["coarsening"]
        text = calibrated_text(summary)
        study = parse_study(text).with_porosity(pores)
        is_series = "series" in summary
        pairs = PairedRuns(
            calibrated=study.pore_model,
            changed=_changed(study.pore_model, change, is_series=is_series),
            elements=cast(Shape, tuple(map(operator.index, summary["elements"]))),
            hidden_scale=change.hidden_scale,
            # Beyond any seed of a study's own realizations.
            seed=2 * MAX_SEED + MOST_SPECIMENS * change.seed,
            required=change.required,
            **(_of_series if is_series else _of_one_porosity)(result, study, change),
        )
        warnings = _inherited_warnings(result, change)
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"{folder / 'summary.json'} is damaged ({type(error).__name__}: {error}): run or fetch "
            "the study again"
        ) from None
    if change.hidden_scale != 1 and study.fixed.get("phi0") == 0:
        raise InputError("this material has no hidden porosity to scale: leave out --hidden-scale")
    pairs.check(study)
    return LocalPrediction(pairs, text, study, warnings)


def calibrated_text(summary: dict[str, Any]) -> str:
    """The study, with the rule for the break under which it was calibrated."""
    text: str = summary["study"]
    if "load_train_stiffness" in summary or parse_study(text).rules.load_train_stiffness:
        return text
    tables = tomllib.loads(text)
    tables.setdefault("data", {})["load_train_stiffness"] = _UNRECORDED_STIFFNESS
    return tomli_w.dumps(tables)


def _changed(pores: PoreModel, change: Change, *, is_series: bool) -> PoreModel:
    """Unless it is given, the crust's porosity changes by the same factor as the core's."""
    core = pores.porosity if change.porosity is None else change.porosity
    crust = change.crust_porosity
    if crust is not None and not pores.crust_um:
        raise InputError("the study's section has no crust: leave out --crust-porosity")
    if crust is None and pores.crust_um and pores.porosity:
        crust = pores.crust_porosity * (core / pores.porosity)
        if core < 0.5 <= crust:
            raise InputError(
                f"--porosity {core:g} would raise the crust's in proportion, to {crust:.2g}. It is "
                "a fraction, not a percentage: correct it, or give --crust-porosity too"
            )
    changed = replace(
        pores, porosity=core, crust_porosity=pores.crust_porosity if crust is None else crust
    )
    is_asked = change.required or (is_series and change.porosity is not None)
    if changed == pores and change.hidden_scale == 1 and not is_asked:
        raise InputError(
            f"nothing would change: the study's porosity is {pores.porosity:g}. Give another "
            "with --porosity, or give --crust-porosity, --hidden-scale or --require"
        )
    return changed


def _of_series(result: Result, study: StudyFile, change: Change) -> dict[str, Any]:
    draws = {name: values.ravel() for name, values in result.draws.items()}
    chosen = np.random.default_rng(change.seed).choice(len(draws["m"]), change.specimens)
    within = {
        f"within_{name}": found["within_group_share"] or 0.0
        for name, found in result.summary["qois"].items()
    }
    others = [name for name in draws if name not in study.box.names]
    return {
        "materials": [{name: float(draws[name][i]) for name in study.box.names} for i in chosen],
        "corrections": [{name: float(draws[name][i]) for name in others} | within for i in chosen],
        "group_porosities": [group["porosity"] for group in result.summary["series"]["groups"]],
    }


def _of_one_porosity(result: Result, study: StudyFile, change: Change) -> dict[str, Any]:
    margins = {}
    for name, found in result.summary["qois"].items():
        count = sum(row.get("count") or 1 for row in result.specimens if row[name] is not None)
        error = found["data_sd"] / found["data_mean"] / count**0.5
        margins[name] = min(float(special.stdtrit(count - 1, 0.975)) * error, MOST_MARGIN)
    return {"materials": _materials(result, study, change), "margins": margins}


def _materials(result: Result, study: StudyFile, change: Change) -> list[dict[str, float]]:
    no_data = Measurements((), np.empty((0, 0)))
    prior = Prior(study.box, embedded_indices(study.box, result.summary["embed"]), no_data)
    draws = np.stack([result.draws[name] for name in prior.names], axis=-1)
    points = predictive_points(prior, draws, change.specimens, np.random.default_rng(change.seed))
    return [dict(zip(study.box.names, point, strict=True)) for point in points.tolist()]


def _inherited_warnings(result: Result, change: Change) -> list[str]:
    warnings = [f"From the calibration: {text}" for text in result.warnings]
    if change.hidden_scale != 1:
        warnings.append(
            "The hidden porosity phi0 is a fitted value, which also stands in for whatever else "
            "softens the specimens. Closing real pores may not change it by the factor given."
        )
    summary = result.summary
    changes_pores = change.required or (change.porosity, change.crust_porosity) != (None, None)
    is_known = summary["scans"] or "series" in summary
    if changes_pores and not (is_known or parse_study(summary["study"]).porosity.is_measured):
        warnings.append(
            "No scan was read, so the visible porosity is as the study states it. Unless you "
            "measured that, the gain from changing it is an assumption too."
        )
    return warnings
