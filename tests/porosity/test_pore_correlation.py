import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from porecal.porosity.correlation import binary_correlation, gaussian_correlation, power_exponential


@pytest.mark.parametrize(("porosity", "rho"), [(0.008, 0.99532597), (0.08, 0.99128085)])
def test_gaussian_correlation_at_one_voxel(porosity, rho):
    binary = power_exponential(np.array([7.5]), 52.6, 1.122)
    assert gaussian_correlation(binary, porosity) == pytest.approx([rho], abs=1e-8)


@pytest.mark.parametrize("porosity", [0.008, 0.08, 0.4])
@pytest.mark.parametrize("rho", [0.0, 0.3, 0.9, 0.995])
def test_binary_correlation_is_that_of_a_thresholded_bivariate_normal(porosity, rho):
    level = stats.norm.ppf(porosity)
    both_void = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf([level, level])
    expected = (both_void - porosity**2) / (porosity * (1 - porosity))
    assert binary_correlation(np.array(rho), porosity) == pytest.approx(expected, abs=1e-7)


@given(st.floats(0, 1), st.floats(1e-5, 0.49))
def test_the_two_maps_are_inverses(binary, porosity):
    rho = gaussian_correlation(np.array(binary), porosity)
    assert 0 <= rho <= 1
    assert binary_correlation(rho, porosity) == pytest.approx(binary, abs=1e-7)
