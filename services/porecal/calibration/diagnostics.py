"""Whether sampling has converged."""

from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats

from porecal.arrays import Floats
from porecal.calibration.settings import SHORTEST_CHAIN

MAX_R_HAT = 1.01
# Walkers that have barely moved still score about three each, so a low target would pass them.
_ESS_PER_WALKER = 4


@dataclass(frozen=True)
class Diagnostics:
    """Each array is (sampled,)."""

    r_hat: Floats
    ess: Floats
    ess_needed: int

    @property
    def converged(self) -> bool:
        """False for a NaN, which compares as false."""
        return bool((self.r_hat <= MAX_R_HAT).all() and (self.ess >= self.ess_needed).all())

    @property
    def shortfall(self) -> float:
        """The effective size that is needed, over the least one."""
        least = float(self.ess.min())
        return self.ess_needed / least if least > 0 else 2.0


def diagnose(draws: Floats, min_ess: int) -> Diagnostics:
    """Rank-normalised split R-hat and bulk effective size of (ensembles, steps, walkers, sampled).

    Walkers of one ensemble move by each other's positions, so R-hat compares whole ensembles,
    each split in time. The effective size follows each walker, whose draws are what correlate.
    """
    ensembles, steps, walkers, sampled = draws.shape
    by_ensemble = np.moveaxis(draws, -1, 0).reshape(sampled, ensembles, -1)
    by_walker = draws.transpose(3, 0, 2, 1).reshape(sampled, -1, steps)
    axes = {"chain_axis": 1, "draw_axis": 2}
    with np.errstate(invalid="ignore", divide="ignore"):
        r_hat = array_stats.rhat(by_ensemble, **axes)
        ess = array_stats.ess(by_walker, **axes)
    if steps < SHORTEST_CHAIN:
        # Too short for any correlation to show: claim no more than the walkers' means bear out.
        ess = np.minimum(ess, _size_from_means(by_walker))
    needed = max(min_ess, _ESS_PER_WALKER * ensembles * walkers)
    return Diagnostics(np.asarray(r_hat, float), np.asarray(ess, float), needed)


def _size_from_means(by_walker: Floats) -> Floats:
    """The mean of a walker that is worth n draws has 1/n of the variance of one."""
    with np.errstate(invalid="ignore", divide="ignore"):
        worth = by_walker.var(axis=(1, 2), ddof=1) / by_walker.mean(axis=2).var(axis=1, ddof=1)
    return np.asarray(by_walker.shape[1] * worth, float)
