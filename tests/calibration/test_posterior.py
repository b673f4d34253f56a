from dataclasses import replace

import closed_form
import numpy as np
import pytest
from closed_form import BOX, NAMES, PORES, TRUTH, new_specimens, population, typical_specimens
from sampling_error import (
    FALSE_ALARM,
    allowed_gap,
    assert_agrees,
    assert_mean_is,
    quantile_error,
    seeds_from,
    walker_means,
)
from scipy import stats

from porecal.calibration.allowables import allowables, posterior_bases
from porecal.calibration.calibration import calibrate
from porecal.calibration.measurements import Measurements
from porecal.calibration.moments import predict_realization_moments
from porecal.calibration.placement import predictive_points, training_points
from porecal.calibration.population import Population
from porecal.calibration.posterior import prior_for, sample_posterior, with_fewer_realizations
from porecal.calibration.posterior_warnings import allowable_warnings, drift_warnings, fit_warnings
from porecal.calibration.settings import SamplerSettings
from porecal.surrogate.fitting import fit_surrogate
from porecal.surrogate.settings import SurrogateSettings

EMBED = ["kappa0", "phi0"]
MEANS, DELTAS = np.split(np.array([list(TRUTH.values())], float), [3], axis=1)


@pytest.fixture(scope="module")
def surrogate():
    return closed_form.surrogate()


@pytest.fixture(scope="module")
def brief(random_seed):
    return SamplerSettings(
        sampler="metropolis", ensembles=2, warmup_steps=400, max_steps=100, seed=random_seed
    )


@pytest.fixture(scope="module")
def posterior(surrogate, random_seed):
    prior = prior_for(surrogate, typical_specimens(100, random_seed), EMBED)
    settings = SamplerSettings(warmup_steps=600, min_ess=2000, seed=random_seed)
    return sample_posterior(surrogate, prior, settings)


@pytest.fixture(scope="module")
def monte_carlo(random_seed):
    """(specimens, realizations, quantities)"""
    values = population(np.tile(PORES, (40_000, 1)), np.random.default_rng(random_seed))
    return values.reshape(-1, len(PORES), len(NAMES))


def assert_moments_are(values, mean, covariance, checks):
    """In units of the scatter, with an allowance for the surrogate's own error."""
    unit = values.std(axis=0)
    scores, options = (values - values.mean(axis=0)) / unit, {"bias": 0.01, "checks": 2 * checks}
    assert_mean_is(values / unit, mean / unit, **options)
    assert_mean_is(
        scores[:, None] * scores[..., None], covariance / np.outer(unit, unit), **options
    )


def test_the_moments_are_those_of_monte_carlo(surrogate, monte_carlo):
    values = monte_carlo.reshape(-1, 3)
    prior = prior_for(surrogate, Measurements(NAMES, values), EMBED)
    moments = Population(surrogate, prior, np.array([[*TRUTH.values(), 0, 0, 0, 1, 1, 1]])).moments
    # Monte Carlo takes the eight realizations as the population, and the model as a sample of it.
    covariance = moments.embedded[0] + moments.pores[0] * 7 / 8
    assert_moments_are(values, moments.mean[0], covariance, checks=1)


def test_each_realizations_moments_are_those_of_monte_carlo(surrogate, monte_carlo):
    mean, covariance = predict_realization_moments(surrogate, NAMES, MEANS, DELTAS, [1, 2])
    for k, values in enumerate(monte_carlo.transpose(1, 0, 2)):
        assert_moments_are(values, mean[0, :, k], covariance[0, ..., k], checks=len(PORES))


def test_it_recovers_known_parameters_from_specimens_with_pores_of_their_own(posterior):
    assert not fit_warnings(posterior)
    for name, value in TRUTH.items():
        found = posterior.parameters[name]
        assert abs(found.mean - value) < 2.5 * found.sd
        assert found.sd < 0.15 * value
    for found in posterior.predictions.values():
        assert found.predicted_mean == pytest.approx(found.data_mean, abs=0.3 * found.data_sd)
        assert found.model_sd == pytest.approx(found.data_sd, rel=0.2)


