"""A part's design value and its chance of failure, from what its samples carried.

Samples are independent draws from the posterior's specimens, so more of them narrow the error of
sampling. They add nothing to the coupons, whose number sets the doubt of the posterior. Where both
count, they are joined as 1 / (1 / samples + 1 / coupons) tests.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, stats

from porecal.arrays import Floats
from porecal.basis.fitted import normal_factor
from porecal.basis.levels import RISK, TAILS
from porecal.basis.ordered import hanson_koopmans_basis, rank_basis, rank_of
from porecal.basis.recommended import HANSON_KOOPMANS, RANK, if_positive
from porecal.simulation.part import PartRun
from porecal.simulation.tension import Outcome
from porecal.study.parts.plan import Coupons

FEWEST_SAMPLES = 8
NORMAL, COUPONS = "normal, with the coupons' doubt", "the coupons' own share"
_TAIL = TAILS["b_basis"]
# Beyond so many standard deviations, the normal tail is taken as at this one.
_FARTHEST = 30.0


@dataclass(frozen=True)
class Strengths:
    """In N, each (samples,)."""

    peaks: Floats
    """NaN where the run failed."""
    least: Floats
    most: Floats
    """What each sample's true peak is known to lie between. A run that failed or still rose had
    reached the first, less any doubtful inertia."""

    @classmethod
    def of(cls, runs: Sequence[PartRun]) -> "Strengths":
        return cls(*np.array([_known_of(run) for run in runs]).T)

    @property
    def known(self) -> Floats:
        return self.peaks[~np.isnan(self.peaks)]


def _known_of(run: PartRun) -> tuple[float, float, float]:
    least = run.peak_load_n * (1 if run.is_quasi_static else max(1 - run.inertia_share, 0))
    peak = math.nan if run.outcome is Outcome.FAILED else run.peak_load_n
    return peak, least, run.peak_load_n if run.has_peaked else math.inf


def design_value(
    strengths: Strengths, coupons: Coupons | None, mesh_excess: float = 0.0
) -> dict[str, Any]:
    """The least of three bounds on the load that 90 % of parts exceed, with 95 % confidence.

    `mesh_excess` is the share by which the elements make the loads too high.
    """

    def withheld(reason: str) -> dict[str, Any]:
        return {"b_basis_n": None, "method": None, "bounds_n": {}, "withheld": reason}

    known, least = strengths.known, strengths.least
    if coupons is None:
        return withheld("the material comes from no calibration, so its scatter is unknown")
    if not coupons.converged:
        return withheld("the calibration did not converge")
    if len(known) < FEWEST_SAMPLES:
        return withheld(f"it needs {FEWEST_SAMPLES} finished samples or more")
    method, bound = (
        (RANK, rank_basis)
        if rank_of(len(least), _TAIL)
        else (HANSON_KOOPMANS, hanson_koopmans_basis)
    )
    if not (of_samples := if_positive(bound(least, _TAIL))):
        if len(known) < len(least):
            return withheld("the samples that failed may have been the weakest")
        return withheld("the samples do not scatter")
    factor = normal_factor(_joined(len(known), coupons.count), _TAIL)
    bounds = {method: of_samples, NORMAL: float(known.mean() - factor * known.std(ddof=1))}
    if coupons.b_basis_share:
        bounds[COUPONS] = float(coupons.b_basis_share * known.mean())
    bounds = {name: bound / (1 + mesh_excess) for name, bound in bounds.items()}
    method = min(bounds, key=bounds.__getitem__)
    if bounds[method] <= 0:
        return withheld("the scatter is too large for so few samples and coupons")
    return {"b_basis_n": bounds[method], "method": method, "bounds_n": bounds, "withheld": ""}


def chance_of_failure(
    strengths: Strengths, load_n: float, coupons: Coupons | None
) -> dict[str, Any]:
    """Each end of an interval holds with 95 % confidence, and allows for the undecided samples."""
    count, known = len(strengths.peaks), strengths.known
    broke, held = int((strengths.most < load_n).sum()), int((strengths.least >= load_n).sum())
    sampling = posterior = whole = None
    if coupons or count > 1:
        sampling = whole = _binomial_interval(broke, count - held, count)
    if coupons and whole and len(known) > 2 and (sd := known.std(ddof=1)):
        posterior = _normal_interval(
            (known.mean() - load_n) / sd, _joined(len(known), coupons.count)
        )
        whole = [min(whole[0], posterior[0]), max(whole[1], posterior[1])]
    return {
        "load_n": load_n,
        "probability": broke / (broke + held) if broke + held else None,
        "broke": broke,
        "held": held,
        "undecided": count - broke - held,
        "interval": whole,
        "sampling_interval": sampling,
        "posterior_interval": posterior,
    }


def _joined(samples: int, coupons: int) -> int:
    return max(round(1 / (1 / samples + 1 / coupons)), 2)


def _binomial_interval(fewest: int, most: int, count: int) -> list[float]:
    """Clopper and Pearson's."""
    low = stats.beta.ppf(RISK, fewest, count - fewest + 1) if fewest else 0.0
    high = stats.beta.isf(RISK, most + 1, count - most) if most < count else 1.0
    return [float(low), float(high)]


def _normal_interval(margin: float, count: int) -> list[float]:
    """Of the share below a load that lies `margin` deviations under the mean of so many tests.

    It inverts the noncentral t distribution, as the normal basis value does.
    """
    margin = min(max(margin, -_FARTHEST), _FARTHEST)
    # The sample's deviation over the true one, at evenly spaced quantiles.
    ratios = np.sqrt(stats.chi2.ppf((np.arange(400) + 0.5) / 400, count - 1) / (count - 1))

    def true_margin(chance: float) -> float:
        def excess(true: float) -> float:
            return float(
                stats.norm.cdf(math.sqrt(count) * (margin * ratios - true)).mean() - chance
            )

        return float(optimize.brentq(excess, -5 * _FARTHEST, 5 * _FARTHEST))

    return [float(stats.norm.sf(true_margin(chance))) for chance in (RISK, 1 - RISK)]
