from dataclasses import replace

import closed_form
import numpy as np
import pytest
from closed_form import BOX, NAMES, PORES, TRUTH, new_specimens
from scipy import stats

from porecal.calibration.allowables import allowables, posterior_bases
from porecal.calibration.calibration import calibrate
from porecal.calibration.measurements import Measurements, measurements_of
from porecal.calibration.moments import predict_realization_moments
from porecal.calibration.placement import predictive_points, training_points
from porecal.calibration.population import Population
from porecal.calibration.posterior import prior_for, sample_posterior, with_fewer_realizations
from porecal.calibration.posterior_warnings import allowable_warnings, drift_warnings, fit_warnings
from porecal.calibration.settings import SamplerSettings
from porecal.surrogate.fitting import fit_surrogate
from porecal.surrogate.settings import SurrogateSettings

EMBED = ["kappa0", "phi0"]
BRIEF = SamplerSettings(sampler="metropolis", ensembles=2, warmup_steps=400, max_steps=100)
MEANS, DELTAS = np.split(np.array([list(TRUTH.values())], float), [3], axis=1)


@pytest.fixture(scope="module")
def surrogate():
    return closed_form.surrogate()


@pytest.fixture(scope="module")
def posterior(surrogate):
    prior = prior_for(surrogate, new_specimens(100), EMBED)
    return sample_posterior(surrogate, prior, SamplerSettings(warmup_steps=600))


@pytest.fixture(scope="module")
def monte_carlo():
    """(specimens, realizations, quantities)"""
    values = measurements_of(closed_form.specimens(np.tile(PORES, (5000, 1)))).values
    return values.reshape(5000, len(PORES), -1)


def test_the_moments_are_those_of_monte_carlo(surrogate, monte_carlo):
    values = monte_carlo.reshape(-1, 3)
    prior = prior_for(surrogate, Measurements(NAMES, values), EMBED)
    moments = Population(surrogate, prior, np.array([[*TRUTH.values(), 0, 0, 0, 1, 1, 1]])).moments
    np.testing.assert_allclose(moments.mean[0], values.mean(axis=0), rtol=2e-3)
    # Monte Carlo takes the eight realizations as the population, and the model as a sample of it.
    predicted, unit = moments.embedded[0] + moments.pores[0] * 7 / 8, values.std(axis=0)
    np.testing.assert_allclose(predicted / np.outer(unit, unit), np.corrcoef(values.T), atol=0.03)


def test_each_realizations_moments_are_those_of_monte_carlo(surrogate, monte_carlo):
    mean, covariance = predict_realization_moments(surrogate, NAMES, MEANS, DELTAS, [1, 2])
    for k, values in enumerate(monte_carlo.transpose(1, 0, 2)):
        unit = values.std(axis=0)
        assert (np.abs(mean[0, :, k] - values.mean(axis=0)) < 3.5 * unit / 5000**0.5).all()
        found = covariance[0, ..., k] / np.outer(unit, unit)
        np.testing.assert_allclose(found, np.corrcoef(values.T), atol=0.06)


def test_it_recovers_known_parameters_from_specimens_with_pores_of_their_own(posterior):
    assert not fit_warnings(posterior)
    for name, value in TRUTH.items():
        found = posterior.parameters[name]
        assert abs(found.mean - value) < 2.5 * found.sd
        assert found.sd < 0.15 * value
    for found in posterior.predictions.values():
        assert found.predicted_mean == pytest.approx(found.data_mean, abs=0.3 * found.data_sd)
        assert found.model_sd == pytest.approx(found.data_sd, rel=0.2)


def test_both_samplers_agree_on_one_posterior(posterior):
    settings = replace(posterior.settings, sampler="metropolis", min_ess=1200)
    other = sample_posterior(posterior.surrogate, posterior.prior, settings)
    assert posterior.diagnostics.converged
    assert other.diagnostics.converged
    for name, one in posterior.parameters.items():
        two = other.parameters[name]
        assert abs(one.mean - two.mean) < 4 * one.sd * np.sqrt(1 / one.ess + 1 / two.ess), name
        np.testing.assert_allclose([two.q05, two.q95], [one.q05, one.q95], atol=0.3 * one.sd)


def test_the_shares_of_variance_and_the_quantiles_are_those_of_the_closed_form(surrogate):
    prior, noise = prior_for(surrogate, new_specimens(2000), EMBED), np.array([10, 30, 0.002])
    population = Population(surrogate, prior, np.array([[*TRUTH.values(), *noise, 1, 1, 1]]))

    def variance(pores, **changes):
        found = closed_form.specimens(pores, truth=TRUTH | changes)
        return measurements_of(found).values.var(axis=0, ddof=1)

    typical = np.tile(PORES.mean(axis=0), (20_000, 1))
    parts = {
        "pores": variance(PORES, delta_kappa0=0, delta_phi0=0),
        "kappa0": variance(typical, delta_phi0=1e-5),
        "phi0": variance(typical, delta_kappa0=0),
        "noise": noise**2,
    }
    for source, part in parts.items():
        found = [population.shares()[name][source].mean for name in NAMES]
        np.testing.assert_allclose(found, part / sum(parts.values()), atol=0.015)

    values = measurements_of(closed_form.specimens(typical)).values
    values += np.random.default_rng(0).normal(
        0, np.hypot(parts["pores"] ** 0.5, noise), values.shape
    )
    gaps = population.quantiles((0.01, 0.1)).mean(axis=1) - np.quantile(values, (0.01, 0.1), axis=0)
    assert np.abs(gaps / values.std(axis=0)).max() < 0.07
    totals = np.cumsum(list(parts.values()), axis=0)[[0, 2, 3]]
    np.testing.assert_allclose(np.var(population.layers(), axis=1), totals, rtol=0.1)


