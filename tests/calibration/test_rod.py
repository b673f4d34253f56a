import numpy as np
import pytest
import rod
from scipy import linalg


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
def test_the_error_falls_as_one_over_the_root_of_the_realizations(form):
    counts = 10, 40, 160
    errors = rod.errors_of_the_mean(form, counts, 150, np.random.default_rng(0))
    assert rod.exponent(counts, errors) == pytest.approx(-0.5, abs=0.08)


@pytest.mark.slow
def test_pooled_intervals_cover_as_they_claim_and_the_others_do_not():
    rng = np.random.default_rng(0)
    share, width = rod.coverage("pooled", 105, 50, 800, rng)
    assert 0.92 < share < 0.98
    assert rod.coverage("mixture", 105, 50, 100, rng)[0] < 0.92
    assert rod.coverage("shared", 105, 50, 20, rng)[1] > 4 * width
