"""A- and B-basis values: what 99 % and 90 % of specimens exceed, with 95 % confidence."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from porecal.arrays import Floats
from porecal.basis.fitted import normal_basis
from porecal.basis.levels import REFUTED, RISK, TAILS
from porecal.basis.ordered import rank_basis
from porecal.basis.recommended import if_positive
from porecal.calibration.misfit import missed_mean, missed_scatter
from porecal.calibration.moments import as_diagonal
from porecal.calibration.pooled import PooledLikelihood
from porecal.calibration.pore_scatter import steady_errors
from porecal.calibration.posterior import Posterior
from porecal.calibration.settings import POOLING, TOLERANT

_TAILS = (TAILS["a_basis"], TAILS["b_basis"])
# With fewer, the prior's limit on the noise cuts off the tail that the confidence rests on.
_FEWEST_SPECIMENS = 8


@dataclass(frozen=True, kw_only=True)
class Allowable:
    """None stands for a value that cannot be given, or that would not be above zero."""

    a_basis: float | None
    b_basis: float | None
    withheld: str
    """Why the posterior gives neither. Empty if nothing speaks against them."""
    normal_a_basis: float | None
    normal_b_basis: float | None
    normality_p: float
    """Of the Shapiro–Wilk test. Below 0.05, the normal bounds are in doubt."""
    rank_a_basis: float | None
    rank_b_basis: float | None
    specimen_count: int


def allowables(posterior: Posterior) -> dict[str, Allowable]:
    data, found = posterior.prior.data, {}
    for name, bases in zip(data.names, posterior_bases(posterior).T, strict=True):
        values = data.known(name)
        withheld = _objection(posterior, name, bases)
        a_basis, b_basis = (None if withheld else if_positive(float(basis)) for basis in bases)
        normal_a, normal_b = (if_positive(normal_basis(values, tail)) for tail in _TAILS)
        rank_a, rank_b = (rank_basis(values, tail) for tail in _TAILS)
        found[name] = Allowable(
            a_basis=a_basis,
            b_basis=b_basis,
            withheld=withheld,
            normal_a_basis=normal_a,
            normal_b_basis=normal_b,
            normality_p=float(stats.shapiro(values[:5000] / values.std()).pvalue),
            rank_a_basis=rank_a,
            rank_b_basis=rank_b,
            specimen_count=len(values),
        )
    return found


def posterior_bases(posterior: Posterior) -> Floats:
    """(A and B, quantities): the 5 % point, over the posterior, of the specimens' quantile."""
    population = posterior.population
    quantiles = population.quantiles(_TAILS)
    if posterior.likelihood in POOLING:
        data, moments = posterior.prior.data, population.moments
        if is_tolerant := posterior.likelihood == TOLERANT:
            errors = as_diagonal(steady_errors(posterior.surrogate, data)[0] ** 2)
            moments = moments._replace(
                mean_error=moments.pores / posterior.surrogate.realizations + errors
            )
        likelihood = PooledLikelihood(data, is_tolerant=is_tolerant)
        error = likelihood.shared_error(moments, population.noise)
        quantiles += np.random.default_rng(posterior.settings.seed).normal(*error)
    return np.asarray(np.quantile(quantiles, RISK, axis=1))


def _objection(posterior: Posterior, name: str, bases: Floats) -> str:
    if posterior.likelihood not in POOLING:
        return "only the pooled likelihoods allow for the errors of a few realizations"
    if missed_mean(posterior, name) or missed_scatter(posterior, name):
        return "the model does not match the specimens"
    if not posterior.diagnostics.converged:
        return "sampling did not converge"
    values = posterior.prior.data.known(name)
    if len(values) < _FEWEST_SPECIMENS:
        return f"they need {_FEWEST_SPECIMENS} specimens or more"
    for letter, basis, tail in zip("AB", bases, _TAILS, strict=True):
        below = int((values < basis).sum())
        if stats.binom.sf(below - 1, len(values), tail) < REFUTED:
            return f"{below} of {len(values)} specimens lie below the model's {letter}-basis"
    return ""
