import numpy as np
import pytest
from sampling_error import assert_agrees, assert_mean_is, walker_means

from porecal.calibration.diagnostics import diagnose
from porecal.calibration.sampler import sample
from porecal.calibration.settings import SamplerSettings

COVARIANCE = np.array([[1.0, 0.95, 0], [0.95, 1, 0], [0, 0, 25]])


def gaussian(points):
    return -0.5 * (points @ np.linalg.inv(COVARIANCE) * points).sum(axis=1)


def from_prior(count, rng):
    return rng.uniform(-30, 30, (count, 3))


@pytest.mark.parametrize("sampler", ["ensemble", "metropolis"])
def test_it_samples_a_known_gaussian_and_streams_what_it_keeps(sampler, random_seed):
    batches = []
    settings = SamplerSettings(sampler=sampler, warmup_steps=400, min_ess=6000, seed=random_seed)
    chains = sample(gaussian, from_prior, settings, batches.append)
    assert chains.diagnostics.converged
    draws = chains.positions / [1, 1, 5]
    products = draws[..., None] * draws[..., None, :]
    assert_mean_is(walker_means(draws), 0, checks=2)
    assert_mean_is(walker_means(products), COVARIANCE / np.outer(*[[1, 1, 5]] * 2), checks=2)
    kept = [batch for batch in batches if not batch.is_warmup]
    assert (np.concatenate([batch.positions for batch in kept], axis=1) == chains.positions).all()
    assert [step for batch in kept for step in batch.steps] == list(chains.steps)


def test_it_stops_at_its_limit_and_says_that_it_has_not_converged():
    settings = SamplerSettings(warmup_steps=100, max_steps=200, min_ess=100_000, ensembles=2)
    chains = sample(gaussian, from_prior, settings)
    assert not chains.diagnostics.converged
    assert chains.steps[-1] == 300


def autoregressive(correlation, seed, steps=400):
    draws = np.random.default_rng(seed).normal(size=(4, steps, 16, 1))
    for step in range(1, steps):
        draws[:, step] = (
            correlation * draws[:, step - 1] + np.sqrt(1 - correlation**2) * draws[:, step]
        )
    return draws


def test_the_effective_size_is_that_of_an_autoregressive_process(random_seed):
    draws = autoregressive(0.8, random_seed, steps=2000)
    found = diagnose(draws, 600)
    assert found.converged
    # Sokal's relative error of an autocorrelation time that is summed over 35 lags.
    error = np.sqrt(2 * (2 * 35 + 1) / draws.size)
    assert_agrees(np.log(found.ess[0]), np.log(draws.size * 0.2 / 1.8), error)


def test_a_short_chain_gives_each_parameter_its_own_effective_size(random_seed):
    correlations, steps, walkers = np.array([0.7, 0.98]), 20, 16 * 64
    rng = np.random.default_rng(random_seed)
    draws = rng.normal(size=(16, steps, 64, 2))
    for step in range(1, steps):
        fresh = np.sqrt(1 - correlations**2) * draws[:, step]
        draws[:, step] = correlations * draws[:, step - 1] + fresh
    lags = np.abs(np.subtract.outer(np.arange(steps), np.arange(steps)))
    truth = [walkers / np.mean(each**lags) for each in correlations]
    assert_agrees(np.log(diagnose(draws, 600).ess), np.log(truth), np.sqrt(2 / walkers))


def test_an_ensemble_that_sits_elsewhere_fails(random_seed):
    draws = autoregressive(0.0, random_seed)
    draws[0] += 0.5
    assert diagnose(draws, 100).r_hat[0] > 1.01


@pytest.mark.parametrize("steps", [5, 10, 25, 50])
def test_walkers_that_have_barely_moved_fail_even_a_low_target(steps, random_seed):
    found = diagnose(autoregressive(0.999, random_seed, steps), 100)
    assert found.ess[0] < found.ess_needed


@pytest.mark.parametrize("value", [1.0, np.nan])
def test_a_diagnostic_that_is_undefined_fails(value):
    assert not diagnose(np.full((4, 50, 16, 1), value), 100).converged
