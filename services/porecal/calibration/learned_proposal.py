"""A proposal that resembles the posterior, learned from the walkers during warm-up.

Bent ridges and flat tails are what hold a walker back. Each parameter is first mapped so that its
own distribution is normal, which straightens most of them. A mixture of Student's t then follows
what is left. A draw from it does not depend on the walker, so an accepted one is a fresh sample.
"""

import numpy as np
from scipy import special

from porecal.arrays import Floats

_SCORES = np.linspace(-2.4, 2.4, 13)
# The map goes on in a straight line, this many standard deviations beyond them.
_FAR = 1e3
_COMPONENTS, _ROUNDS = 4, 12
_DEGREES_OF_FREEDOM = 12


class LearnedProposal:
    def __init__(self, positions: Floats, rng: np.random.Generator) -> None:
        """`positions` is (count, sampled)."""
        knots = np.quantile(positions, special.ndtr(_SCORES), axis=0).T
        # Walkers that have not moved would make two knots one.
        least = 1e-9 * np.abs(positions).max(axis=0) + 1e-100
        knots += 1e-3 * np.outer(positions.std(axis=0) + least, _SCORES)
        reach = _FAR / (_SCORES[1] - _SCORES[0]) * np.diff(knots)[:, [0, -1]]
        self._knots = np.column_stack(
            [knots[:, 0] - reach[:, 0], knots, knots[:, -1] + reach[:, 1]]
        )
        self._scores = np.array([_SCORES[0] - _FAR, *_SCORES, _SCORES[-1] + _FAR])
        self._log_slopes = np.log(np.diff(self._scores) / np.diff(self._knots))
        self._fit(self._as_scores(positions)[0], rng)

    def __call__(self, positions: Floats, random: np.random.RandomState) -> tuple[Floats, Floats]:
        """As emcee's MHMove asks: new positions, and the log ratio of the proposal's densities."""
        count, size = positions.shape
        chosen = np.searchsorted(np.cumsum(self._weights[:-1]), random.random(count))
        normal = (self._factors[chosen] @ random.standard_normal((count, size, 1)))[..., 0]
        spread = np.sqrt(_DEGREES_OF_FREEDOM / random.chisquare(_DEGREES_OF_FREEDOM, (count, 1)))
        scores = self._centres[chosen] + spread * normal
        proposed = self._along_map(scores)
        before, after = self._log_density(np.vstack([positions, proposed])).reshape(2, -1)
        return proposed, before - after

    def _along_map(self, scores: Floats) -> Floats:
        piece = np.searchsorted(self._scores[1:-1], scores)
        at = np.arange(scores.shape[1]), piece
        return np.asarray(
            self._knots[at] + (scores - self._scores[piece]) / np.exp(self._log_slopes[at])
        )

    def _as_scores(self, positions: Floats) -> tuple[Floats, Floats]:
        """And the logarithm of the map's Jacobian."""
        piece = (positions[..., None] > self._knots[:, 1:-1]).sum(axis=-1)
        at = np.arange(positions.shape[1]), piece
        log_slopes = self._log_slopes[at]
        scores = self._scores[piece] + (positions - self._knots[at]) * np.exp(log_slopes)
        return scores, log_slopes.sum(axis=1)

    def _log_density(self, positions: Floats) -> Floats:
        """Up to a constant."""
        scores, log_jacobian = self._as_scores(positions)
        return np.asarray(np.logaddexp.reduce(self._by_component(scores), axis=0) + log_jacobian)

    def _by_component(self, scores: Floats) -> Floats:
        """(components, count)"""
        squares = (((scores - self._centres[:, None]) @ self._whiteners) ** 2).sum(axis=2)
        power = (_DEGREES_OF_FREEDOM + scores.shape[1]) / 2
        return np.asarray(
            self._log_heights[:, None] - power * np.log1p(squares / _DEGREES_OF_FREEDOM)
        )

    def _fit(self, scores: Floats, rng: np.random.Generator) -> None:
        """By expectation and maximisation, with each covariance drawn a little to that of all."""
        size = scores.shape[1]
        overall = np.atleast_2d(np.cov(scores.T)) + 1e-9 * np.eye(size)
        shares = rng.dirichlet(np.full(_COMPONENTS, 0.1), len(scores)).T
        prior_count = 8.0 * size
        for _ in range(_ROUNDS):
            counts = shares.sum(axis=1) + 1e-9
            self._weights, self._centres = counts / counts.sum(), shares @ scores / counts[:, None]
            gaps = scores - self._centres[:, None]
            sums = (gaps * shares[..., None]).mT @ gaps + prior_count * overall
            self._factors = np.linalg.cholesky(sums / (counts + prior_count)[:, None, None])
            self._whiteners = np.linalg.inv(self._factors).mT
            volumes = np.log(np.diagonal(self._factors, axis1=1, axis2=2)).sum(axis=1)
            self._log_heights = np.log(self._weights) - volumes
            shares = special.softmax(self._by_component(scores), axis=0)