@pytest.mark.slow
def test_both_samplers_agree_on_one_posterior(posterior):
    settings = replace(posterior.settings, sampler="metropolis", min_ess=4000)
    other = sample_posterior(posterior.surrogate, posterior.prior, settings)
    assert posterior.diagnostics.converged
    assert other.diagnostics.converged
    # A quantile's error depends on the density there. That of the share beyond it does not.
    low, high = np.quantile(np.vstack([posterior.flat_draws, other.flat_draws]), (0.05, 0.95), 0)
    one, two = (
        walker_means(np.concatenate([draws, draws < low, draws > high], axis=-1))
        for draws in (posterior.draws, other.draws)
    )
    error = np.hypot(stats.sem(one), stats.sem(two))
    assert_agrees(one.mean(axis=0), two.mean(axis=0), error, freedom=len(one) + len(two) - 2)


def test_the_shares_of_variance_and_the_quantiles_are_those_of_the_closed_form(
    surrogate, random_seed
):
    rng, noise = np.random.default_rng(random_seed), np.array([10, 30, 0.002])
    prior = prior_for(surrogate, typical_specimens(2000, random_seed), EMBED)
    draws = np.array([[*TRUTH.values(), *noise, 1, 1, 1]])
    models = [Population(surrogate, prior, draws, seed) for seed in seeds_from(random_seed, 4)]

    def variance(pores, **changes):
        return population(pores, rng, TRUTH | changes).var(axis=0, ddof=1)

    typical = np.tile(PORES.mean(axis=0), (200_000, 1))
    parts = {
        "pores": variance(PORES, delta_kappa0=0, delta_phi0=0),
        "kappa0": variance(typical, delta_phi0=0),
        "phi0": variance(typical, delta_kappa0=0),
        "noise": noise**2,
    }
    shares = models[0].shares()
    found = [[shares[name][source].mean for name in NAMES] for source in parts]
    # Each variance errs by √(2 / count) of itself, and a share by under a quarter of two of those.
    error = np.sqrt(2 * 2 / len(typical)) / 4
    assert_agrees(found, list(parts.values()) / sum(parts.values()), error, bias=0.005, checks=3)

    values = rng.normal(population(typical, rng), np.hypot(parts["pores"] ** 0.5, noise))
    tails, unit = np.array([0.01, 0.1]), values.std(axis=0)
    found = models[0].quantiles(tuple(tails)).mean(axis=1)
    error = quantile_error(tails, len(values), stats.norm.pdf(stats.norm.ppf(tails)))[:, None]
    assert_agrees(found / unit, np.quantile(values, tails, 0) / unit, error, bias=0.02, checks=3)

    layers = np.concatenate([model.layers() for model in models], axis=1)
    totals = np.cumsum(list(parts.values()), axis=0)[[0, 2, 3]]
    assert_agrees(layers.var(axis=1) / totals, 1, np.sqrt(2 / layers.shape[1]), bias=0.02, checks=3)


@pytest.mark.slow
def test_fewer_realizations_give_the_posterior_of_a_fit_to_them_alone_and_a_drift_is_warned_of(
    posterior, brief
):
    fewer = with_fewer_realizations(posterior)
    assert list(fewer) == [4, 6]
    runs = [run for run in closed_form.runs(64, repeats=len(PORES)) if run.realization < 4]
    alone = fit_surrogate(BOX, runs, NAMES, SurrogateSettings(kind="pce"))[0]
    own = prior_for(alone, posterior.prior.data, EMBED)
    expected = sample_posterior(alone, own, replace(brief, max_steps=400)).parameters
    # The first four have nearly the mean of all eight, but under two thirds of their scatter.
    names = "phi0", "pore_scale_failure_strain"
    found, wanted, of_all = (
        np.array([(each[name].mean, each[name].sd / each[name].ess ** 0.5) for name in names]).T
        for each in (fewer[4], expected, posterior.parameters)
    )
    error = np.hypot(found[1], wanted[1])
    assert_agrees(found[0], wanted[0], error)
    assert (np.abs(of_all[0] - wanted[0]) / allowed_gap(error)).max() > 1
    assert not list(drift_warnings(posterior, {6: posterior.parameters}))
    phi0 = posterior.parameters["phi0"]
    moved = posterior.parameters | {"phi0": replace(phi0, mean=phi0.mean + 1.1 * phi0.sd)}
    (caution,) = drift_warnings(posterior, {6: moved})
    assert "of phi0 moves by over its standard deviation between 6 and 8" in caution


