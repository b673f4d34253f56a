"""Fit a surrogate to runs, and measure its error on runs that it has not seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.surrogate import gp, pce, rbf, regression
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.model import Surrogate
from porecal.surrogate.pooled import PooledModel
from porecal.surrogate.regression import RegressionModel
from porecal.surrogate.runs import Observations, Run, observations_of
from porecal.surrogate.settings import RBF, SurrogateSettings
from porecal.tensile.quantities import check_quantity_names

_FOLDS = 4
# Nearer to interpolation, the leave-one-out error is too noisy to choose by.
_TERMS_PER_RUN = 0.8
_DEFAULT_SETTINGS = SurrogateSettings()

Fitter = Callable[[Observations], PooledModel | RegressionModel]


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
    settings: SurrogateSettings = _DEFAULT_SETTINGS,
    on_progress: Callable[[int], None] = lambda done: None,
) -> tuple[Surrogate, dict[str, FitError]]:
    check_quantity_names(quantities)
    realizations = len({run.realization for run in runs})
    if realizations < 2 or len(runs) > settings.max_runs:
        raise InputError(
            f"a surrogate needs runs on at least 2 realizations, and at most {settings.max_runs} "
            f"runs: there are {len(runs)} on {realizations}"
        )
    x = box.normalised(np.array([run.point for run in runs]))
    models, errors = {}, {}
    for name in quantities:
        data = observations_of(name, runs, x)
        _check_enough(name, data, len(runs), realizations, settings)
        fit: Fitter = partial(_fit_each, realizations, settings)
        if settings.is_pooled:
            fit = partial(_fit_pooled, int(data.wave.max()) + 1)
        truth, mean, variance = _cross_validate(data, fit)
        scale = float(np.mean((mean - truth) ** 2 / variance))
        models[name] = replace(fit(data), variance_scale=scale)
        # A wild extrapolation is to show as a vast error, and not as an overflow.
        rmse = float(np.sqrt(np.mean((np.exp(mean.clip(max=100)) - np.exp(truth)) ** 2)))
        censored = int(data.is_lower_bound.sum())
        errors[name] = FitError(rmse, len(data.y) - censored, censored)
        on_progress(len(models))
    return Surrogate(box, realizations, models), errors


def _check_enough(
    name: str, data: Observations, runs: int, realizations: int, settings: SurrogateSettings
) -> None:
    exact, needed = data.select(~data.is_lower_bound), settings.fewest_runs(data.x.shape[1])
    if settings.is_pooled:
        found = len(np.unique(exact.x, axis=0))
        shortage = f"only {len(exact.y)} of {runs} simulations gave {name}, at {found} points"
    else:
        found = min(
            len(np.unique(exact.x[exact.realization == k], axis=0)) for k in range(realizations)
        )
        shortage = f"on one realization, simulations at only {found} points gave {name}"
    if found < needed:
        raise InputError(
            f"{shortage}, and this surrogate needs {needed}. If others failed or did not break, "
            "raise max_strain or move the ranges towards more damage. Otherwise add runs"
        )


def _fit_pooled(waves: int, data: Observations) -> PooledModel:
    return PooledModel(*gp.fit(data, waves))


def _fit_each(
    realizations: int, settings: SurrogateSettings, data: Observations
) -> RegressionModel:
    fewest = np.bincount(data.realization[~data.is_lower_bound], minlength=realizations).min()
    family = rbf if settings.kind == RBF else pce
    bases = family.candidates(settings, data.x.shape[1], int(_TERMS_PER_RUN * fewest))
    return regression.fit(data, realizations, bases)


def _cross_validate(data: Observations, fit: Fitter) -> tuple[Floats, Floats, Floats]:
    """Held-out values of the last wave, with their predicted means and variances.

    Each fold refits everything from scratch. Leaving one run out with the hyperparameters or the
    basis kept is cheaper, but they have then seen the run, and the error looks smaller than it
    is. For the same reason a point is held out on all realizations at once.
    """
    point = np.unique(data.x, axis=0, return_inverse=True)[1].ravel()
    exact = np.flatnonzero(~data.is_lower_bound)
    newest_first = exact[np.argsort(-data.wave[exact], kind="stable")]
    in_last_wave = len(set(point[exact][data.wave[exact] == data.wave.max()]))
    tested = list(dict.fromkeys(point[newest_first]))[: max(in_last_wave, 2 * _FOLDS)]
    folds = []
    # Shuffled, since runs take realizations in turn and a fold must not hold all of one.
    for fold in np.array_split(np.random.default_rng(0).permutation(tested), _FOLDS):
        is_out = np.isin(point, fold)
        held = data.select(is_out & ~data.is_lower_bound)
        folds.append((held.y, *fit(data.select(~is_out)).predict(held.x, held.realization)))
    truth, mean, variance = np.concatenate(folds, axis=1)
    return truth, mean, variance
