import numpy as np
import pytest
import rod
from sampling_error import FALSE_ALARM, assert_agrees
from scipy import linalg, stats


@pytest.mark.parametrize(("length", "terms"), [(0.01, 2027), (0.1, 204), (0.5, 42), (1, 21)])
def test_the_expansion_has_the_known_terms_and_the_covariance(length, terms):
    found = rod.expansion(length)
    assert len(found) == terms
    exact = np.exp(-np.abs(rod.MIDDLES[:, None] - rod.MIDDLES) / length)
    np.testing.assert_allclose(found.T @ found, exact, atol=0.021)


def test_the_deflection_is_that_of_assembled_linear_elements():
    (area,) = sections = rod.areas(1, np.random.default_rng(0))
    springs = area * rod.ELEMENTS
    bands = np.array([-springs[:-1], springs[:-1] + springs[1:]])
    nodes = linalg.solveh_banded(bands, np.full(rod.ELEMENTS - 1, 1 / rod.ELEMENTS))
    assert rod.compliances(sections)[0] == pytest.approx(nodes[rod.ELEMENTS // 2 - 1])
    uniform = np.full((1, rod.ELEMENTS), rod.MEAN_AREA)
    assert rod.compliances(uniform)[0] / rod.MODULUS == pytest.approx(1.25e-5)


@pytest.mark.parametrize("form", ["pooled", "shared"])
@pytest.mark.slow
def test_the_error_falls_as_one_over_the_root_of_the_realizations(form, random_seed):
    counts, repeats = (10, 160), 450
    errors = rod.errors_of_the_mean(form, counts, repeats, np.random.default_rng(random_seed))
    # The logarithm of each of the two standard deviations has a variance of 1 / (2 repeats).
    error = 1 / np.sqrt(repeats) / np.log(counts[1] / counts[0])
    assert_agrees(rod.exponent(counts, errors), -0.5, error)


@pytest.mark.slow
def test_pooled_intervals_cover_as_they_claim_and_the_others_do_not(random_seed):
    rng, repeats = np.random.default_rng(random_seed), 1000
    least, most = np.divide(stats.binom.interval(1 - FALSE_ALARM, repeats, 0.95), repeats)
    share, width = rod.coverage("pooled", 105, 50, repeats, rng)
    assert least <= share <= most
    # It covers 0.85, which is 4.7 of these standard errors below the least.
    assert rod.coverage("mixture", 105, 50, 600, rng)[0] < least
    assert rod.coverage("shared", 105, 50, 40, rng)[1] > 4 * width
