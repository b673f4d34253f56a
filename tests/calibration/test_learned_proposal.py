"""The proposal that the ensemble learns, on a bent and bounded target that is known exactly."""

import numpy as np
import pytest
from sampling_error import assert_mean_is
from scipy import stats

from porecal.calibration import moves
from porecal.calibration.learned_proposal import LearnedProposal
from porecal.calibration.sampler import sample
from porecal.calibration.settings import SamplerSettings

ALONG, WIDTH, TAIL = stats.beta(1, 2), 0.02, stats.expon(scale=1000)


def bent(points):
    """x presses on its bound, y follows a curve of it, and z has a tail and other units."""
    x, y, z = points.T
    inside = (x > 0) & (x < 1) & (z > 0)
    across = (y - np.exp(3 * x)) / (WIDTH * np.exp(3 * x))
    return np.where(inside, np.log(np.abs(1 - x)) - 3 * x - across**2 / 2 - z / 1000, -np.inf)


def exact_draws(count, rng):
    x = ALONG.rvs(count, rng)
    return np.column_stack([x, np.exp(3 * x) * rng.normal(1, WIDTH, count), TAIL.rvs(count, rng)])


def as_uniform(points):
    x, y, z = points.T
    across = stats.norm.cdf(y / np.exp(3 * x), 1, WIDTH)
    return np.column_stack([ALONG.cdf(x), across, TAIL.cdf(z)])


def test_it_leaves_the_target_exact_though_it_learned_a_wrong_one(random_seed):
    rng = np.random.default_rng(random_seed)
    lopsided = exact_draws(3000, rng)
    proposal = LearnedProposal(lopsided[lopsided[:, 0] < 0.6] * [1, 1, 0.6], rng)
    start = exact_draws(20_000, rng)
    points = start.copy()
    for _ in range(12):
        proposed, log_ratio = proposal.propose(points, rng.uniform(0.3, 1, len(points)), rng)
        accepted = bent(proposed) - bent(points) + log_ratio > -rng.exponential(size=len(points))
        points[accepted] = proposed[accepted]
    assert (points != start).all(axis=1).mean() > 0.7
    shares = np.array([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])
    assert_mean_is(as_uniform(points)[..., None] < shares, shares)


def test_a_bent_ridge_converges_in_fewer_steps_with_it(monkeypatch, random_seed):
    def anywhere(count, rng):
        return rng.uniform(0, [1, 20, 5000], (count, 3))

    settings = SamplerSettings(ensembles=2, warmup_steps=500, min_ess=1000, seed=random_seed)
    chains = sample(bent, anywhere, settings)
    assert chains.diagnostics.converged
    by_walker = as_uniform(chains.positions.reshape(-1, 3)).reshape(chains.positions.shape)
    assert_mean_is(np.concatenate(by_walker.mean(axis=1)), 0.5)

    monkeypatch.setattr(moves, "LearnedProposal", lambda positions, rng: None)
    twice = 2 * (chains.steps[-1] - settings.warmup_steps)
    plain = sample(bent, anywhere, SamplerSettings(**vars(settings) | {"max_steps": twice}))
    assert not plain.diagnostics.converged


@pytest.mark.parametrize("stuck", [0.0, 6500.0])
def test_a_parameter_in_which_no_walker_has_moved_gives_finite_proposals(stuck):
    rng = np.random.default_rng(0)
    positions = np.column_stack([rng.normal(size=200), np.full(200, stuck)])
    proposed, log_ratio = LearnedProposal(positions, rng).propose(positions, np.ones(200), rng)
    assert np.isfinite(proposed).all()
    assert np.isfinite(log_ratio).all()
