"""What a reader of a posterior must be warned of."""

from collections.abc import Iterator, Mapping

import numpy as np

from porecal.calibration.allowables import Allowable
from porecal.calibration.diagnostics import MAX_R_HAT
from porecal.calibration.measurements import FEWEST_SPECIMENS, Measurements
from porecal.calibration.misfit import missed_mean, missed_scatter, pressed_bounds
from porecal.calibration.posterior import ParameterSummary, Posterior
from porecal.calibration.prior import pore_doubt_of
from porecal.calibration.ranking import Candidate, probabilities
from porecal.calibration.settings import MIXTURE, SHARED

LARGE_PORE_SHARE = "Pores give over a third of the variance"
_FEW_SPECIMENS = 10
_FEW_REALIZATIONS = 30
# A mixture's intervals cover as they claim only with some ten realizations to a specimen.
_MIXTURE_REALIZATIONS_PER_SPECIMEN = 10
# In standard deviations of its prior.
_UNLIKELY_PORE_SCALE = 2.0
_DECISIVE_PROBABILITY = 0.9
_ROUGH_EVIDENCE = 0.5


def fit_warnings(posterior: Posterior) -> list[str]:
    return [
        *_sampling(posterior),
        *_misfits(posterior),
        *_bounds(posterior),
        *_likelihood(posterior),
        *_few_realizations(posterior),
        *_rescaled_pores(posterior),
        *_few_specimens(posterior.prior.data),
    ]


def embedding_name(parameters: tuple[str, ...]) -> str:
    return " with ".join(parameters) or "none"


def ranking_warnings(ranking: list[Candidate]) -> Iterator[str]:
    if not ranking:
        return
    best, second, chances = *ranking[:2], probabilities(ranking)
    if chances[0] < _DECISIVE_PROBABILITY:
        yield (
            f"The specimens do not settle what varies between them: the best embedding, "
            f"{embedding_name(best.parameters)}, has a probability of {chances[0]:.0%}, and the "
            f"next, {embedding_name(second.parameters)}, of {chances[1]:.0%}. The results take "
            "the first as true."
        )
    errors = [c.log_evidence_error for c, p in zip(ranking, chances, strict=True) if p > 0.01]
    if max(errors) > _ROUGH_EVIDENCE:
        yield (
            f"The log evidence of a leading embedding is only known to ±{max(errors):.1f} or "
            "worse, so their order may be wrong. Compare it with that by likelihood."
        )


def drift_warnings(
    posterior: Posterior, fewer: Mapping[int, Mapping[str, ParameterSummary]]
) -> Iterator[str]:
    if not fewer:
        return
    count, final = max(fewer), posterior.parameters
    moved = [
        name
        for name in posterior.prior.material_names
        if abs(fewer[count][name].mean - final[name].mean) > final[name].sd
    ]
    if moved:
        yield (
            f"The posterior of {', '.join(moved)} moves by over its standard deviation between "
            f"{count} and {posterior.surrogate.realizations} realizations, so it has not settled. "
            "Raise realizations."
        )


def allowable_warnings(allowables: Mapping[str, Allowable], data: Measurements) -> Iterator[str]:
    reasons = dict.fromkeys(found.withheld for found in allowables.values() if found.withheld)
    for reason in reasons:
        names = ", ".join(name for name, found in allowables.items() if found.withheld == reason)
        yield f"The posterior gives no basis values for {names}: {reason}."
    for name, found in allowables.items():
        values = data.known(name)
        # Too few to refute it, but a bound with 95 % confidence should leave room to spare.
        if found.b_basis and 10 * (below := int((values < found.b_basis).sum())) > len(values):
            yield (
                f"{below} of {len(values)} specimens, over a tenth, lie below the model's B-basis "
                f"of {name}, so it may be too high. Use the recommended design values."
            )


