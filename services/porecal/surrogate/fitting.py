"""Fit a surrogate to runs, and measure its error on runs that it has not seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.surrogate import gp
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.pooled import QuantityModel, Surrogate
from porecal.surrogate.runs import MAX_RUNS, Observations, Run, fewest_runs, observations_of

_FOLDS = 4


@dataclass(frozen=True)
class FitError:
    """How well one quantity is known."""

    rmse: float
    """Cross-validated over the last wave, in the quantity's units."""
    exact_runs: int
    censored_runs: int


def fit_surrogate(
    box: ParameterBox,
    runs: Sequence[Run],
    quantities: Sequence[str],
    on_progress: Callable[[int], None] = lambda done: None,
) -> tuple[Surrogate, dict[str, FitError]]:
    realizations = len({run.realization for run in runs})
    if realizations < 2 or len(runs) > MAX_RUNS:
        raise InputError(
            f"a surrogate needs runs on at least 2 realizations, and at most {MAX_RUNS} runs: "
            f"there are {len(runs)} on {realizations}"
        )
    x = box.normalised(np.array([run.point for run in runs]))
    models, errors = {}, {}
    for name in quantities:
        data = observations_of(name, runs, x)
        censored = int(data.is_lower_bound.sum())
        exact = len(data.y) - censored
        if exact < fewest_runs(len(box.names)):
            raise InputError(
                f"only {exact} of {len(runs)} simulations gave {name}, and a surrogate needs "
                f"{fewest_runs(len(box.names))}. The others failed or did not break: raise "
                "max_strain, move the ranges towards more damage, or add runs"
            )
        waves = int(data.wave.max()) + 1
        truth, mean, variance = _cross_validate(data, waves)
        scale = float(np.mean((mean - truth) ** 2 / variance))
        models[name] = QuantityModel(*gp.fit(data, waves), scale)
        rmse = float(np.sqrt(np.mean((np.exp(mean) - np.exp(truth)) ** 2)))
        errors[name] = FitError(rmse, exact, censored)
        on_progress(len(models))
    return Surrogate(box, realizations, models), errors


def _cross_validate(data: Observations, waves: int) -> tuple[Floats, Floats, Floats]:
    """Held-out values of the last wave, with their predicted means and variances.

    Each fold refits everything from scratch. Leaving one run out with the hyperparameters kept
    is cheaper, but they have then seen the run, and the error looks smaller than it is.
    """
    exact = np.flatnonzero(~data.is_lower_bound)
    newest_first = exact[np.argsort(-data.wave[exact], kind="stable")]
    in_last_wave = int((data.wave[exact] == waves - 1).sum())
    tested = newest_first[: max(in_last_wave, 2 * _FOLDS)]
    # Shuffled, since runs take realizations in turn and a fold must not hold all of one.
    tested = np.random.default_rng(0).permutation(tested)
    folds = []
    for rows in np.array_split(tested, _FOLDS):
        kept = ~np.isin(np.arange(len(data.y)), rows)
        process = gp.condition(*gp.fit(data.select(kept), waves))
        folds.append((data.y[rows], *process.predict(data.x[rows], data.realization[rows])))
    truth, mean, variance = np.concatenate(folds, axis=1)
    return truth, mean, variance
