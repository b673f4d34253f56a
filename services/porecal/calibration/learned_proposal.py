"""A proposal that resembles the posterior, learned from the walkers during warm-up.

Bent ridges and flat tails are what hold a walker back. Each parameter is first mapped so that its
own distribution is normal, which straightens most of them. A mixture of Student's t then follows
what is left. A jump goes part of the way to a fresh draw from it: the better it fits, the further.
"""

import numpy as np
from scipy import special

from porecal.arrays import Floats

_SCORES = np.linspace(-2.1, 2.1, 9)
# The map goes on in a straight line, this many standard deviations beyond them.
_FAR = 1e3
# A few dozen walkers cannot pin many components in many dimensions, and an overfitted one sticks.
_FEWEST_COMPONENTS, _MOST_COMPONENTS, _COMPONENTS_TIMES_DIMENSIONS = 2, 4, 24
_ROUNDS = 12
_DEGREES_OF_FREEDOM = 12
_MAP = ("_knots", "_scores", "_log_slopes")
_LEARNED = (*_MAP, "_weights", "_centres", "_factors", "_whiteners", "_log_heights")


class LearnedProposal:
    def __init__(self, positions: Floats, rng: np.random.Generator) -> None:
        """`positions` is (count, sampled)."""
        knots = np.quantile(positions, special.ndtr(_SCORES), axis=0).T
        # Walkers that have not moved would make two knots one.
        least = 1e-9 * np.abs(positions).max(axis=0) + 1e-100
        knots += 1e-3 * np.outer(positions.std(axis=0) + least, _SCORES)
        reach = _FAR / (_SCORES[1] - _SCORES[0]) * np.diff(knots)[:, [0, -1]]
        ends = knots[:, 0] - reach[:, 0], knots[:, -1] + reach[:, 1]
        self._knots = np.ascontiguousarray(np.column_stack([ends[0], knots, ends[1]]))
        self._scores = np.array([_SCORES[0] - _FAR, *_SCORES, _SCORES[-1] + _FAR])
        self._log_slopes = np.log(np.diff(self._scores) / np.diff(self._knots))
        self._fit(self._as_scores(positions)[0], rng)

    @classmethod
    def from_arrays(cls, arrays: dict[str, Floats]) -> "LearnedProposal":
        proposal = cls.__new__(cls)
        vars(proposal).update({name: arrays[name] for name in _LEARNED})
        return proposal

    def arrays(self) -> dict[str, Floats]:
        return {name: getattr(self, name) for name in _LEARNED}

    def propose(
        self, positions: Floats, reach: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """New positions, and the log ratio of the proposal's densities, as Hastings's rule needs.

        `reach`, (count,), is from 0 for staying put to 1 for a fresh draw. A t is a Gaussian of
        unknown spread, so each walker draws its component and its spread given where it is, and
        then takes an autoregressive step. That leaves the mixture unchanged.
        """
        count, size = positions.shape
        scores, log_jacobian = self._as_scores(positions)
        squares, rows = self._squares(scores), np.arange(count)
        by_component = self._by_component(squares)
        chosen = (by_component + rng.gumbel(size=squares.shape)).argmax(axis=0)
        spread = _DEGREES_OF_FREEDOM + squares[chosen, rows]
        spread /= rng.chisquare(_DEGREES_OF_FREEDOM + size, count)
        normal = (rng.standard_normal((count, size)) @ self._factors.mT)[chosen, rows]
        kept = np.sqrt(1 - reach**2)[:, None] * (scores - self._centres[chosen])
        scores = self._centres[chosen] + kept + (reach * np.sqrt(spread))[:, None] * normal
        proposed, new_jacobian = self._along_map(scores)
        before = np.logaddexp.reduce(by_component) + log_jacobian
        after = np.logaddexp.reduce(self._by_component(self._squares(scores))) + new_jacobian
        return proposed, before - after

    def _along_map(self, scores: Floats) -> tuple[Floats, Floats]:
        """The inverse of `_as_scores`, with the same Jacobian."""
        piece = np.searchsorted(self._scores[1:-1], scores)
        at = np.arange(scores.shape[1]), piece
        log_slopes = self._log_slopes[at]
        positions = self._knots[at] + (scores - self._scores[piece]) * np.exp(-log_slopes)
        return positions, log_slopes.sum(axis=1)

    def _as_scores(self, positions: Floats) -> tuple[Floats, Floats]:
        """And the logarithm of the map's Jacobian."""
        piece = (positions[..., None] > self._knots[:, 1:-1]).sum(axis=-1)
        at = np.arange(positions.shape[1]), piece
        log_slopes = self._log_slopes[at]
        scores = self._scores[piece] + (positions - self._knots[at]) * np.exp(log_slopes)
        return scores, log_slopes.sum(axis=1)

    def _squares(self, scores: Floats) -> Floats:
        """Of the distances from each component, in its own scale: (components, count)."""
        return np.asarray((((scores - self._centres[:, None]) @ self._whiteners) ** 2).sum(axis=2))

    def _by_component(self, squares: Floats) -> Floats:
        """Log densities, up to a constant."""
        power = (_DEGREES_OF_FREEDOM + len(self._knots)) / 2
        return np.asarray(
            self._log_heights[:, None] - power * np.log1p(squares / _DEGREES_OF_FREEDOM)
        )

    def _fit(self, scores: Floats, rng: np.random.Generator) -> None:
        """By expectation and maximisation, with each covariance drawn a little to that of all."""
        size = scores.shape[1]
        overall = np.atleast_2d(np.cov(scores.T)) + 1e-9 * np.eye(size)
        count = np.clip(_COMPONENTS_TIMES_DIMENSIONS // size, _FEWEST_COMPONENTS, _MOST_COMPONENTS)
        shares = rng.dirichlet(np.full(count, 0.1), len(scores)).T
        prior_count = 8.0 * size
        for _ in range(_ROUNDS):
            counts = shares.sum(axis=1) + 1e-9
            self._weights, self._centres = counts / counts.sum(), shares @ scores / counts[:, None]
            gaps = scores - self._centres[:, None]
            sums = (gaps * shares[..., None]).mT @ gaps + prior_count * overall
            self._factors = np.linalg.cholesky(sums / (counts + prior_count)[:, None, None])
            self._whiteners = np.ascontiguousarray(np.linalg.inv(self._factors).mT)
            volumes = np.log(np.diagonal(self._factors, axis1=1, axis2=2)).sum(axis=1)
            self._log_heights = np.log(self._weights) - volumes
            shares = special.softmax(self._by_component(self._squares(scores)), axis=0)
