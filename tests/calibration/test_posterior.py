import closed_form
import numpy as np
import pytest
from closed_form import BOX, NAMES, PORES
from scipy import stats

from porecal.calibration.cautions import cautions
from porecal.calibration.measurements import measurements_of
from porecal.calibration.moments import predict_moments
from porecal.calibration.placement import predictive_points, training_points
from porecal.calibration.posterior import calibrate, prior_for
from porecal.calibration.settings import SamplerSettings
from porecal.surrogate.fitting import fit_surrogate

TRUTH = {"H": 6000, "kappa0": 420, "phi0": 0.09, "delta_kappa0": 120, "delta_phi0": 0.05}
EMBED = ["kappa0", "phi0"]
BRIEF = SamplerSettings(ensembles=2, warmup_steps=400, max_steps=100)


@pytest.fixture(scope="module")
def surrogate():
    return fit_surrogate(BOX, closed_form.runs(64), NAMES)[0]


def specimens(count, pores, **changes):
    truth = TRUTH | changes
    xi = 2 * np.random.default_rng(1).beta(5, 5, (count, 2)) - 1
    points = np.tile([truth[name] for name in BOX.names], (count, 1))
    points[:, 1:] += xi * [truth["delta_kappa0"], truth["delta_phi0"]]
    return [closed_form.respond(point, own) for point, own in zip(points, pores, strict=True)]


def new_specimens(count, **changes):
    pores = np.random.default_rng(2).normal(size=(count, 2))
    return measurements_of(specimens(count, pores, **changes))


def test_the_moments_are_those_of_monte_carlo(surrogate):
    count = 40_000
    values = measurements_of(specimens(count, np.tile(PORES, (count // 8, 1)))).values
    means, deltas = np.split(np.array([list(TRUTH.values())], float), [3], axis=1)
    moments = predict_moments(surrogate, NAMES, means, deltas, [1, 2])
    np.testing.assert_allclose(moments.mean[0], values.mean(axis=0), rtol=2e-3)
    # Monte Carlo takes the eight realizations as the population, and the model as a sample of it.
    predicted, unit = moments.embedded[0] + moments.pores[0] * 7 / 8, values.std(axis=0)
    np.testing.assert_allclose(predicted / np.outer(unit, unit), np.corrcoef(values.T), atol=0.03)


def test_it_recovers_known_parameters_from_specimens_with_pores_of_their_own(surrogate):
    posterior = calibrate(
        surrogate,
        prior_for(surrogate, new_specimens(100), EMBED),
        SamplerSettings(warmup_steps=600),
    )
    (only_caution,) = cautions(posterior)
    assert "variance of failure_strain. With 8 realizations" in only_caution
    for name, value in TRUTH.items():
        found = posterior.parameters[name]
        assert abs(found.mean - value) < 2.5 * found.sd
        assert found.sd < 0.15 * value
    for found in posterior.predictions.values():
        assert found.predicted_mean == pytest.approx(found.data_mean, abs=0.3 * found.data_sd)
        assert found.model_sd == pytest.approx(found.data_sd, rel=0.2)


def test_without_embedding_the_scatter_is_reported_as_noise(surrogate):
    posterior = calibrate(surrogate, prior_for(surrogate, new_specimens(50), []), BRIEF)
    assert any("fitted as noise" in text and "yield_stress" in text for text in cautions(posterior))
    assert any("did not converge" in text for text in cautions(posterior))


def test_data_beyond_a_range_warns_of_that_bound(surrogate):
    data = new_specimens(50, H=14_000)
    posterior = calibrate(surrogate, prior_for(surrogate, data, EMBED), BRIEF)
    assert any("H presses on its upper bound, 10000" in text for text in cautions(posterior))
    assert any("The model misses" in text for text in cautions(posterior))


def test_the_prior_is_uniform_where_mean_and_delta_stay_in_range(surrogate):
    prior, rng = prior_for(surrogate, new_specimens(10), EMBED), np.random.default_rng(0)
    direct = prior.sample(4000, rng)
    assert prior.allows(direct).all()
    low, high = [*BOX.low, -50, -0.05, *[-6] * 3], [*BOX.high, 250, 0.12, *[2] * 3]
    candidates = rng.uniform(low, high, (100_000, 8))
    accepted = candidates[prior.allows(candidates)]
    assert stats.ks_2samp(direct, accepted).pvalue.min() > 1e-3


def test_later_runs_follow_the_embedded_distribution_and_training_is_wider(surrogate):
    prior, rng = prior_for(surrogate, new_specimens(10), EMBED), np.random.default_rng(0)
    draws = np.array([[*TRUTH.values(), 1, 1, 1]], float)
    predictive = predictive_points(prior, draws, 500, rng)
    np.testing.assert_allclose(
        predictive.std(axis=0), np.array([0, 120, 0.05]) / 11**0.5, rtol=0.02
    )
    training = training_points(prior, draws, 500, rng)
    assert (training.std(axis=0)[1:] > 1.3 * predictive.std(axis=0)[1:]).all()
    assert (np.abs(training - draws[:, :3]) <= [0, 120, 0.05]).all()
