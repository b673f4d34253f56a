"""Independent emcee ensembles, run until they agree."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import emcee
import numpy as np

from porecal.arrays import Floats
from porecal.calibration.diagnostics import Diagnostics, diagnose
from porecal.calibration.settings import STEPS_PER_BATCH, SamplerSettings
from porecal.errors import PorecalError

_THINNING = 20
_CANDIDATES_PER_WALKER = 30
_FEWEST_WALKERS = 32

LogDensity = Callable[[Floats], Floats]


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


class _Ensemble:
    def __init__(
        self, log_density: LogDensity, candidates: Floats, walkers: int, rng: np.random.Generator
    ) -> None:
        densities = np.concatenate([log_density(c) for c in np.split(candidates, walkers)])
        best = np.argsort(-densities, kind="stable")[:walkers]
        if not np.isfinite(densities[best]).all():
            raise PorecalError("the likelihood is zero nearly everywhere in the ranges")
        # The occasional full-length jump carries a walker between modes.
        moves = [(emcee.moves.DEMove(), 0.55), (emcee.moves.DEMove(gamma0=0.2), 0.4)]
        moves.append((emcee.moves.DEMove(gamma0=1.0), 0.05))
        self._sampler = emcee.EnsembleSampler(
            walkers, candidates.shape[1], log_density, moves=moves, vectorize=True
        )
        random_state = np.random.RandomState(rng.integers(2**32)).get_state()
        self._state = emcee.State(candidates[best], densities[best], random_state=random_state)
        self._rng = rng

    def advance(self) -> Floats:
        positions = []
        for _ in range(STEPS_PER_BATCH // _THINNING):
            self._state = self._sampler.run_mcmc(
                self._state, _THINNING, store=False, skip_initial_state_check=True
            )
            positions.append(self._state.coords.copy())
        return np.array(positions)

    def recall_stragglers(self) -> None:
        """Move walkers that are stuck far below the rest onto others. For warm-up only."""
        densities, positions = self._state.log_prob, self._state.coords
        # In a Gaussian of d dimensions, the log density has a standard deviation of √(d/2).
        lost = densities < np.median(densities) - 4 * math.sqrt(positions.shape[1] / 2) - 2
        hosts = self._rng.choice(np.flatnonzero(~lost), lost.sum())
        positions[lost], densities[lost] = positions[hosts], densities[hosts]


def sample(
    log_density: LogDensity,
    draw_from_prior: Callable[[int, np.random.Generator], Floats],
    settings: SamplerSettings,
    on_batch: Callable[[Batch], None] = lambda batch: None,
) -> Chains:
    """Warm up, then sample until the diagnostics pass or `max_steps` is reached.

    `log_density` maps (batch, sampled) to (batch,). Draws are warm-up or kept from the moment
    they are made, so that they can be streamed.
    """
    ensembles = []
    for rng in np.random.default_rng(settings.seed).spawn(settings.ensembles):
        walkers = max(_FEWEST_WALKERS, 2 * draw_from_prior(1, rng).shape[1])
        candidates = draw_from_prior(_CANDIDATES_PER_WALKER * walkers, rng)
        ensembles.append(_Ensemble(log_density, candidates, walkers, rng))

    warmup, limit = settings.end_of_warmup, settings.last_step
    expected = settings.first_guess_of_steps
    next_check = min(2 * warmup, limit)
    kept: list[Floats] = []
    done = 0
    while True:
        positions = np.array([ensemble.advance() for ensemble in ensembles])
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
