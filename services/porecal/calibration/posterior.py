"""Sample the posterior of one embedding, and summarise its parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from porecal.arrays import Floats
from porecal.calibration.diagnostics import Diagnostics
from porecal.calibration.likelihood import log_likelihood, log_posterior
from porecal.calibration.measurements import Measurements
from porecal.calibration.population import Population, Prediction
from porecal.calibration.pore_scatter import are_pores_negligible
from porecal.calibration.prior import Prior, embedded_indices, pore_doubt_of
from porecal.calibration.sampler import Batch, sample
from porecal.calibration.schedule import fewer_realizations
from porecal.calibration.settings import POOLED, TOLERANT, SamplerSettings
from porecal.errors import InputError
from porecal.surrogate.model import Surrogate


@dataclass(frozen=True)
class ParameterSummary:
    mean: float
    sd: float
    q05: float
    q95: float
    r_hat: float
    ess: float


@dataclass(frozen=True)
class Posterior:
    surrogate: Surrogate
    prior: Prior
    likelihood: str
    settings: SamplerSettings
    draws: Floats
    """(ensembles, steps, walkers, sampled), in the order of `prior.names`."""
    steps: range
    diagnostics: Diagnostics

    @property
    def flat_draws(self) -> Floats:
        return self.draws.reshape(-1, self.draws.shape[-1])

    @cached_property
    def parameters(self) -> dict[str, ParameterSummary]:
        draws, found = self.flat_draws, self.diagnostics
        spread = draws.std(axis=0, ddof=1), *np.quantile(draws, (0.05, 0.95), 0)
        rows = np.column_stack([draws.mean(axis=0), *spread, found.r_hat, found.ess]).tolist()
        return {n: ParameterSummary(*row) for n, row in zip(self.prior.names, rows, strict=True)}

    @cached_property
    def population(self) -> Population:
        return Population(self.surrogate, self.prior, self.draws, self.settings.seed)

    @cached_property
    def predictions(self) -> dict[str, Prediction]:
        return self.population.predictions()


def prior_for(
    surrogate: Surrogate, data: Measurements, embed: Sequence[str], likelihood: str = POOLED
) -> Prior:
    for name in data.names:
        if name not in surrogate.models:
            raise InputError(f"the specimens have {name}, but the surrogate was not fitted to it")
    has_scales = likelihood == POOLED or (
        likelihood == TOLERANT and not are_pores_negligible(surrogate, data)
    )
    doubt = pore_doubt_of(surrogate.realizations) if has_scales else 0.0
    return Prior(surrogate.box, embedded_indices(surrogate.box, embed), data, doubt)


def sample_posterior(
    surrogate: Surrogate,
    prior: Prior,
    settings: SamplerSettings,
    likelihood: str = POOLED,
    *,
    near: Floats | None = None,
    on_batch: Callable[[Batch], None] = lambda batch: None,
) -> Posterior:
    """Walkers start from the prior, or from the draws `near`. `on_batch` gets draws as made."""

    def draw_start(count: int, rng: np.random.Generator) -> Floats:
        if near is None:
            return prior.sample(count, rng)
        return prior.as_positions(rng.permutation(np.unique(near, axis=0))[:count])

    chains = sample(
        log_posterior(log_likelihood(surrogate, prior, likelihood), prior),
        draw_start,
        settings,
        lambda batch: on_batch(replace(batch, positions=prior.as_draws(batch.positions))),
    )
    draws = prior.as_draws(chains.positions)
    return Posterior(
        surrogate, prior, likelihood, settings, draws, chains.steps, chains.diagnostics
    )


def partial_counts(surrogate: Surrogate, prior: Prior, likelihood: str) -> list[int]:
    """The numbers of realizations for `with_fewer_realizations`."""
    if likelihood == TOLERANT and not prior.pore_doubt:
        return []  # The pores scatter nothing, so their number cannot matter.
    return fewer_realizations(surrogate.realizations)


def with_fewer_realizations(posterior: Posterior) -> dict[int, dict[str, ParameterSummary]]:
    """Short samples on a quarter, half and three quarters of them, to see if more would matter."""
    counts = partial_counts(posterior.surrogate, posterior.prior, posterior.likelihood)
    return {count: on_first_realizations(posterior, count) for count in counts}


def on_first_realizations(posterior: Posterior, count: int) -> dict[str, ParameterSummary]:
    if count not in fewer_realizations(posterior.surrogate.realizations):
        raise InputError(f"{count} is not a quarter, half or three quarters of the realizations")
    prior, fewer = posterior.prior, posterior.surrogate.on_first(count)
    own = replace(prior, pore_doubt=prior.pore_doubt and pore_doubt_of(count))
    settings = posterior.settings.shortened(warmup_steps=200, max_steps=200)
    sampled = sample_posterior(
        fewer, own, settings, posterior.likelihood, near=posterior.flat_draws
    )
    return sampled.parameters