def test_fewer_realizations_give_the_posterior_of_a_fit_to_them_alone_and_a_drift_is_warned_of(
    posterior,
):
    fewer = with_fewer_realizations(posterior)
    assert list(fewer) == [4, 6]
    runs = [run for run in closed_form.runs(64, repeats=len(PORES)) if run.realization < 4]
    alone = fit_surrogate(BOX, runs, NAMES, SurrogateSettings(kind="pce"))[0]
    own = prior_for(alone, posterior.prior.data, EMBED)
    expected = sample_posterior(alone, own, BRIEF).parameters["phi0"]
    assert abs(fewer[4]["phi0"].mean - expected.mean) < 0.5 * expected.sd
    assert abs(posterior.parameters["phi0"].mean - expected.mean) > 0.5 * expected.sd
    assert not list(drift_warnings(posterior, {6: posterior.parameters}))
    phi0 = posterior.parameters["phi0"]
    moved = posterior.parameters | {"phi0": replace(phi0, mean=phi0.mean + 1.1 * phi0.sd)}
    (caution,) = drift_warnings(posterior, {6: moved})
    assert "of phi0 moves by over its standard deviation between 6 and 8" in caution


def test_basis_values_lie_a_little_below_the_true_percentiles(posterior):
    population = new_specimens(20_000, seed=7)
    for name, found in allowables(posterior).items():
        truth = population.known(name)
        margins = (np.quantile(truth, (0.01, 0.1)) - [found.a_basis, found.b_basis]) / truth.std()
        assert ((margins > 0) & (margins < 0.7)).all(), name


def test_basis_values_hold_where_the_realizations_understate_the_pores(surrogate):
    def wider(count):
        pores = np.random.default_rng(3).normal(size=(count, 2)) * [1, 2]
        return measurements_of(closed_form.specimens(pores, truth=TRUTH | {"delta_phi0": 0.01}))

    prior = prior_for(surrogate, wider(60), EMBED)
    found = sample_posterior(surrogate, prior, BRIEF)
    assert found.parameters["pore_scale_failure_strain"].mean > 1.1
    assert any("variance of failure_strain. With 8 realizations" in c for c in fit_warnings(found))
    assert posterior_bases(found)[1, 2] < np.quantile(wider(20_000).values[:, 2], 0.1)


def test_pores_that_must_stretch_to_fit_are_warned_of(surrogate):
    pores = np.random.default_rng(3).normal(size=(60, 2)) * [2.5, 1]
    data = measurements_of(closed_form.specimens(pores, truth=TRUTH | {"delta_kappa0": 0}))
    found = calibrate(surrogate, data, ["phi0"], BRIEF)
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
    found["yield_stress"] = replace(found["yield_stress"], b_basis=basis)
    warned = [text.split(",")[0] for text in allowable_warnings(found, data)]
    assert warned == ["11 of 100 specimens"] * (below == 11)


def test_a_quantity_that_few_specimens_have_is_warned_of_and_gets_no_basis(posterior):
    values = posterior.prior.data.values.copy()
    values[7:, 2] = np.nan
    few = replace(posterior, prior=replace(posterior.prior, data=Measurements(NAMES, values)))
    assert "Only 7 specimens have failure_strain" in " ".join(fit_warnings(few))
    assert [bool(found.b_basis) for found in allowables(few).values()] == [True, True, False]


def test_without_embedding_the_scatter_is_reported_as_noise(surrogate):
    found = calibrate(surrogate, new_specimens(50), [], BRIEF)
    assert any("fitted as noise" in text and "yield_stress" in text for text in found.warnings)
    assert any("did not converge" in text for text in found.warnings)
    assert found.shares["yield_stress"]["noise"].mean > 0.9
    assert [allowable.b_basis for allowable in found.allowables.values()] == [None] * 3


def test_data_beyond_a_range_warns_of_that_bound(surrogate):
    found = calibrate(surrogate, new_specimens(50, truth=TRUTH | {"H": 14_000}), EMBED, BRIEF)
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
    surrogate, kappa0, reach, bound
):
    found = calibrate(surrogate, new_specimens(30, truth=TRUTH | {"kappa0": kappa0}), EMBED, BRIEF)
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
def test_the_other_likelihoods_find_the_truth_and_state_their_weakness(surrogate, form, caution):
    found = calibrate(surrogate, new_specimens(60), EMBED, BRIEF, likelihood=form)
    assert any(caution in text for text in found.warnings)
    for name, value in TRUTH.items():
        assert found.parameters[name].mean == pytest.approx(value, rel=0.25), name


def test_drawing_from_the_prior_is_rejection_sampling_by_its_density(surrogate):
    prior, rng = prior_for(surrogate, new_specimens(10), EMBED), np.random.default_rng(0)
    direct = prior.sample(4000, rng)
    assert np.isfinite(prior.log_density(direct)).all()
    low, high = (
        [*BOX.low, -50, -0.05, *[-6] * 3, *[-1.6] * 3],
        [*BOX.high, 250, 0.12, *[2] * 3, *[1.6] * 3],
    )
    candidates = rng.uniform(low, high, (1_000_000, 11))
    accepted = candidates[prior.log_density(candidates) > -rng.exponential(size=len(candidates))]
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
