"""The runs of a porosity series. Each has a porosity of its own, and so a mesh of its own."""

from collections.abc import Mapping

import numpy as np

from porecal.arrays import Floats
from porecal.calibration.groups import ROOT_POROSITY, Groups
from porecal.study.file.study_file import StudyFile
from porecal.study.waves import PlannedRun
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.settings import ROUGH

# The runs reach so far beyond the groups' porosities, as a factor on their root.
_REACH = 1.1
_MOST_ROOT = 0.4999**0.5


def series_box(study: StudyFile, groups: Groups) -> ParameterBox:
    box, roots = study.box, np.sqrt(groups.porosities)
    high = max(min(_REACH * roots.max(), _MOST_ROOT), roots.max())
    return ParameterBox(
        (*box.names, ROOT_POROSITY),
        np.append(box.low, roots.min() / _REACH),
        np.append(box.high, high),
    )


def plan_series_wave(
    study: StudyFile, groups: Groups, wave: int, draws: Floats | None
) -> list[PlannedRun]:
    """`draws` are the previous wave's. Beyond the last wave, the checks take the groups in turn."""
    # Here, since the studies service imports this module, and leaves this work to its children.
    from scipy.stats import qmc

    from porecal.surrogate.design import space_filling

    box, seed = series_box(study, groups), study.surrogate.seed
    is_check = wave > len(study.runs)
    count = study.surrogate.check_runs if is_check else study.runs[wave - 1]
    if draws is None:
        points = space_filling(box, count, seed)
    else:
        rng = np.random.default_rng([seed, wave])
        points = rng.choice(draws.reshape(-1, draws.shape[-1]), count)[:, : len(box.names)]
        shares = qmc.LatinHypercube(1, rng=rng).random(count)[:, 0]
        points[:, -1] = box.low[-1] + box.width[-1] * shares
        if is_check:
            levels = np.sort(groups.porosities)
            points[:, -1] = np.sqrt(levels[np.arange(count) * len(levels) // count])
    first, meshes = sum(study.runs[: wave - 1]), study.porosity.realizations
    return [
        PlannedRun(wave, (first + index) % meshes, dict(zip(box.names, point, strict=True)))
        for index, point in enumerate(points.tolist())
    ]


def rough_in_series(groups: Groups, rmse: Mapping[str, float]) -> list[str]:
    """The quantities whose surrogate errs by too much, beside the scatter within a group."""
    sizes = np.nanmean(groups.means, axis=0) * np.maximum(groups.within, groups.tolerances / 2)
    return [n for n, size in zip(groups.quantities, sizes, strict=True) if rmse[n] > ROUGH * size]
