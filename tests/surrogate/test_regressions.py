from dataclasses import replace

import closed_form
import numpy as np
import pytest
from closed_form import BOX, NAMES, PORES
from hypothesis import given
from hypothesis import strategies as st
from sampling_error import seeds_from
from scipy.interpolate import RBFInterpolator

from porecal.errors import InputError
from porecal.simulation.tension import Outcome
from porecal.surrogate import rbf, regression
from porecal.surrogate.design import space_filling
from porecal.surrogate.fitting import fit_surrogate
from porecal.surrogate.pce import PolynomialBasis
from porecal.surrogate.runs import Observations
from porecal.surrogate.settings import KERNELS, KINDS, SurrogateSettings
from porecal.surrogate.storage import decode_surrogate, encode_surrogate
from porecal.tensile.quantities import Quantities

SEPARATE = [{"kind": "pce"}, *({"kind": "rbf", "kernel": kernel} for kernel in KERNELS)]


def errors_on(surrogate, runs, name):
    predicted = surrogate.by_realization([name], np.array([run.point for run in runs]))[..., 0]
    own = predicted[np.arange(len(runs)), [run.realization for run in runs]]
    return own - [getattr(run.quantities, name) for run in runs]


def fitted(runs, name="failure_strain", **options):
    surrogate, errors = fit_surrogate(BOX, runs, [name], SurrogateSettings(**options))
    return surrogate, errors[name]


def refitted_residuals(design, targets):
    others = ~np.eye(len(design), dtype=bool)
    fits = (np.linalg.lstsq(design[rows], targets[rows])[0] for rows in others)
    return targets - [row @ fit for row, fit in zip(design, fits, strict=True)]


@given(st.integers(0, 10**6), st.sampled_from([*KERNELS, "polynomial"]), st.booleans())
def test_closed_form_leave_one_out_equals_refitting(seed, kernel, tail):
    rng = np.random.default_rng(seed)
    basis = rbf.RadialBasis(kernel, rng.uniform(-1, 1, (3, 8)), 1.0, tail)
    design = (PolynomialBasis(2) if kernel == "polynomial" else basis)(rng.uniform(-1, 1, (25, 3)))
    targets = rng.normal(size=(25, 2))
    found = regression.LeastSquares(design).leave_one_out(targets)
    np.testing.assert_allclose(found, refitted_residuals(design, targets), rtol=1e-6, atol=1e-8)


def test_the_centres_chosen_are_those_that_refitting_finds_best():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (60, 3))
    y = np.sin(2 * x[:, 0]) * x[:, 1] + 0.1 * rng.normal(size=60)
    data = Observations(x, y, np.zeros(60, bool), *np.zeros((2, 60), int))
    bases = rbf.candidates(SurrogateSettings(kind="rbf", tune=False), 3, 48)
    best = int(np.argmin([(refitted_residuals(basis(x), y) ** 2).sum() for basis in bases]))
    assert 0 < best < len(bases) - 1
    assert regression.fit(data, 1, bases).basis is bases[best]
    assert bases[best].epsilon == pytest.approx(2 * np.sqrt(3 / bases[best].centres.shape[1]))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.filterwarnings("ignore:`degree` should not")
def test_each_kernel_interpolates_as_scipys_does(kernel):
    centres, points = np.random.default_rng(0).uniform(-1, 1, (2, 12, 3))
    basis, values = rbf.RadialBasis(kernel, centres.T.copy(), 0.8, False), np.arange(12.0)
    theirs = RBFInterpolator(centres, values, kernel=kernel, epsilon=0.8, degree=-1)
    found = basis(points) @ np.linalg.solve(basis(centres), values)
    np.testing.assert_allclose(found, theirs(points), rtol=1e-7)


def test_the_polynomials_are_orthonormal_and_complete():
    nodes, weights = np.polynomial.legendre.leggauss(4)
    grid = np.stack(np.meshgrid(nodes, nodes, nodes), axis=-1).reshape(-1, 3)
    design = PolynomialBasis(3)(grid)
    gram = (design.T * np.kron(np.kron(weights, weights), weights) / 8) @ design
    np.testing.assert_allclose(gram, np.eye(20), atol=1e-12)


@pytest.fixture(scope="module")
def training_and_fresh(random_seed):
    first, second = seeds_from(random_seed, 2)
    return closed_form.runs(100, first, repeats=len(PORES)), closed_form.runs(400, second)


@pytest.mark.parametrize("options", SEPARATE, ids=str)
def test_it_predicts_fresh_runs_on_each_realization_with_the_error_that_it_states(
    options, training_and_fresh
):
    training, fresh = training_and_fresh
    surrogate, error = fitted(training, **options)
    rmse = np.sqrt(np.mean(errors_on(surrogate, fresh, "failure_strain") ** 2))
    assert rmse / np.std([run.quantities.failure_strain for run in fresh]) < 0.08
    assert rmse / error.rmse < 1.3


def test_the_tail_and_tuning_beat_the_papers_form():
    runs = closed_form.runs(80, repeats=len(PORES))
    papers = fitted(runs, "yield_stress", kind="rbf", tail=False, tune=False, centres=50)[1]
    assert fitted(runs, "yield_stress", kind="rbf")[1].rmse < 0.1 * papers.rmse


def test_unbroken_runs_are_bounds_and_failed_ones_are_left_out():
    runs = closed_form.runs(80, max_strain=0.17, repeats=len(PORES))
    wrong = Quantities(**runs[5].quantities.as_dict() | {"failure_strain": 9.0})
    runs[5] = replace(runs[5], outcome=Outcome.FAILED, quantities=wrong)
    surrogate, error = fitted(runs, kind="pce")
    assert error.exact_runs + error.censored_runs == len(runs) - 1
    truths = closed_form.runs(80, repeats=len(PORES))
    long = [run for run in truths if run.quantities.failure_strain > 0.17]
    assert len(long) == error.censored_runs > 100
    as_values = np.mean([run.quantities.failure_strain - 0.17 for run in long])
    assert np.abs(errors_on(surrogate, long, "failure_strain")).mean() < 0.5 * as_values


def test_too_few_runs_on_a_realization_is_an_error_that_says_so():
    with pytest.raises(InputError, match=r"on one realization.* only 8 points .* needs 12"):
        fitted(closed_form.runs(64), kind="rbf")


@pytest.mark.parametrize("kind", KINDS)
def test_it_survives_being_stored(kind):
    surrogate, points = closed_form.surrogate(kind), space_filling(BOX, 5, seed=2)
    again, nowhere = decode_surrogate(encode_surrogate(surrogate)), np.empty((5, 0, 1))
    np.testing.assert_array_equal(*(s.by_realization(NAMES, points) for s in (surrogate, again)))
    np.testing.assert_array_equal(
        *(s.respond(NAMES, points, [], nowhere).error for s in (surrogate, again))
    )
    with pytest.raises(InputError, match="not a surrogate"):
        decode_surrogate(encode_surrogate(surrogate)[:500])


@pytest.mark.parametrize("kind", KINDS)
def test_the_first_realizations_are_the_same_alone(kind):
    surrogate, points = closed_form.surrogate(kind), space_filling(BOX, 5, seed=2)
    three = surrogate.by_realization(NAMES, points)[:, :3]
    response = surrogate.on_first(3).respond(NAMES, points[:1], [0], points[None, None, :, 0])
    np.testing.assert_allclose(response.by_realization[0], three[0], rtol=1e-7)
    np.testing.assert_allclose(response.on_grid[0, 0], three[0].mean(axis=0), rtol=1e-7)
