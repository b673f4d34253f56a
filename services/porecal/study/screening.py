"""Which parameters are hopeless, judged by a bar that stays uniform. That takes milliseconds."""

import numpy as np

from porecal.arrays import Bools, Floats
from porecal.calibration.measurements import Measurements
from porecal.material.uniform_bar import uniaxial_response
from porecal.study.file.study_file import StudyFile

# Pores take away about three times their own share of the strength.
MOST_WEAKENING = 5.0
# The surrogate is also drawn and ranked where it is hopeless, so it must not be blind there.
_ONE_KEPT_IN = 4


def worth_running(study: StudyFile, data: Measurements, points: Floats) -> Bools:
    """All but most of the hopeless points, and never fewer than the surrogate needs."""
    kept = ~are_hopeless(study, data, points)
    kept[::_ONE_KEPT_IN] = True
    lacking = study.surrogate.settings.fewest_runs(len(study.box.names)) - int(kept.sum())
    kept[np.flatnonzero(~kept)[: max(lacking, 0)]] = True
    return kept


def are_hopeless(study: StudyFile, data: Measurements, points: Floats) -> Bools:
    """Whether a strength is over a standard deviation from every specimen's, whatever the pores."""
    hopeless = np.zeros(len(points), bool)
    weakened = 1 - MOST_WEAKENING * study.pore_model.mean_porosity
    strengths = np.array([_strengths(study, data, point) for point in points])
    for name, least, most in zip(
        ("yield_stress", "ultimate_stress"), *strengths.transpose(1, 2, 0), strict=True
    ):
        if name in data.names:
            known = data.known(name)
            hopeless |= most < known.min() - known.std(ddof=1)
            hopeless |= weakened * least > known.max() + known.std(ddof=1)
    return hopeless


def _strengths(study: StudyFile, data: Measurements, point: Floats) -> Floats:
    """Of the yield and the ultimate stress, the least and the most for a specimen like these.

    One that peaks later than all of them is no more like them than one that is too strong.
    """
    material = study.material_at(dict(zip(study.box.names, point, strict=True)))
    rate, offset = study.test.strain_rate, study.rules.offset
    at_yield = (material.yield_stress_at(rate) + material.kappa0) / material.E + offset
    peaks = np.array([at_yield, study.test.max_strain])
    if "ultimate_strain" in data.names:
        peaks = np.maximum(np.quantile(data.known("ultimate_strain"), (0, 1)), at_yield)
    strains = np.unique([at_yield, *np.linspace(peaks[0], peaks[1], 20)])
    stress = uniaxial_response(material, strains, rate).stress
    return np.array([[stress[0], stress[strains <= peaks[0]].max()], [stress[0], stress.max()]])
