"""The most that pores can explain, where nobody measured them.

Random pores scatter the failure strain far more than they scatter a strength. So even if they cause
all of the first, they can cause only so much of the second. docs/method.md has the measurements.
"""

import numpy as np
from scipy import stats

from porecal.calibration.measurements import Measurements
from porecal.tensile.quantities import QUANTITIES

_YARDSTICK = "failure_strain"
_CONFIDENCE = 0.95
# A bar that breaks sooner is still on its knee, where its strength follows its failure strain.
_BRITTLE_STRAIN = 0.02


def pore_bounds(data: Measurements) -> dict[str, float]:
    """By quantity, the greatest share of its variance. It is 1 where the data give no bound."""
    bounds = dict.fromkeys(data.names, 1.0)
    if _YARDSTICK not in data.names:
        return bounds
    variation = dict(zip(data.names, data.sd / data.mean, strict=True))
    is_brittle = data.known(_YARDSTICK).mean() < _BRITTLE_STRAIN
    for name in data.names:
        if is_brittle and QUANTITIES[name].point != "yield":
            continue
        if ratio := QUANTITIES[name].most_from_pores:
            # The ratio of two variances is itself uncertain, and much so with few specimens.
            counts = (len(data.known(each)) - 1 for each in (name, _YARDSTICK))
            doubt = stats.f.ppf(_CONFIDENCE, *counts)
            share = doubt * (ratio * variation[_YARDSTICK] / variation[name]) ** 2
            bounds[name] = float(np.minimum(share, 1.0))
    return bounds
