from dataclasses import replace

import numpy as np
import pytest
from sampling_error import assert_agrees, quantile_error, seeds_from
from scipy import stats

from porecal.calibration.allowables import normal_basis, posterior_bases, rank_basis
from porecal.calibration.measurements import Measurements
from porecal.calibration.posterior import prior_for, sample_posterior
from porecal.calibration.settings import SamplerSettings
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.model import Surrogate
from porecal.surrogate.pce import PolynomialBasis
from porecal.surrogate.regression import RegressionModel


@pytest.mark.parametrize(
    ("count", "a_factor", "b_factor"), [(10, 3.981, 2.355), (30, 3.064, 1.777), (100, 2.684, 1.527)]
)
def test_the_normal_factors_are_the_tabulated_ones(count, a_factor, b_factor):
    values = stats.zscore(np.arange(count), ddof=1)
    assert normal_basis(values, 0.01) == pytest.approx(-a_factor, abs=1e-3)
    assert normal_basis(values, 0.1) == pytest.approx(-b_factor, abs=1e-3)


@pytest.mark.parametrize(
    ("count", "tail", "rank"),
    [(28, 0.1, None), (29, 0.1, 1), (45, 0.1, 1), (46, 0.1, 2), (298, 0.01, None), (299, 0.01, 1)],
)
def test_the_ranks_are_the_tabulated_ones(count, tail, rank):
    assert rank_basis(np.arange(count, 0.0, -1), tail) == rank


@pytest.mark.parametrize("surrogate_error", [0.0, 0.03])
def test_for_plain_normal_scatter_the_posterior_gives_the_classical_bounds(
    surrogate_error, random_seed
):
    """With a flat prior on the mean and on the log of the sd, the two are equal in theory."""
    model = RegressionModel(
        PolynomialBasis(1), np.log(1000), np.array([[0, 0], [0.1, 0.1]]), surrogate_error**2
    )
    surrogate = Surrogate(ParameterBox.from_ranges({"Y": (0, 1)}), 2, {"yield_stress": model})
    values = np.random.default_rng(random_seed).normal(1000, 10, 20)
    prior = prior_for(surrogate, Measurements(("yield_stress",), values[:, None]), [])
    settings = SamplerSettings(
        sampler="metropolis", warmup_steps=300, min_ess=6000, seed=random_seed
    )
    posterior = sample_posterior(surrogate, prior, settings)
    # Each seed picks its own 2000 of the draws.
    picks = [replace(settings, seed=seed) for seed in seeds_from(random_seed, 4)]
    found = np.mean([posterior_bases(replace(posterior, settings=s))[:, 0] for s in picks], axis=0)
    count = 1 / (1 / (2000 * len(picks)) + 1 / posterior.diagnostics.ess.min())
    pivot = stats.nct(19, stats.norm.isf([0.01, 0.1]) * 20**0.5, scale=values.std(ddof=1) / 20**0.5)
    classical = [normal_basis(values, 0.01), normal_basis(values, 0.1)]
    assert_agrees(found, classical, quantile_error(0.05, count, pivot.pdf(pivot.ppf(0.95))))
