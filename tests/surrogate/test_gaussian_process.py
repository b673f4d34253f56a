import itertools
from dataclasses import replace

import closed_form
import numpy as np
import pytest
from closed_form import BOX, NAMES
from sampling_error import assert_agrees, seeds_from
from scipy import optimize, stats

from porecal.errors import InputError
from porecal.simulation.tension import Outcome
from porecal.surrogate import gp
from porecal.surrogate.design import space_filling
from porecal.surrogate.fitting import fit_surrogate
from porecal.surrogate.runs import observations_of
from porecal.tensile.quantities import Quantities


@pytest.fixture(scope="module")
def surrogate():
    return fit_surrogate(BOX, closed_form.runs(64), NAMES)[0]


def errors_on(surrogate, runs, name):
    predicted = surrogate.by_realization([name], np.array([run.point for run in runs]))[..., 0]
    own = predicted[np.arange(len(runs)), [run.realization for run in runs]]
    return own - [getattr(run.quantities, name) for run in runs]


def with_values(quantities, **values):
    return Quantities(**quantities.as_dict() | values)


def jittered(runs, seed):
    """By 5 % up or down. Noise of one size has no sampling error in its mean square."""
    factors = np.exp(np.random.default_rng([seed, 1]).choice([-0.05, 0.05], len(runs)))
    return [
        replace(
            run,
            quantities=Quantities(
                **run.quantities.as_dict() | {"failure_strain": run.final_strain * factor}
            ),
        )
        for run, factor in zip(runs, factors, strict=True)
    ]


def test_the_first_wave_has_one_run_in_each_slice_of_each_range():
    slices = (BOX.normalised(space_filling(BOX, 20, seed=3)) + 1) // 0.1
    assert (np.sort(slices, axis=0) == np.arange(20)[:, None]).all()


def test_the_evidence_is_a_gaussian_density_and_its_gradient_is_exact():
    runs = closed_form.runs(24)
    data = observations_of(
        "failure_strain", runs, BOX.normalised(np.array([r.point for r in runs]))
    )
    data = replace(data, wave=np.arange(24) // 12)
    logs = np.log([0.8, 1.5, 2.0, 1.2, 0.1, 0.05, 0.02, 0.01])
    value, gradient = gp.negative_log_evidence(logs, data)

    g = np.exp(-0.5 * (((data.x[:, None] - data.x) / [0.8, 1.5, 2.0]) ** 2).sum(axis=2))
    same = data.realization[:, None] == data.realization
    covariance = 1 + data.x @ data.x.T + 1.2 * g + same * (0.1 + 0.05 * g)
    covariance += np.diag(np.repeat([0.02, 0.01], 12))
    density = stats.multivariate_normal(cov=covariance).logpdf(stats.zscore(data.y))
    assert value == pytest.approx(-density - 12 * np.log(2 * np.pi))
    numerical = optimize.approx_fprime(logs, lambda at: gp.negative_log_evidence(at, data)[0], 1e-6)
    np.testing.assert_allclose(gradient, numerical, atol=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_it_predicts_fresh_runs_on_each_realization(surrogate, name, random_seed):
    fresh = closed_form.runs(100, seed=1 + random_seed)
    scatter = np.std([getattr(run.quantities, name) for run in fresh])
    assert np.sqrt(np.mean(errors_on(surrogate, fresh, name) ** 2)) < 0.01 * scatter


@pytest.mark.parametrize("axes", [[], [1], [2, 0], [0, 1, 2]])
def test_the_compiled_grid_equals_the_textbook_formula_point_by_point(surrogate, axes):
    rng = np.random.default_rng(0)
    centre = rng.uniform(BOX.low, BOX.high)
    values = rng.uniform(BOX.low[axes, None], BOX.high[axes, None], (len(axes), 3))
    response = surrogate.respond(["failure_strain"], centre[None], axes, values[None])

    def by_textbook(point):
        x = np.tile(BOX.normalised(point), (8, 1))
        return np.exp(surrogate.models["failure_strain"].process.predict(x, np.arange(8))[0])

    np.testing.assert_allclose(response.by_realization[0, :, 0], by_textbook(centre), rtol=1e-6)
    for index, chosen in enumerate(itertools.product(*values)):
        point = centre.copy()
        point[axes] = chosen
        assert response.on_grid[0, index, 0] == pytest.approx(by_textbook(point).mean(), rel=1e-5)


def test_the_stated_errors_are_those_on_fresh_runs(random_seed):
    first, second = seeds_from(random_seed, 2)
    training = jittered(closed_form.runs(160, first), first)
    surrogate, errors = fit_surrogate(BOX, training, ["failure_strain"])
    fresh = jittered(closed_form.runs(400, second), second)
    rmse = np.sqrt(np.mean(errors_on(surrogate, fresh, "failure_strain") ** 2))
    points = np.array([run.point for run in fresh])
    claimed = surrogate.respond(["failure_strain"], points, [], np.empty((400, 0, 1))).error
    stated = np.array([errors["failure_strain"].rmse, np.sqrt(np.mean(claimed**2))])
    # Each ratio scatters by 5 % over seeds. Cross-validation fits to fewer runs, so it errs high.
    assert_agrees(stated / rmse, 1, 0.05, bias=0.04)


def test_unbroken_runs_are_bounds_which_beats_dropping_them_or_taking_them_as_values():
    def plateau(run):
        """Ductility that rises past the limit in a way that the broken runs do not hint at."""
        strain = 0.1 + 0.2 / (1 + np.exp((run.point[2] - 0.05) / 0.004))
        return replace(
            run, quantities=Quantities(**run.quantities.as_dict() | {"failure_strain": strain})
        )

    runs = [plateau(run) for run in closed_form.runs(80)]
    is_long = [run.quantities.failure_strain > 0.2 for run in runs]
    unbroken = with_values(runs[0].quantities, failure_strain=None)
    censored = [
        replace(run, outcome=Outcome.UNBROKEN, quantities=unbroken, final_strain=0.2)
        if long
        else run
        for run, long in zip(runs, is_long, strict=True)
    ]
    dropped = [run for run in censored if run.outcome is Outcome.FRACTURED]
    as_values = [
        replace(run, quantities=with_values(unbroken, failure_strain=0.2)) if long else run
        for run, long in zip(runs, is_long, strict=True)
    ]
    long_runs = list(itertools.compress(runs, is_long))
    bias = {}
    for name, training in {"censored": censored, "dropped": dropped, "values": as_values}.items():
        surrogate, errors = fit_surrogate(BOX, training, ["failure_strain"])
        bias[name] = np.abs(errors_on(surrogate, long_runs, "failure_strain")).mean()
        if name == "censored":
            assert errors["failure_strain"].censored_runs == sum(is_long) > 10
            assert (errors_on(surrogate, long_runs, "failure_strain") > -0.105).all()
    assert bias["censored"] < min(bias["dropped"], bias["values"])


def test_a_failed_run_is_left_out_whatever_numbers_it_carries():
    runs = closed_form.runs(40)
    wrong = with_values(runs[0].quantities, yield_stress=1.0)
    runs.append(replace(runs[0], outcome=Outcome.FAILED, quantities=wrong))
    _, errors = fit_surrogate(BOX, runs, ["yield_stress"])
    assert errors["yield_stress"].exact_runs == 40
    assert errors["yield_stress"].rmse < 2


def test_too_few_broken_runs_is_an_error_that_says_what_to_do():
    with pytest.raises(InputError, match=r"gave failure_strain.*raise max_strain"):
        fit_surrogate(BOX, closed_form.runs(40, max_strain=0.06), ["failure_strain"])
