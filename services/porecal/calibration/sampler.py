"""Independent ensembles of walkers, run until they agree."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.calibration.diagnostics import Diagnostics, diagnose
from porecal.calibration.likelihood import LogDensity
from porecal.calibration.moves import AdaptiveMetropolis, DifferentialEvolution, Ensemble
from porecal.calibration.settings import METROPOLIS, STEPS_PER_BATCH, SamplerSettings
from porecal.errors import PorecalError

_THINNING = 20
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
    draw_start: Callable[[int, np.random.Generator], Floats],
    settings: SamplerSettings,
    on_batch: Callable[[Batch], None] = lambda batch: None,
) -> Chains:
    """Warm up, then sample until the diagnostics pass or `max_steps` is reached.

    Draws are warm-up or kept from the moment they are made, so that they can be streamed.
    """
    generators = np.random.default_rng(settings.seed).spawn(settings.ensembles)
    ensembles = [_start(log_density, draw_start, settings, rng) for rng in generators]

    warmup, limit = settings.end_of_warmup, settings.last_step
    expected = settings.first_guess_of_steps
    next_check = min(2 * warmup, limit)
    kept: list[Floats] = []
    done = 0
    while True:
        positions = np.array([_advance(each, is_warmup=done < warmup) for each in ensembles])
        steps, done = _steps_after(done, done + STEPS_PER_BATCH), done + STEPS_PER_BATCH
        on_batch(Batch(positions, steps, done <= warmup, max(expected, done)))
        if done <= 0.7 * warmup:
            for ensemble in ensembles:
                ensemble.recall_stragglers()
        if done > warmup:
            kept.append(positions)
        if done < next_check:
            continue
        joined = np.concatenate(kept, axis=1)
        diagnostics = diagnose(joined, settings.min_ess)
        if diagnostics.converged or done == limit:
            return Chains(joined, _steps_after(warmup, done), diagnostics)
        shortfall = np.nan_to_num(diagnostics.ess_needed / diagnostics.ess.min(), nan=2.0)
        expected = min(warmup + int((done - warmup) * max(shortfall, 1.2)), limit)
        next_check = min(done + (done - warmup) // 5, limit)


def _steps_after(start: int, end: int) -> range:
    return range(start + _THINNING, end + 1, _THINNING)


def _start(
    log_density: LogDensity,
    draw_start: Callable[[int, np.random.Generator], Floats],
    settings: SamplerSettings,
    rng: np.random.Generator,
) -> Ensemble:
    """From the best of many candidates."""
    walkers = max(_FEWEST_WALKERS, 2 * draw_start(1, rng).shape[1])
    candidates = draw_start(_CANDIDATES_PER_WALKER * walkers, rng)
    densities = log_density(candidates)
    best = np.argsort(-densities, kind="stable")[:walkers]
    if not np.isfinite(densities[best]).all():
        raise PorecalError("the likelihood is zero nearly everywhere in the ranges")
    kind = AdaptiveMetropolis if settings.sampler == METROPOLIS else DifferentialEvolution
    return kind(log_density, candidates[best], densities[best], rng)


def _advance(ensemble: Ensemble, *, is_warmup: bool) -> Floats:
    positions = []
    for _ in range(STEPS_PER_BATCH // _THINNING):
        ensemble.advance(_THINNING, is_warmup=is_warmup)
        positions.append(ensemble.positions.copy())
    return np.array(positions)
