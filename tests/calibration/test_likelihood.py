import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from porecal.calibration.likelihood import PooledLikelihood
from porecal.calibration.measurements import Measurements, measurements_of
from porecal.calibration.moments import Moments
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
