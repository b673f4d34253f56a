"""The likelihoods at the paper's size, against plain loops with scipy.stats.

105 specimens, 6 quantities, 50 realizations, 49 quadrature points, and RBFs with 50 centres. The
surrogate is fitted to a synthetic closed form, since its values do not change its cost.
"""

import os
import sys
import time
from pathlib import Path

from porecal.threads import ONE_THREAD

os.environ.update(ONE_THREAD)
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
import plain_likelihoods

from porecal.calibration.likelihood import log_likelihood
from porecal.calibration.measurements import measurements_of
from porecal.calibration.posterior import prior_for, sample_posterior
from porecal.calibration.settings import LIKELIHOODS, METROPOLIS, SamplerSettings
from porecal.material.parameters import PAPER_RANGES
from porecal.simulation.tension import Outcome
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.design import space_filling
from porecal.surrogate.fitting import fit_surrogate
from porecal.surrogate.runs import Run
from porecal.surrogate.settings import SurrogateSettings
from porecal.tensile.quantities import CALIBRATED_NAMES, Quantities

BOX = ParameterBox.from_ranges(PAPER_RANGES)
RNG = np.random.default_rng(0)
SLOPES = RNG.normal(0, 0.2, (5, 6))
TYPICAL = np.array([0.0067, 1170, 0.045, 1230, 0.063, 1200])
WALKERS = 32


def respond(point, pores):
    values = TYPICAL * np.exp(np.sin(BOX.normalised(point) @ SLOPES) + 0.02 * pores)
    return Quantities(**dict(zip(CALIBRATED_NAMES, values, strict=True)))


def problem():
    ended = {"outcome": Outcome.FRACTURED, "final_strain": 1, "final_stress": 1, "wave": 1}
    points = space_filling(BOX, 200, 0)
    runs = [
        Run(point=tuple(point), realization=k, quantities=respond(point, pores), **ended)
        for k, pores in enumerate(RNG.normal(size=(50, 6)))
        for point in points
    ]
    settings = SurrogateSettings(kind="rbf", centres=50)
    surrogate, _ = fit_surrogate(BOX, runs, CALIBRATED_NAMES, settings)
    spread = BOX.width * [0, 0, 0.3, 0.3, 0] * (2 * RNG.beta(5, 5, (105, 5)) - 1)
    specimens = [respond(p, RNG.normal(size=6)) for p in (BOX.low + BOX.high) / 2 + spread]
    return surrogate, measurements_of(specimens)


def seconds(call, repeats):
    call()
    started = time.process_time()
    for _ in range(repeats):
        call()
    return (time.process_time() - started) / repeats


def compare(form, surrogate, data):
    prior = prior_for(surrogate, data, ["kappa0", "phi0"], form)
    draws = prior.as_draws(prior.sample(WALKERS, RNG))
    likelihood = log_likelihood(surrogate, prior, form)
    pores = plain_likelihoods.pore_covariance(surrogate, prior.data)

    def plain():
        return [
            plain_likelihoods.log_likelihood(form, surrogate, prior, draw, pores) for draw in draws
        ]

    error = np.abs(likelihood(draws) / plain() - 1).max()
    own, other = seconds(lambda: likelihood(draws), 100) / WALKERS, seconds(plain, 3) / WALKERS
    # Two ensembles of 32 or more walkers make at least 204,800 draws in 3,200 steps.
    settings = SamplerSettings(
        sampler=METROPOLIS, ensembles=2, warmup_steps=1000, max_steps=2200, min_ess=10**6
    )
    started = time.perf_counter()
    sample_posterior(surrogate, prior, settings, form)
    print(
        f"{form:10}  {1e6 * own:8.0f}  {1e6 * other:10.0f}  {other / own:5.0f}  {error:10.0e}  "
        f"{time.perf_counter() - started:17.1f}",
        flush=True,
    )


if __name__ == "__main__":
    fitted = problem()
    print("likelihood  own (µs)  plain (µs)  ratio  difference  204,800 draws (s)")
    for name in LIKELIHOODS:
        compare(name, *fitted)
