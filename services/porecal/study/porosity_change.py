"""What a client asks of a prediction, from a study's output folder."""

import operator
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import tomli_w

from porecal.calibration.measurements import Measurements
from porecal.calibration.placement import predictive_points
from porecal.calibration.prior import Prior, embedded_indices
from porecal.errors import InputError
from porecal.porosity.mesh import Shape
from porecal.porosity.model import PoreModel
from porecal.study.file.pore_tables import MAX_SEED
from porecal.study.file.study_file import StudyFile, parse_study
from porecal.study.paired_runs import MOST_SPECIMENS, PairedRuns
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
        text = _study_text(summary)
        study = parse_study(text).with_porosity(pores)
        pairs = PairedRuns(
            calibrated=study.pore_model,
            changed=_changed(study.pore_model, change),
            elements=cast(Shape, tuple(map(operator.index, summary["elements"]))),
            materials=_materials(result, study, change),
            hidden_scale=change.hidden_scale,
            # Beyond any seed of a study's own realizations.
            seed=2 * MAX_SEED + MOST_SPECIMENS * change.seed,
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


def _study_text(summary: dict[str, Any]) -> str:
    """The study, with the rule for the break under which it was calibrated."""
    text: str = summary["study"]
    if "load_train_stiffness" in summary or parse_study(text).rules.load_train_stiffness:
        return text
    tables = tomllib.loads(text)
    tables.setdefault("data", {})["load_train_stiffness"] = _UNRECORDED_STIFFNESS
    return tomli_w.dumps(tables)


def _changed(pores: PoreModel, change: Change) -> PoreModel:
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
    if changed == pores and change.hidden_scale == 1:
        raise InputError(
            f"nothing would change: the study's porosity is {pores.porosity:g}. Give another "
            "with --porosity, or give --crust-porosity or --hidden-scale"
        )
    return changed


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
    if not result.summary["scans"]:
        warnings.append(
            "No scan was read, so the visible porosity is as the study states it. Unless you "
            "measured that, the gain from changing it is an assumption too."
        )
    return warnings
