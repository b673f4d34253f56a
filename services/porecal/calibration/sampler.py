"""Independent ensembles of walkers, run until they agree.

An ensemble's random numbers follow from the seed, its own number and the batch. So its draws are
the same whether it runs beside the others or on another worker, in one stretch or in several.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.calibration.diagnostics import Diagnostics, diagnose
from porecal.calibration.likelihood import LogDensity
from porecal.calibration.moves import AdaptiveMetropolis, DifferentialEvolution, State
from porecal.calibration.settings import (
    METROPOLIS,
    STEPS_PER_BATCH,
    THINNING,
    SamplerSettings,
    kept_steps,
)
from porecal.errors import PorecalError

DrawStart = Callable[[int, np.random.Generator], Floats]
"""So many positions, (count, sampled), from which walkers may start."""

_CANDIDATES_PER_WALKER = 30
_FEWEST_WALKERS = 32


@dataclass(frozen=True)
class Batch:
    positions: Floats
    """(ensembles, steps, walkers, sampled)."""
    steps: range
    is_warmup: bool
    steps_expected: int
    """An estimate, which follows the effective sample size."""


@dataclass(frozen=True)
class Chains:
    positions: Floats
    """The batches after warm-up, joined."""
    steps: range
    diagnostics: Diagnostics


def sample(
    log_density: LogDensity,
    draw_start: DrawStart,
    settings: SamplerSettings,
    on_batch: Callable[[Batch], None] = lambda batch: None,
) -> Chains:
    """Warm up, then sample until the diagnostics pass or `max_steps` is reached.

    Draws are warm-up or kept from the moment they are made, so that they can be streamed.
    """
    numbers = range(settings.ensembles)
    states = [start(log_density, draw_start, settings, number) for number in numbers]
    warmup, next_check = settings.end_of_warmup, settings.first_check
    expected, kept, done = next_check, [], 0
    while True:
        moved = [advance(log_density, settings, n, states[n], done) for n in numbers]
        positions, states = np.array([each for each, _ in moved]), [state for _, state in moved]
        steps, done = kept_steps(done, done + STEPS_PER_BATCH), done + STEPS_PER_BATCH
        on_batch(Batch(positions, steps, done <= warmup, expected))
        if done > warmup:
            kept.append(positions)
        if done == next_check:
            chains = chains_from(np.concatenate(kept, axis=1), settings)
            if chains.diagnostics.converged or done == settings.last_step:
                return chains
            next_check, expected = settings.after_failed_check(done, chains.diagnostics.shortfall)


def chains_from(kept: Floats, settings: SamplerSettings) -> Chains:
    """Of all positions since the warm-up."""
    warmup = settings.end_of_warmup
    steps = kept_steps(warmup, warmup + THINNING * kept.shape[1])
    return Chains(kept, steps, diagnose(kept, settings.min_ess))


def start(
    log_density: LogDensity, draw_start: DrawStart, settings: SamplerSettings, number: int
) -> State:
    """Of the ensemble with that number, from the best of many candidates."""
    rng = _generator(settings, number, 0)
    walkers = max(_FEWEST_WALKERS, 2 * draw_start(1, rng).shape[1])
    candidates = draw_start(_CANDIDATES_PER_WALKER * walkers, rng)
    densities = log_density(candidates)
    best = np.argsort(-densities, kind="stable")[:walkers]
    if not np.isfinite(densities[best]).all():
        raise PorecalError("the likelihood is zero nearly everywhere in the ranges")
    return {"positions": candidates[best], "densities": densities[best]}


def advance(
    log_density: LogDensity, settings: SamplerSettings, number: int, state: State, done: int
) -> tuple[Floats, State]:
    """The batch after step `done`, (steps, walkers, sampled), and the state at its end."""
    end, warmup = done + STEPS_PER_BATCH, settings.end_of_warmup
    kind = AdaptiveMetropolis if settings.sampler == METROPOLIS else DifferentialEvolution
    ensemble, positions = kind(log_density, state, _generator(settings, number, end)), []
    for _ in range(STEPS_PER_BATCH // THINNING):
        ensemble.advance(is_warmup=end <= warmup)
        positions.append(ensemble.positions.copy())
    if end <= warmup:
        ensemble.learn()
    if end <= 0.7 * warmup:
        ensemble.recall_stragglers()
    return np.array(positions), ensemble.state(is_warmup=end < warmup)


def _generator(settings: SamplerSettings, number: int, step: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(settings.seed, spawn_key=(number, step)))
