"""The runs of each wave. They follow from the study, its specimens and its seed alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from porecal.arrays import Floats
from porecal.calibration.measurements import Measurements
from porecal.calibration.prior import Prior, embedded_indices
from porecal.calibration.settings import TOLERANT
from porecal.study.file.study_file import StudyFile
from porecal.study.screening import worth_running
from porecal.surrogate.settings import ROUGH


@dataclass(frozen=True)
class PlannedRun:
    wave: int
    realization: int
    parameters: dict[str, float]
    is_drawn: bool = False


class Placement(NamedTuple):
    """The previous wave's posterior."""

    draws: Floats
    embed: list[str]


def plan_wave(
    study: StudyFile, data: Measurements, wave: int, placement: Placement | None
) -> list[PlannedRun]:
    """`wave` counts from 1, and beyond the last comes the check.

    Runs take the meshes in turn. One that is screened out still takes its turn, so that a study
    of other specimens asks for the same runs.
    """
    points, is_check = _points(study, data, wave, placement), wave > len(study.runs)
    is_screened = study.surrogate.screen and placement is None
    kept = worth_running(study, data, points) if is_screened else np.ones(len(points), bool)
    # Separate fits that share their points share their errors, which then do not pass for pores.
    repeats = 1 if is_check else study.repeats
    first, meshes = sum(study.runs[: wave - 1]), study.porosity.realizations
    return [
        PlannedRun(
            wave,
            (first + index) % meshes,
            dict(zip(study.box.names, points[index // repeats].tolist(), strict=True)),
            is_drawn=is_check and index == 0,
        )
        for index in range(repeats * len(points))
        # The first turn round the meshes is whole, since the surrogate needs a run of each.
        if kept[index // repeats] or index < meshes
    ]


def rough_quantities(study: StudyFile, data: Measurements, rmse: Mapping[str, float]) -> list[str]:
    """Those whose surrogate errs by too much, beside the specimens' scatter."""
    yardsticks = data.yardsticks if study.calibration.likelihood == TOLERANT else data.sd
    return [n for n, size in zip(data.names, yardsticks, strict=True) if rmse[n] > ROUGH * size]


def extended_if_rough(
    study: StudyFile, data: Measurements, wave: int, rmse: Mapping[str, float]
) -> StudyFile:
    """After its last wave's fit, a study whose surrogate is rough gets another if it may."""
    if wave < len(study.runs) or not rough_quantities(study, data, rmse):
        return study
    return study.with_further_wave() or study


def _points(study: StudyFile, data: Measurements, wave: int, placement: Placement | None) -> Floats:
    # Here, since the studies service imports this module, and leaves this work to its children.
    from porecal.calibration.placement import predictive_points, training_points
    from porecal.surrogate.design import space_filling

    table, counts = study.surrogate, [runs // study.repeats for runs in study.runs]
    if placement is None:
        return space_filling(study.box, counts[0], table.seed)
    prior = Prior(study.box, embedded_indices(study.box, placement.embed), data)
    rng = np.random.default_rng([table.seed, wave])
    if wave > len(counts):
        return predictive_points(prior, placement.draws, table.check_runs, rng)
    return training_points(prior, placement.draws, counts[wave - 1], rng)
