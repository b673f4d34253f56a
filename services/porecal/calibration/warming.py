"""Loading a calibration's kernels, or compiling them, before the first job asks."""

import numpy as np

from porecal.calibration.likelihood import log_likelihood
from porecal.calibration.measurements import Measurements
from porecal.calibration.posterior import prior_for
from porecal.calibration.settings import POOLED
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.gp import Kernel
from porecal.surrogate.model import Surrogate
from porecal.surrogate.pooled import PooledModel
from porecal.surrogate.runs import Observations


def load_kernels() -> None:
    """By evaluating the likelihood of a tiny made-up study."""
    rng, count, names = np.random.default_rng(0), 8, ("yield_stress", "ultimate_stress")
    x, places = rng.uniform(-1, 1, (count, 2)), np.arange(count)
    runs = Observations(x, x.sum(axis=1), places < 0, places % 2, places // count)
    box = ParameterBox.from_ranges({"H": (1.0, 2.0), "R": (1.0, 2.0)})
    surrogate = Surrogate(box, 2, dict.fromkeys(names, PooledModel(Kernel(np.zeros(6), 2), runs)))
    prior = prior_for(surrogate, Measurements(names, rng.uniform(1, 2, (count, 2))), ["H"])
    log_likelihood(surrogate, prior, POOLED)(prior.as_draws(prior.sample(2, rng)))
