"""The tolerant likelihood: its arithmetic, and what its room for error may and may not do."""

from dataclasses import replace

import closed_form
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_likelihoods import STRENGTHS, model_errors
from scipy import special, stats

from porecal.calibration.measurements import Measurements, measurements_of
from porecal.calibration.misfit import missed_mean
from porecal.calibration.moments import Moments
from porecal.calibration.pooled import PooledLikelihood
from porecal.calibration.posterior import prior_for, sample_posterior
from porecal.calibration.settings import POOLED, TOLERANT, SamplerSettings
from porecal.surrogate.fitting import fit_surrogate
from porecal.tensile.quantities import Quantities


@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.3]), st.sampled_from([0.003, 0.03, 0.3]))
def test_it_is_a_mixture_of_gaussians_over_all_specimens(seed, share_missing, miss):
    rng, count, units = np.random.default_rng(seed), 7, np.array([900, 1100, 0.1])
    embedded, pores, C = (1e-5 * root @ root.T for root in rng.normal(size=(3, 3, 3)))
    mean, noise = 1 + miss * rng.normal(size=3), rng.uniform(0.001, 0.01, 3)
    values = rng.normal(1, 0.01, (count, 3))
    values[3:][rng.random((count - 3, 3)) < share_missing] = np.nan

    known, own = ~np.isnan(values.ravel()), embedded + pores + np.diag(noise**2)
    gaps, logs, shifts, squares = (values - mean).ravel()[known], [], [], []
    for chance, sds in model_errors(closed_form.NAMES, np.nanmean(values, axis=0)):
        shared = C + np.diag(sds**2)
        joint = np.kron(np.eye(count), own) + np.kron(np.ones((count, count)), shared)
        joint, cross = joint[known][:, known], np.tile(shared, count)[:, known]
        logs.append(np.log(chance) + stats.multivariate_normal.logpdf(gaps, cov=joint))
        gain = np.linalg.solve(joint, cross.T).T
        shifts.append(gain @ gaps)
        squares.append(np.diag(shared - gain @ cross.T) + shifts[-1] ** 2)
    shift, square = special.softmax(logs) @ np.array([shifts, squares])
    change_of_units = np.log(np.tile(units, count)[known]).sum()

    covariances = (np.outer(units, units) * c[None] for c in (embedded, pores, C))
    at = Moments(mean[None] * units, *covariances), noise[None] * units
    likelihood = PooledLikelihood(Measurements(closed_form.NAMES, values * units), is_tolerant=True)
    expected = special.logsumexp(logs) - change_of_units
    assert likelihood(*at)[0] == pytest.approx(expected, abs=1e-6)
    found_shift, found_sd = np.concatenate(likelihood.shared_error(*at)) / units
    np.testing.assert_allclose(found_shift, shift, atol=1e-8)
    np.testing.assert_allclose(found_sd**2, square - shift**2, rtol=1e-5)


def posterior_of(surrogate, data, likelihood, seed):
    settings = SamplerSettings(ensembles=2, warmup_steps=300, max_steps=100, seed=seed)
    prior = prior_for(surrogate, data, ["kappa0"], likelihood)
    return sample_posterior(surrogate, prior, settings, likelihood)


def worst_strength(posterior):
    found = [posterior.predictions[name] for name in STRENGTHS]
    return max(abs(each.predicted_mean / each.data_mean - 1) for each in found)


def missed(posterior):
    return [name for name in posterior.prior.data.names if missed_mean(posterior, name)]


def with_steep_peak(found, factor=1.0):
    """One per cent more hardening between yield and peak would move the peak by twelve."""
    strain = factor * 0.05 * (found.ultimate_stress / found.yield_stress / 1.1) ** 12
    return Quantities(**{n: getattr(found, n) for n in closed_form.NAMES}, ultimate_strain=strain)


@pytest.fixture(scope="module")
def steep():
    runs = [replace(r, quantities=with_steep_peak(r.quantities)) for r in closed_form.runs(48)]
    return fit_surrogate(closed_form.BOX, runs, (*closed_form.NAMES, "ultimate_strain"))[0]


@pytest.mark.parametrize("factor", [0.3, 2.5])
def test_an_unreachable_strain_spares_the_strengths_and_is_warned_of(steep, factor, random_seed):
    rng, truth = np.random.default_rng(random_seed), closed_form.TRUTH | {"delta_phi0": 0}
    specimens = closed_form.specimens(rng.normal(size=(30, 2)), random_seed, truth)
    specimens = [with_steep_peak(each, factor * rng.normal(1, 0.05)) for each in specimens]
    posterior = posterior_of(
        steep, measurements_of(specimens, [*steep.models]), TOLERANT, random_seed
    )
    assert worst_strength(posterior) < 0.015
    assert missed(posterior) == ["ultimate_strain"]


def rough(surrogate):
    """The same predictions, with a stated error of some 30 % in each."""
    centre, models = np.zeros((1, len(surrogate.box.names))), {}
    for name, model in surrogate.models.items():
        variance = model.at_centres(centre, surrogate.realizations)[1][0]
        models[name] = replace(model, variance_scale=model.variance_scale * 0.3**2 / variance)
    return replace(surrogate, models=models)


def test_a_rough_surrogate_does_not_excuse_a_miss(random_seed):
    surrogate, data = rough(closed_form.surrogate()), closed_form.typical_specimens(30, random_seed)

    def miss(likelihood):
        """The root mean square over the draws, which can miss to either side, in scatters."""
        means = posterior_of(surrogate, data, likelihood, random_seed).population.moments.mean
        return np.sqrt(np.mean(((means - data.mean) / data.sd) ** 2, axis=0))

    assert miss(TOLERANT).max() < 1 < miss(POOLED).min()
