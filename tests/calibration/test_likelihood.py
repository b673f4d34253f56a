import closed_form
import numpy as np
import plain_likelihoods
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from porecal.calibration.likelihood import log_likelihood
from porecal.calibration.measurements import Measurements, measurements_of
from porecal.calibration.moments import Moments
from porecal.calibration.pooled import PooledLikelihood
from porecal.calibration.pore_scatter import matching_points, pore_covariance
from porecal.calibration.posterior import prior_for
from porecal.calibration.settings import LIKELIHOODS
from porecal.compiled import exponentials
from porecal.errors import InputError
from porecal.tensile.quantities import Quantities


@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.3]))
def test_it_equals_one_gaussian_over_all_specimens(seed, share_missing):
    rng, specimens, units = np.random.default_rng(seed), 9, np.array([100, 0.01, 1.0])
    embedded, pores, mean_error = (root @ root.T for root in rng.normal(size=(3, 3, 3)))
    mean, noise = rng.normal(size=3), rng.uniform(0.1, 1, 3)
    values = rng.normal(size=(specimens, 3))
    values[3:][rng.random((specimens - 3, 3)) < share_missing] = np.nan

    own = embedded + pores + np.diag(noise**2)
    joint = np.kron(np.eye(specimens), own) + np.kron(np.ones((specimens,) * 2), mean_error)
    known = ~np.isnan(values.ravel())
    gaussian = stats.multivariate_normal(np.tile(mean, specimens)[known], joint[known][:, known])
    change_of_units = np.log(np.tile(units, specimens)[known]).sum()

    covariances = (np.outer(units, units) * c[None] for c in (embedded, pores, mean_error))
    likelihood = PooledLikelihood(Measurements(("a", "b", "c"), values * units))
    found = likelihood(Moments(mean[None] * units, *covariances), noise[None] * units)
    assert found[0] == pytest.approx(gaussian.logpdf(values.ravel()[known]) - change_of_units)


def test_the_shared_error_is_that_of_conditioning_one_gaussian():
    rng, count = np.random.default_rng(0), 7
    own, C = (root @ root.T for root in rng.normal(size=(2, 2, 2)))
    values, mean = rng.normal(size=(count, 2)), rng.normal(size=2)
    joint = np.kron(np.eye(count), own) + np.kron(np.ones((count, count)), C)
    gain = np.tile(C, count) @ np.linalg.inv(joint)
    moments = Moments(mean[None], own[None], 0 * own[None], C[None])
    likelihood = PooledLikelihood(Measurements(("a", "b"), values))
    shift, sd = likelihood.shared_error(moments, np.zeros((1, 2)))
    np.testing.assert_allclose(shift[0], gain @ (values - mean).ravel())
    np.testing.assert_allclose(sd[0] ** 2, np.diag(C - gain @ np.tile(C, count).T))


@pytest.mark.parametrize("kind", ["gp", "rbf", "pce"])
@pytest.mark.parametrize("form", LIKELIHOODS)
@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from([[], ["H"], ["phi0", "kappa0"]]), st.booleans())
def test_each_likelihood_equals_a_plain_loop_with_scipy(kind, form, seed, embed, has_gaps):
    surrogate, rng = closed_form.surrogate(kind), np.random.default_rng(seed)
    values = closed_form.new_specimens(9, seed).values
    values[3:][has_gaps & (rng.random((6, 3)) < 0.3)] = np.nan
    prior = prior_for(surrogate, Measurements(closed_form.NAMES, values), embed, form)
    draws = prior.as_draws(prior.sample(2, rng))
    pores = plain_likelihoods.pore_covariance(surrogate, prior.data)
    plain = [
        plain_likelihoods.log_likelihood(form, surrogate, prior, draw, pores) for draw in draws
    ]
    np.testing.assert_allclose(log_likelihood(surrogate, prior, form)(draws), plain, rtol=1e-6)


def test_the_pores_covariance_is_taken_where_the_means_match(random_seed):
    surrogate, data = closed_form.surrogate(), closed_form.typical_specimens(200, random_seed)
    points = matching_points(surrogate, data)
    assert np.abs((surrogate.mean(data.names, points) - data.mean) / data.sd).max() < 0.3
    relative = np.sqrt(np.diag(pore_covariance(surrogate, data))) / data.mean
    exact = [0.005, 0.05] * closed_form.PORES.std(axis=0, ddof=1)
    np.testing.assert_allclose(relative[[0, 2]], exact, rtol=0.05)


def test_the_compiled_exponential_is_as_accurate_as_it_says():
    exponents, found = np.linspace(-64, 64, 10_001), np.empty(10_001)
    exponentials(exponents, 1.0, found)
    errors = np.abs(found / np.exp(exponents) - 1)
    assert errors[np.abs(exponents) <= 25].max() < 1e-12
    assert errors.max() < 3e-9


def test_a_quantity_that_few_specimens_have_is_left_out():
    specimens = [
        Quantities(yield_stress=200 + i, failure_strain=0.1 if i < 2 else None) for i in range(5)
    ]
    assert measurements_of(specimens).names == ("yield_stress",)


@pytest.mark.parametrize(
    ("stresses", "message"),
    [([200, 210], "too few specimens"), ([200] * 4, "no scatter"), ([200, 210, -1], "positive")],
)
def test_data_with_no_usable_scatter_is_refused(stresses, message):
    with pytest.raises(InputError, match=message):
        measurements_of([Quantities(yield_stress=stress) for stress in stresses])
