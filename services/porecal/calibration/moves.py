"""Two ways to move an ensemble of walkers."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable

import emcee
import numpy as np

from porecal.arrays import Floats
from porecal.calibration.learned_proposal import LearnedProposal
from porecal.calibration.settings import STEPS_PER_BATCH

_TARGET_ACCEPTANCE = 0.234
_REMEMBERED_POSITIONS = 10
_STEPS_BETWEEN_LEARNED, _MOST_LEARNED_FROM = 2, 150


class Ensemble(ABC):
    """`positions` is (walkers, sampled), and `densities` holds their logarithms."""

    def __init__(
        self,
        log_density: Callable[[Floats], Floats],
        positions: Floats,
        densities: Floats,
        rng: np.random.Generator,
    ) -> None:
        self._log_density, self._rng = log_density, rng
        self.positions, self._densities = positions, densities

    @abstractmethod
    def advance(self, steps: int, *, is_warmup: bool) -> None: ...

    def recall_stragglers(self) -> None:
        """Move walkers that are stuck far below the rest onto others. For warm-up only."""
        densities, positions = self._densities, self.positions
        # In a Gaussian of d dimensions, the log density has a standard deviation of √(d/2).
        lost = densities < np.median(densities) - 4 * math.sqrt(positions.shape[1] / 2) - 2
        hosts = self._rng.choice(np.flatnonzero(~lost), lost.sum())
        positions[lost], densities[lost] = positions[hosts], densities[hosts]


class DifferentialEvolution(Ensemble):
    """A walker steps along the difference of two others, or jumps to a learned proposal.

    That is learned during warm-up alone, so the kept draws are those of a plain Markov chain.
    """

    def __init__(
        self,
        log_density: Callable[[Floats], Floats],
        positions: Floats,
        densities: Floats,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(log_density, positions, densities, rng)
        self._recent: deque[Floats] = deque(maxlen=_MOST_LEARNED_FROM)
        self._sampler, self._warmup_steps = self._sampler_with(None), 0
        self._random_state = np.random.RandomState(rng.integers(2**32)).get_state()

    def advance(self, steps: int, *, is_warmup: bool) -> None:
        state = emcee.State(self.positions, self._densities, random_state=self._random_state)
        states = self._sampler.sample(
            state, iterations=steps, store=False, skip_initial_state_check=True
        )
        for state in states:
            self._warmup_steps += is_warmup
            if is_warmup and self._warmup_steps % _STEPS_BETWEEN_LEARNED == 0:
                self._recent.append(state.coords.copy())
        self.positions, self._densities = state.coords, state.log_prob
        self._random_state = state.random_state
        if is_warmup and self._warmup_steps % STEPS_PER_BATCH == 0:
            # The earlier half of the warm-up is still on its way to the posterior.
            settled = list(self._recent)[-self._warmup_steps // (2 * _STEPS_BETWEEN_LEARNED) :]
            self._sampler = self._sampler_with(LearnedProposal(np.concatenate(settled), self._rng))

    def _sampler_with(self, learned: LearnedProposal | None) -> emcee.EnsembleSampler:
        # The occasional full-length jump carries a walker between modes.
        moves = [(emcee.moves.DEMove(), 0.55), (emcee.moves.DEMove(gamma0=0.2), 0.4)]
        moves.append((emcee.moves.DEMove(gamma0=1.0), 0.05))
        if learned:
            moves.append((emcee.moves.MHMove(learned), 1.5))
        return emcee.EnsembleSampler(
            *self.positions.shape, self._log_density, moves=moves, vectorize=True
        )


class AdaptiveMetropolis(Ensemble):
    """Random-walk chains whose Gaussian proposal has the covariance of their recent positions.

    The proposal adapts during warm-up alone, so the kept draws are those of plain Markov chains.
    """

    def __init__(
        self,
        log_density: Callable[[Floats], Floats],
        positions: Floats,
        densities: Floats,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(log_density, positions, densities, rng)
        self._recent: deque[Floats] = deque(maxlen=_REMEMBERED_POSITIONS)
        # The best scale for a Gaussian target, from which the acceptance rate then steers it.
        self._scale = 2.38 / math.sqrt(positions.shape[1])
        self._factor = self._learn_shape()

    def advance(self, steps: int, *, is_warmup: bool) -> None:
        for _ in range(steps):
            jumps = self._rng.standard_normal(self.positions.shape) @ self._factor.T
            proposed = self.positions + self._scale * jumps
            densities = self._log_density(proposed)
            accepted = densities - self._densities > -self._rng.exponential(size=len(densities))
            self.positions[accepted] = proposed[accepted]
            self._densities[accepted] = densities[accepted]
            if is_warmup:
                self._scale *= math.exp(0.1 * (accepted.mean() - _TARGET_ACCEPTANCE))
        if is_warmup:
            self._factor = self._learn_shape()

    def _learn_shape(self) -> Floats:
        self._recent.append(self.positions.copy())
        covariance = np.atleast_2d(np.cov(np.concatenate(self._recent).T))
        return np.linalg.cholesky(covariance + 1e-9 * np.diag(np.diag(covariance)))
