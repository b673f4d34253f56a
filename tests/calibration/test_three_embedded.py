"""Three parameters that vary between specimens, on the coarser quadrature that they get."""

import closed_form
import numpy as np
import pytest
from closed_form import BOX, NAMES, PORES, population, typical_specimens
from sampling_error import assert_mean_is

from porecal.calibration.measurements import Measurements
from porecal.calibration.population import Population
from porecal.calibration.posterior import prior_for, sample_posterior
from porecal.calibration.ranking import rank_embeddings
from porecal.calibration.settings import TOLERANT, SamplerSettings

TRUTH = {"H": 6000, "kappa0": 420, "phi0": 0.09}
TRUTH |= {"delta_H": 2500, "delta_kappa0": 120, "delta_phi0": 0.05}
EMBED = list(BOX.names)


def test_the_moments_and_the_lower_tail_are_those_of_monte_carlo(random_seed):
    values = population(np.zeros((100_000, 2)), np.random.default_rng(random_seed), TRUTH)
    values *= np.exp([0.005, 0.005, 0.05] * PORES[:, [0, 0, 1]]).mean(axis=0)
    prior = prior_for(closed_form.surrogate(), Measurements(NAMES, values), EMBED)
    no_pores_or_noise = np.array([[*TRUTH.values(), *np.zeros(6)]])
    found = Population(closed_form.surrogate(), prior, no_pores_or_noise, random_seed)
    # In units of the scatter, with an allowance for the surrogate's own error.
    unit, options = values.std(axis=0), {"bias": 0.02, "checks": 3}
    scores = (values - values.mean(axis=0)) / unit
    covariance = found.moments.embedded[0] / np.outer(unit, unit)
    assert_mean_is(values / unit, found.moments.mean[0] / unit, **options)
    assert_mean_is(scores[:, None] * scores[..., None], covariance, **options)
    assert_mean_is(values < found.quantiles((0.1,))[0].mean(axis=0), 0.1, bias=0.004, checks=3)


def test_the_posterior_recovers_the_truth(random_seed):
    surrogate, data = closed_form.surrogate(), typical_specimens(150, random_seed, TRUTH)
    settings = SamplerSettings(ensembles=2, warmup_steps=500, max_steps=300, seed=random_seed)
    prior = prior_for(surrogate, data, EMBED, TOLERANT)
    found = sample_posterior(surrogate, prior, settings, TOLERANT).parameters
    for name, value in TRUTH.items():
        assert abs(found[name].mean - value) < 2.5 * found[name].sd
        assert found[name].sd < 0.3 * value


@pytest.mark.slow
@pytest.mark.parametrize("steady", [[], ["H"]])
def test_the_ranking_embeds_a_third_parameter_only_if_it_varies(steady, random_seed):
    truth = TRUTH | {f"delta_{name}": 0 for name in steady}
    data = typical_specimens(150, random_seed, truth)
    ranking = rank_embeddings(closed_form.surrogate(), data, TOLERANT, random_seed, most=3)
    assert len(ranking) == 8
    assert list(ranking[0].parameters) == [name for name in EMBED if name not in steady]