def test_basis_values_lie_a_little_below_the_true_percentiles(posterior, random_seed):
    rng = np.random.default_rng(random_seed)
    truth = population(rng.normal(size=(200_000, 2)), rng)
    bases = np.transpose([(each.a_basis, each.b_basis) for each in allowables(posterior).values()])
    margins = (np.quantile(truth, (0.01, 0.1), axis=0) - bases) / truth.std(axis=0)
    assert margins.min() > 0
    assert margins.max() < 0.7


def test_basis_values_hold_where_the_realizations_understate_the_pores(surrogate, brief):
    truth, rng = TRUTH | {"delta_phi0": 0.01}, np.random.default_rng(brief.seed)
    prior = prior_for(surrogate, typical_specimens(60, brief.seed, truth, pore_sds=(1, 2)), EMBED)
    found = sample_posterior(surrogate, prior, brief)
    assert found.parameters["pore_scale_failure_strain"].mean > 1.1
    assert any("variance of failure_strain. With 8 realizations" in c for c in fit_warnings(found))
    strains = population(rng.normal(0, (1, 2), (200_000, 2)), rng, truth)[:, 2]
    assert posterior_bases(found)[1, 2] < np.quantile(strains, 0.1)


def test_pores_that_must_stretch_to_fit_are_warned_of(surrogate, brief):
    data = typical_specimens(60, brief.seed, TRUTH | {"delta_kappa0": 0}, pore_sds=(2.5, 1))
    found = calibrate(surrogate, data, ["phi0"], brief)
    assert any("scatter yield_stress, ultimate_stress more" in text for text in found.warnings)


def test_a_basis_that_the_specimens_refute_is_withheld(posterior):
    values = posterior.prior.data.values.copy()
    values[:6, 0] = values[:, 0].mean() - 3.5 * values[:, 0].std()
    prior = replace(posterior.prior, data=Measurements(NAMES, values))
    found = allowables(replace(posterior, prior=prior))
    assert "specimens lie below the model's A-basis" in found["yield_stress"].withheld
    assert found["yield_stress"].b_basis is None
    assert found["failure_strain"].b_basis


@pytest.mark.parametrize("below", [10, 11])
def test_a_b_basis_above_a_tenth_of_the_specimens_is_warned_of(posterior, below):
    data, found = posterior.prior.data, allowables(posterior)
    basis = np.sort(data.known("yield_stress"))[below]
    found = {"yield_stress": replace(found["yield_stress"], b_basis=basis)}
    warned = [text.split(",")[0] for text in allowable_warnings(found, data)]
    assert warned == ["11 of 100 specimens"] * (below == 11)


def test_a_quantity_that_few_specimens_have_is_warned_of_and_gets_no_basis(posterior):
    values = posterior.prior.data.values.copy()
    values[7:, 2] = np.nan
    few = replace(posterior, prior=replace(posterior.prior, data=Measurements(NAMES, values)))
    assert "Only 7 specimens have failure_strain" in " ".join(fit_warnings(few))
    assert [bool(found.b_basis) for found in allowables(few).values()] == [True, True, False]


