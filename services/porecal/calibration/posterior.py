"""Calibrate a surrogate against measurements, and summarise the result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from porecal.arrays import Floats
from porecal.calibration.diagnostics import Diagnostics
from porecal.calibration.likelihood import PooledLikelihood
from porecal.calibration.measurements import Measurements
from porecal.calibration.moments import Moments, predict_moments
from porecal.calibration.prior import Prior, embedded_indices
from porecal.calibration.sampler import Batch, Chains, sample
from porecal.calibration.settings import SamplerSettings
from porecal.errors import InputError
from porecal.surrogate.pooled import Surrogate

_PREDICTIVE_DRAWS = 1000


@dataclass(frozen=True)
class ParameterSummary:
    mean: float
    sd: float
    q05: float
    q95: float
    r_hat: float
    ess: float


@dataclass(frozen=True)
class Prediction:
    data_mean: float
    data_sd: float
    predicted_mean: float
    predicted_sd: float
    """The scatter of specimens, with the fitted noise."""
    model_sd: float
    """The scatter from pores and embedded variability alone."""


@dataclass(frozen=True)
class Posterior:
    prior: Prior
    draws: Floats
    """(ensembles, steps, walkers, sampled), in the order of `prior.names`."""
    steps: range
    diagnostics: Diagnostics
    parameters: dict[str, ParameterSummary]
    predictions: dict[str, Prediction]
    pore_shares: dict[str, float]
    """Of each quantity's predicted variance."""
    realizations: int


def prior_for(surrogate: Surrogate, data: Measurements, embed: Sequence[str]) -> Prior:
    for name in data.names:
        if name not in surrogate.models:
            raise InputError(f"the specimens have {name}, but the surrogate was not fitted to it")
    return Prior(surrogate.box, embedded_indices(surrogate.box, embed), data)


def calibrate(
    surrogate: Surrogate,
    prior: Prior,
    settings: SamplerSettings,
    on_batch: Callable[[Batch], None] = lambda batch: None,
) -> Posterior:
    """Sample the posterior. `on_batch` gets draws, not walkers' positions, as they are made."""
    likelihood = PooledLikelihood(prior.data)

    def log_density(positions: Floats) -> Floats:
        densities = np.full(len(positions), -np.inf)
        allowed = prior.allows(positions)
        if allowed.any():
            draws = prior.as_draws(positions[allowed])
            densities[allowed] = likelihood(
                _moments(surrogate, prior, draws), prior.split(draws)[2]
            )
        return densities

    chains = sample(
        log_density,
        prior.sample,
        settings,
        lambda batch: on_batch(replace(batch, positions=prior.as_draws(batch.positions))),
    )
    draws = prior.as_draws(chains.positions)
    flat = draws.reshape(-1, draws.shape[-1])
    some = np.random.default_rng(settings.seed).choice(flat, _PREDICTIVE_DRAWS)
    moments = _moments(surrogate, prior, some)
    predictions = _predict(moments, prior.split(some)[2], prior.data)
    pores = np.diag(moments.pores.mean(axis=0)) / [p.predicted_sd**2 for p in predictions]
    return Posterior(
        prior=prior,
        draws=draws,
        steps=chains.steps,
        diagnostics=chains.diagnostics,
        parameters=dict(zip(prior.names, _summarise(flat, chains), strict=True)),
        predictions=dict(zip(prior.data.names, predictions, strict=True)),
        pore_shares=dict(zip(prior.data.names, pores.tolist(), strict=True)),
        realizations=surrogate.realizations,
    )


def _moments(surrogate: Surrogate, prior: Prior, draws: Floats) -> Moments:
    means, deltas, _ = prior.split(draws)
    return predict_moments(surrogate, prior.data.names, means, deltas, prior.embedded)


def _summarise(draws: Floats, chains: Chains) -> list[ParameterSummary]:
    columns = draws.mean(axis=0), draws.std(axis=0, ddof=1), *np.quantile(draws, (0.05, 0.95), 0)
    table = np.column_stack([*columns, chains.diagnostics.r_hat, chains.diagnostics.ess])
    return [ParameterSummary(*row) for row in table.tolist()]


def _predict(moments: Moments, noises: Floats, data: Measurements) -> list[Prediction]:
    """Means and variances of specimens, averaged over draws from the posterior."""
    model = np.diag((moments.embedded + moments.pores).mean(axis=0))
    total = model + (noises**2).mean(axis=0)
    columns = data.mean, data.sd, moments.mean.mean(axis=0), np.sqrt(total), np.sqrt(model)
    return [Prediction(*row) for row in np.column_stack(columns).tolist()]