def _few_specimens(data: Measurements) -> Iterator[str]:
    if len(data.values) < _FEW_SPECIMENS:
        yield f"There are only {len(data.values)} specimens, so their scatter is poorly known."
    for name in data.names:
        if (count := len(data.known(name))) < min(_FEW_SPECIMENS, len(data.values)):
            yield f"Only {count} specimens have {name}, so its scatter is poorly known."
    if data.left_out:
        yield (
            f"Under {FEWEST_SPECIMENS} specimens have {', '.join(data.left_out)}, so the "
            "calibration leaves that out."
        )


def _sampling(posterior: Posterior) -> Iterator[str]:
    found = posterior.diagnostics
    if not found.converged:
        yield (
            f"Sampling did not converge in {posterior.steps[-1]} steps: R-hat is up to "
            f"{found.r_hat.max():.3f} (at most {MAX_R_HAT} passes) and the effective sample size "
            f"down to {found.ess.min():.0f} (at least {found.ess_needed} passes). Do not rely on "
            "the posterior. Raise max_steps."
        )


def _misfits(posterior: Posterior) -> Iterator[str]:
    mostly_noise = []
    for name, found in posterior.predictions.items():
        yield from filter(None, (missed_mean(posterior, name), missed_scatter(posterior, name)))
        if found.model_sd**2 < 0.5 * found.predicted_sd**2:
            mostly_noise.append(name)
    if mostly_noise:
        yield (
            "Pores and embedded variability explain less than half of the variance of "
            f"{', '.join(mostly_noise)}. The rest is fitted as noise."
        )


def _likelihood(posterior: Posterior) -> Iterator[str]:
    count, specimens = posterior.surrogate.realizations, len(posterior.prior.data.values)
    if posterior.likelihood == SHARED:
        yield (
            "The shared likelihood gives all specimens the same pores. Its intervals do not "
            "narrow as they should with more specimens, and its predictions count the pores' "
            "scatter twice. Use it to compare with the paper, and pooled for decisions."
        )
    elif posterior.likelihood == MIXTURE and count < _MIXTURE_REALIZATIONS_PER_SPECIMEN * specimens:
        yield (
            f"The mixture likelihood takes its {count} realizations for the whole population, so "
            f"with {specimens} specimens its intervals may be too confident. "
            "The pooled likelihood allows for that."
        )


def _few_realizations(posterior: Posterior) -> Iterator[str]:
    count, predictions = posterior.surrogate.realizations, posterior.predictions
    names = [name for name, p in predictions.items() if p.pore_sd**2 > p.predicted_sd**2 / 3]
    if names and count < _FEW_REALIZATIONS:
        yield (
            f"{LARGE_PORE_SHARE} of {', '.join(names)}. With {count} "
            f"realizations their standard deviation is only known to about "
            f"{pore_doubt_of(count):.0%}, so part of their share may belong to something else. "
            "Raise realizations before you compare the sources of scatter."
        )


def _rescaled_pores(posterior: Posterior) -> Iterator[str]:
    prior = posterior.prior
    logs = np.log(prior.pore_scales(posterior.flat_draws)).mean(axis=0)
    for side, sign in (("more", 1), ("less", -1)):
        is_far = sign * logs > _UNLIKELY_PORE_SCALE * prior.pore_doubt
        if names := ", ".join(np.array(prior.data.names)[is_far]):
            yield (
                f"To fit, the pores had to scatter {names} {side} than the realizations plausibly "
                "allow, so do not trust their share of the variance. Check the pores' size and "
                "amount, and what is embedded."
            )


def _bounds(posterior: Posterior) -> Iterator[str]:
    for name, side, bound in pressed_bounds(posterior):
        what = f"{name} ± delta_{name}" if f"delta_{name}" in posterior.prior.names else name
        fix = "" if bound == 0 else " Widen the range if it can be widened."
        yield (
            f"The posterior of {what} presses on its {side} bound, {bound:g}, so the bound shapes "
            f"the result.{fix}"
        )
