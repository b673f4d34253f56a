import closed_form
import numpy as np
import pytest
from closed_form import BOX, NAMES, PORES

from porecal.surrogate.box import ParameterBox
from porecal.surrogate.sensitivity import response_curves, sensitivities, sobol_indices


def exact_means(points):
    found = [[closed_form.respond(point, pores) for pores in PORES] for point in points]
    return np.mean([[[getattr(q, name) for name in NAMES] for q in row] for row in found], axis=1)


def test_sobol_indices_are_those_of_the_ishigami_function():
    def ishigami(x):
        return (np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2)[:, None]

    first, second, joint = (1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
    variance = first + second + joint
    found = sobol_indices(ishigami, ParameterBox.from_ranges(dict.fromkeys("abc", (-np.pi, np.pi))))
    np.testing.assert_allclose(
        found.first_order[0], np.divide([first, second, 0], variance), atol=0.01
    )
    totals = np.divide([first + joint, second, joint], variance)
    np.testing.assert_allclose(found.total[0], totals, atol=0.01)


def test_one_parameter_explains_everything():
    found = sobol_indices(lambda x: x**2, ParameterBox.from_ranges({"H": (1, 2)}))
    np.testing.assert_allclose(found, [[[1]], [[1]]], atol=0.01)


def test_a_surrogates_indices_name_the_parameters_that_act():
    found = sensitivities(closed_form.surrogate(), NAMES)
    # The yield stress is the product of two uniform factors, whose variances are known.
    kappa0, phi0 = (400 / 1200) ** 2 / 12, (0.2 / 0.9) ** 2 / 12
    expected = kappa0 / (kappa0 + phi0 + kappa0 * phi0)
    assert found["yield_stress"]["kappa0"]["first_order"] == pytest.approx(expected, abs=0.01)
    assert found["yield_stress"]["H"]["total"] < 1e-3
    assert found["failure_strain"]["kappa0"]["total"] < 1e-3


def test_response_curves_follow_the_closed_form():
    through = np.array([5000, 300, 0.05])
    values, curves = response_curves(closed_form.surrogate(), NAMES, through, count=5)
    for axis in range(3):
        points = np.tile(through, (5, 1))
        points[:, axis] = np.linspace(BOX.low[axis], BOX.high[axis], 5)
        np.testing.assert_allclose(values[axis], points[:, axis])
        np.testing.assert_allclose(curves[axis], exact_means(points), rtol=5e-3)
