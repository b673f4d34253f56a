"""Two ways to move an ensemble of walkers.

All that an ensemble remembers is its `state`, so another process can carry on where one stopped.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import emcee
import numpy as np

from porecal.arrays import Floats
from porecal.calibration.learned_proposal import LearnedProposal
from porecal.calibration.settings import THINNING

State = dict[str, Floats]
"""Always `positions`, (walkers, sampled), and `densities`, which holds their logarithms."""

_TARGET_ACCEPTANCE, _JUMP_ACCEPTANCE = 0.234, 0.25
_FIRST_REACH, _LONGEST_REACH = 0.5, 1.5
_REMEMBERED_POSITIONS = 10
# Once there is a learned proposal, only the first step of each cycle is differential.
_CYCLE, _DIFFERENTIAL_STEPS = 5, 1
_MOST_LEARNED_FROM = 120
_PROPOSAL = "proposal."


class Ensemble(ABC):
    def __init__(
        self, log_density: Callable[[Floats], Floats], state: State, rng: np.random.Generator
    ) -> None:
        self._log_density, self._rng = log_density, rng
        self.positions, self._densities = state["positions"].copy(), state["densities"].copy()
        self._recent = list(state.get("recent", ()))

    @abstractmethod
    def advance(self, *, is_warmup: bool) -> None:
        """From one kept step to the next."""

    @abstractmethod
    def learn(self) -> None:
        """After each batch of the warm-up."""

    def state(self, *, is_warmup: bool) -> State:
        recent = {"recent": np.array(self._recent)} if is_warmup else {}
        return {"positions": self.positions, "densities": self._densities, **recent}

    def recall_stragglers(self) -> None:
        """Move walkers that are stuck far below the rest onto others. For warm-up only."""
        densities, positions = self._densities, self.positions
        # In a Gaussian of d dimensions, the log density has a standard deviation of √(d/2).
        lost = densities < np.median(densities) - 4 * math.sqrt(positions.shape[1] / 2) - 2
        hosts = self._rng.choice(np.flatnonzero(~lost), lost.sum())
        positions[lost], densities[lost] = positions[hosts], densities[hosts]

    def _try(self, proposed: Floats, log_ratio: Floats | float = 0.0) -> float:
        """By the Metropolis–Hastings rule. Return the share of walkers that moved."""
        densities = self._log_density(proposed)
        gains = densities - self._densities + log_ratio
        accepted = gains > -self._rng.exponential(size=len(densities))
        self.positions[accepted], self._densities[accepted] = (
            proposed[accepted],
            densities[accepted],
        )
        return float(accepted.mean())


class DifferentialEvolution(Ensemble):
    """A walker steps along the difference of two others, or jumps to a learned proposal.

    That is learned during warm-up alone, so the kept draws are those of a plain Markov chain.
    """

    def __init__(
        self, log_density: Callable[[Floats], Floats], state: State, rng: np.random.Generator
    ) -> None:
        super().__init__(log_density, state, rng)
        learned = {k.removeprefix(_PROPOSAL): v for k, v in state.items() if _PROPOSAL in k}
        self._learned = LearnedProposal.from_arrays(learned) if learned else None
        self._reach = state.get("reach", np.array([_FIRST_REACH]))
        # The occasional full-length jump carries a walker between modes.
        moves = [(emcee.moves.DEMove(), 0.55), (emcee.moves.DEMove(gamma0=0.2), 0.4)]
        moves.append((emcee.moves.DEMove(gamma0=1.0), 0.05))
        self._sampler = emcee.EnsembleSampler(
            *self.positions.shape, log_density, moves=moves, vectorize=True
        )
        self._sampler.random_state = np.random.RandomState(rng.integers(2**32)).get_state()

    def advance(self, *, is_warmup: bool) -> None:
        for _ in range(THINNING // _CYCLE):
            self._step(_DIFFERENTIAL_STEPS if self._learned else _CYCLE)
            self._remember(is_warmup)
            if self._learned:
                for _ in range(_CYCLE - _DIFFERENTIAL_STEPS):
                    self._jump(self._learned, is_warmup=is_warmup)
                self._remember(is_warmup)

    def learn(self) -> None:
        # The oldest third is forgotten each time: it was still on its way to the posterior.
        self._recent = self._recent[-min(len(self._recent) * 2 // 3, _MOST_LEARNED_FROM) :]
        self._learned = LearnedProposal(np.concatenate(self._recent), self._rng)

    def state(self, *, is_warmup: bool) -> State:
        learned = self._learned.arrays() if self._learned else {}
        own = {"reach": self._reach} | {_PROPOSAL + name: each for name, each in learned.items()}
        return super().state(is_warmup=is_warmup) | own

    def _remember(self, is_warmup: bool) -> None:
        if is_warmup:
            self._recent.append(self.positions.copy())

    def _step(self, steps: int) -> None:
        start = emcee.State(self.positions, self._densities, None, self._sampler.random_state)
        *_, end = self._sampler.sample(
            start, iterations=steps, store=False, skip_initial_state_check=True
        )
        self.positions, self._densities = end.coords, end.log_prob

    def _jump(self, proposal: LearnedProposal, *, is_warmup: bool) -> None:
        walkers = len(self.positions)
        reach = np.minimum(self._reach * np.exp(self._rng.uniform(-0.5, 0.5, walkers)), 1.0)
        accepted = self._try(*proposal.propose(self.positions, reach, self._rng))
        if is_warmup:
            change = math.exp(0.3 * (accepted - _JUMP_ACCEPTANCE))
            self._reach = np.clip(self._reach * change, 0.01, _LONGEST_REACH)


class AdaptiveMetropolis(Ensemble):
    """Random-walk chains whose Gaussian proposal has the covariance of their recent positions.

    The proposal adapts during warm-up alone, so the kept draws are those of plain Markov chains.
    """

    def __init__(
        self, log_density: Callable[[Floats], Floats], state: State, rng: np.random.Generator
    ) -> None:
        super().__init__(log_density, state, rng)
        # The best scale for a Gaussian target, from which the acceptance rate then steers it.
        self._scale = state.get("scale", np.array([2.38 / math.sqrt(self.positions.shape[1])]))
        self._factor = state["factor"] if "factor" in state else self._learn_shape()

    def advance(self, *, is_warmup: bool) -> None:
        for _ in range(THINNING):
            jumps = self._rng.standard_normal(self.positions.shape) @ self._factor.T
            accepted = self._try(self.positions + self._scale * jumps)
            if is_warmup:
                self._scale = self._scale * math.exp(0.1 * (accepted - _TARGET_ACCEPTANCE))
        if is_warmup:
            self._factor = self._learn_shape()

    def learn(self) -> None:
        """It has learned as it went."""

    def state(self, *, is_warmup: bool) -> State:
        return super().state(is_warmup=is_warmup) | {"scale": self._scale, "factor": self._factor}

    def _learn_shape(self) -> Floats:
        self._recent = [*self._recent, self.positions.copy()][-_REMEMBERED_POSITIONS:]
        covariance = np.atleast_2d(np.cov(np.concatenate(self._recent).T))
        return np.linalg.cholesky(covariance + 1e-9 * np.diag(np.diag(covariance)))
