import numpy as np
import pytest

from porecal.calibration.diagnostics import diagnose
from porecal.calibration.sampler import sample
from porecal.calibration.settings import SamplerSettings

COVARIANCE = np.array([[1.0, 0.95, 0], [0.95, 1, 0], [0, 0, 25]])


def gaussian(points):
    return -0.5 * (points @ np.linalg.inv(COVARIANCE) * points).sum(axis=1)


def from_prior(count, rng):
    return rng.uniform(-30, 30, (count, 3))


@pytest.mark.parametrize("sampler", ["ensemble", "metropolis"])
def test_it_samples_a_known_gaussian_and_streams_what_it_keeps(sampler):
    batches = []
    settings = SamplerSettings(sampler=sampler, warmup_steps=400)
    chains = sample(gaussian, from_prior, settings, batches.append)
    assert chains.diagnostics.converged
    draws = chains.positions.reshape(-1, 3) / [1, 1, 5]
    np.testing.assert_allclose(draws.mean(axis=0), 0, atol=0.08)
    np.testing.assert_allclose(np.cov(draws.T), COVARIANCE / np.outer(*[[1, 1, 5]] * 2), atol=0.1)
    kept = [batch for batch in batches if not batch.is_warmup]
    assert (np.concatenate([batch.positions for batch in kept], axis=1) == chains.positions).all()
    assert [step for batch in kept for step in batch.steps] == list(chains.steps)


def test_it_stops_at_its_limit_and_says_that_it_has_not_converged():
    settings = SamplerSettings(warmup_steps=100, max_steps=200, min_ess=100_000, ensembles=2)
    chains = sample(gaussian, from_prior, settings)
    assert not chains.diagnostics.converged
    assert chains.steps[-1] == 300


def autoregressive(correlation, steps=400):
    draws = np.random.default_rng(0).normal(size=(4, steps, 16, 1))
    for step in range(1, steps):
        draws[:, step] = (
            correlation * draws[:, step - 1] + np.sqrt(1 - correlation**2) * draws[:, step]
        )
    return draws


def test_the_effective_size_is_that_of_an_autoregressive_process():
    draws = autoregressive(0.8)
    found = diagnose(draws, 600)
    assert found.converged
    assert found.ess[0] == pytest.approx(draws.size * 0.2 / 1.8, rel=0.15)


def test_an_ensemble_that_sits_elsewhere_fails():
    draws = autoregressive(0.0)
    draws[0] += 0.5
    assert diagnose(draws, 100).r_hat[0] > 1.01


@pytest.mark.parametrize("steps", [5, 10, 25, 50])
def test_walkers_that_have_barely_moved_fail_even_a_low_target(steps):
    found = diagnose(autoregressive(0.999, steps), 100)
    assert found.ess[0] < found.ess_needed


@pytest.mark.parametrize("value", [1.0, np.nan])
def test_a_diagnostic_that_is_undefined_fails(value):
    assert not diagnose(np.full((4, 50, 16, 1), value), 100).converged