def test_without_embedding_the_scatter_is_reported_as_noise(surrogate, brief):
    found = calibrate(surrogate, typical_specimens(50, brief.seed), [], brief)
    assert any("fitted as noise" in text and "yield_stress" in text for text in found.warnings)
    assert any("did not converge" in text for text in found.warnings)
    assert found.shares["yield_stress"]["noise"].mean > 0.9
    assert [allowable.b_basis for allowable in found.allowables.values()] == [None] * 3


def test_data_beyond_a_range_warns_of_that_bound(surrogate, brief):
    found = calibrate(
        surrogate, typical_specimens(50, brief.seed, TRUTH | {"H": 14_000}), EMBED, brief
    )
    assert any("H presses on its upper bound, 10000" in text for text in found.warnings)
    assert any("The model misses" in text for text in found.warnings)


@pytest.mark.parametrize(
    ("kappa0", "reach", "bound"),
    [
        (900, "more than 140", "the upper bound of kappa0, 600"),
        (9000, "more than 140", "the upper bound of kappa0, 600"),
        (-100, "less than 80", "the lower bound of kappa0, 200"),
    ],
)
def test_data_out_of_reach_names_the_quantity_and_the_bound_and_gets_no_allowable(
    surrogate, brief, kappa0, reach, bound
):
    found = calibrate(
        surrogate, typical_specimens(30, brief.seed, TRUTH | {"kappa0": kappa0}), EMBED, brief
    )
    (warning,) = (text for text in found.warnings if "The model misses yield_stress" in text)
    assert f"No values within the ranges give {reach}" in warning
    assert bound in warning
    allowable = found.allowables["yield_stress"]
    assert (allowable.b_basis, allowable.withheld) == (
        None,
        "the model does not match the specimens",
    )
    assert allowable.normal_b_basis > 0


@pytest.mark.parametrize(
    ("form", "caution"), [("mixture", "too confident"), ("shared", "the same pores")]
)
@pytest.mark.slow
def test_the_other_likelihoods_find_the_truth_and_state_their_weakness(
    surrogate, brief, form, caution
):
    found = calibrate(surrogate, typical_specimens(60, brief.seed), EMBED, brief, likelihood=form)
    assert any(caution in text for text in found.warnings)
    for name, value in TRUTH.items():
        assert found.parameters[name].mean == pytest.approx(value, rel=0.25), name


def test_drawing_from_the_prior_is_rejection_sampling_by_its_density(surrogate, random_seed):
    prior, rng = prior_for(surrogate, new_specimens(10), EMBED), np.random.default_rng(random_seed)
    direct = prior.sample(12_000, rng)
    assert np.isfinite(prior.log_density(direct)).all()
    low, high = (
        [*BOX.low, -50, -0.05, *[-6] * 3, *[-1.6] * 3],
        [*BOX.high, 250, 0.12, *[2] * 3, *[1.6] * 3],
    )
    batches = (rng.uniform(low, high, (100_000, 11)) for _ in range(17))
    accepted = np.vstack([b[prior.log_density(b) > -rng.exponential(size=len(b))] for b in batches])
    assert stats.ks_2samp(direct, accepted, method="asymp").pvalue.min() > FALSE_ALARM / 11


def test_later_runs_follow_the_embedded_distribution_and_training_is_wider(surrogate, random_seed):
    prior, rng = prior_for(surrogate, new_specimens(10), EMBED), np.random.default_rng(random_seed)
    draws = np.array([[*TRUTH.values(), 1, 1, 1]], float)
    predictive = predictive_points(prior, draws, 500, rng)
    np.testing.assert_allclose(
        predictive.std(axis=0), np.array([0, 120, 0.05]) / 11**0.5, rtol=0.02
    )
    training = training_points(prior, draws, 500, rng)
    assert (training.std(axis=0)[1:] > 1.3 * predictive.std(axis=0)[1:]).all()
    assert (np.abs(training - draws[:, :3]) <= [0, 120, 0.05]).all()
