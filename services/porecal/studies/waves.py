"""The parameters of each wave's runs. They follow from the study and its seed alone."""

import numpy as np

from porecal.arrays import Floats
from porecal.calibration.measurements import Measurements
from porecal.calibration.placement import predictive_points, training_points
from porecal.calibration.prior import Prior, embedded_indices
from porecal.studies.study_file import StudyFile
from porecal.surrogate.design import space_filling


def points_of_wave(study: StudyFile, data: Measurements, wave: int, draws: Floats | None) -> Floats:
    """`wave` counts from 1; beyond the last comes the check. `draws` are the previous wave's."""
    table = study.surrogate
    if draws is None:
        return space_filling(study.box, table.runs[0], table.seed)
    prior = Prior(study.box, embedded_indices(study.box, study.embed), data)
    rng = np.random.default_rng([table.seed, wave])
    if wave > len(table.runs):
        return predictive_points(prior, draws, table.check_runs, rng)
    return training_points(prior, draws, table.runs[wave - 1], rng)
