"""The parameters of each wave's runs. They follow from the study and its seed alone."""

from typing import NamedTuple

import numpy as np

from porecal.arrays import Floats
from porecal.calibration.measurements import Measurements
from porecal.calibration.placement import predictive_points, training_points
from porecal.calibration.prior import Prior, embedded_indices
from porecal.studies.study_file import StudyFile
from porecal.surrogate.design import space_filling


class Placement(NamedTuple):
    """The previous wave's posterior."""

    draws: Floats
    embed: list[str]


def points_of_wave(
    study: StudyFile, data: Measurements, wave: int, placement: Placement | None
) -> Floats:
    """One row for each run. `wave` counts from 1, and beyond the last comes the check."""
    table, counts = study.surrogate, [runs // study.repeats for runs in study.runs]
    if placement is None:
        points = space_filling(study.box, counts[0], table.seed)
    else:
        prior = Prior(study.box, embedded_indices(study.box, placement.embed), data)
        rng = np.random.default_rng([table.seed, wave])
        if wave > len(counts):
            return predictive_points(prior, placement.draws, table.check_runs, rng)
        points = training_points(prior, placement.draws, counts[wave - 1], rng)
    # Separate fits that share their points share their errors, which then do not pass for pores.
    return np.repeat(points, study.repeats, axis=0)
