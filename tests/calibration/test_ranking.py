from dataclasses import replace

import closed_form
import numpy as np
import pytest
from closed_form import TRUTH, new_specimens, typical_specimens
from sampling_error import assert_agrees
from scipy import integrate, special, stats

from porecal.calibration.calibration import calibrate
from porecal.calibration.evidence import Evidence, estimate_evidence, highest, with_prior
from porecal.calibration.likelihood import log_likelihood
from porecal.calibration.measurements import Measurements, measurements_of
from porecal.calibration.posterior import prior_for
from porecal.calibration.posterior_warnings import ranking_warnings
from porecal.calibration.ranking import Candidate, rank_embeddings
from porecal.calibration.settings import SamplerSettings

BRIEF = SamplerSettings(sampler="metropolis", ensembles=2, warmup_steps=400, max_steps=300)


def evidence_of(likelihood, dimensions, seed, repeats):
    """The mean of several estimates, with the error that their stated errors give it."""
    joint, rng = with_prior(likelihood), np.random.default_rng([seed, 1])
    mode = highest(joint, [np.zeros(dimensions)]).point
    values, errors = np.transpose([estimate_evidence(joint, mode, rng) for _ in range(repeats)])
    return Evidence(special.logsumexp(values, b=1 / repeats), np.linalg.norm(errors) / repeats)


def test_the_evidence_and_the_peak_of_a_linear_model_are_the_closed_forms(random_seed):
    rng = np.random.default_rng(random_seed)
    design = rng.normal(size=(20, 13)) * np.geomspace(0.3, 30, 13)
    data = design @ rng.normal(size=13) + rng.normal(size=20)

    def likelihood(z):
        return stats.norm.logpdf(data - z @ design.T).sum(axis=1)

    exact = stats.multivariate_normal(cov=np.eye(20) + design @ design.T).logpdf(data)
    found = evidence_of(likelihood, 13, random_seed, repeats=4)
    assert found.error < 0.1 / np.sqrt(4)
    assert_agrees(found.log_value, exact, found.error)
    best = likelihood(np.linalg.lstsq(design, data)[0][None])[0]
    assert highest(likelihood, [np.zeros(13)]).value == pytest.approx(best, abs=0.01)


def test_the_evidence_of_a_curved_ridge_is_that_of_quadrature(random_seed):
    def likelihood(z):
        return stats.norm.logpdf(z[:, 1] - z[:, 0] ** 2 / 2, scale=0.1)

    def along(x):
        return stats.norm.pdf(x) * stats.norm.pdf(x**2 / 2, scale=np.sqrt(1.01))

    exact = np.log(integrate.quad(along, -8, 8)[0])
    found = evidence_of(likelihood, 6, random_seed, repeats=8)
    assert_agrees(found.log_value, exact, found.error)


def test_every_embeddings_evidence_is_the_mean_of_the_likelihood_over_the_prior(random_seed):
    surrogate = closed_form.surrogate("pce")
    data = Measurements(("yield_stress",), new_specimens(6).values[:, :1])
    rng, gaps, errors = np.random.default_rng([random_seed, 1]), [], []
    for candidate in rank_embeddings(surrogate, data, "pooled", random_seed):
        prior = prior_for(surrogate, data, candidate.parameters)
        draws = prior.as_draws(prior.sample(30_000, rng))
        logs = log_likelihood(surrogate, prior, "pooled")(draws)
        mean = np.exp(logs).mean()
        gaps.append(candidate.log_evidence - np.log(mean))
        errors.append(np.hypot(stats.sem(np.exp(logs)) / mean, candidate.log_evidence_error))
        assert candidate.max_log_likelihood > logs.max() - 0.01
    assert_agrees(gaps, 0, errors, checks=2)
    assert_agrees(np.mean(gaps), 0, np.linalg.norm(errors) / len(errors), checks=2)


@pytest.mark.parametrize(
    "deltas",
    [{"kappa0": 120, "phi0": 0.05}, {"H": 2500, "phi0": 0.04}, {"kappa0": 120}],
    ids=lambda deltas: "+".join(deltas),
)
def test_auto_finds_the_true_embedding_and_its_parameters(deltas, random_seed):
    truth = {name: TRUTH[name] for name in closed_form.BOX.names}
    truth |= {f"delta_{name}": delta for name, delta in deltas.items()}
    data = typical_specimens(60, random_seed, truth)
    found = calibrate(closed_form.surrogate(), data, "auto", replace(BRIEF, seed=random_seed))
    assert found.embed == list(deltas)
    for name, value in truth.items():
        assert abs(found.parameters[name].mean - value) < 2.6 * found.parameters[name].sd, name
    peaks = {frozenset(each.parameters): each.max_log_likelihood for each in found.ranking}
    assert len(peaks) == 7
    assert all(peaks[a] < peaks[b] + 0.01 for a in peaks for b in peaks if a < b)


@pytest.mark.slow
def test_no_embedding_wins_where_the_realizations_explain_all_of_the_scatter(random_seed):
    truth = {name: TRUTH[name] for name in closed_form.BOX.names}
    specimens = closed_form.specimens(np.tile(closed_form.PORES, (5, 1)), truth=truth)
    ranking = rank_embeddings(
        closed_form.surrogate(), measurements_of(specimens), "pooled", random_seed
    )
    assert ranking[0].parameters == ()


def test_a_close_or_rough_ranking_is_warned_of():
    best, far = Candidate(("H", "R"), 0, 0, 0.1), Candidate((), 0, -3, 0.1)
    assert not list(ranking_warnings([best, far]))
    (close,) = ranking_warnings([best, replace(far, log_evidence=-1)])
    assert "H with R, has a probability of 73%, and the next, none, of 27%" in close
    (rough,) = ranking_warnings([best, replace(far, log_evidence_error=0.8)])
    assert "±0.8" in rough
