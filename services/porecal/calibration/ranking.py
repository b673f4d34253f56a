"""Which parameters vary between specimens: each choice of a few, by its evidence."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from porecal.arrays import Floats
from porecal.calibration.evidence import Peak, estimate_evidence, highest, with_prior
from porecal.calibration.likelihood import LogDensity, log_likelihood
from porecal.calibration.measurements import Measurements
from porecal.calibration.posterior import prior_for
from porecal.calibration.prior import MOST_RANKED, Prior
from porecal.surrogate.model import Surrogate

_PRIOR_DRAWS, _FRESH_STARTS = 500, 2
# As standard normal values: a delta of a tenth of its limit, and one of next to nothing.
_MODEST_DELTA, _NO_DELTA = -0.9, -5.0
# An embedding this far below the best in log evidence needs no precise value.
_OUT_OF_THE_RUNNING = 10.0

Embedded = tuple[int, ...]


@dataclass(frozen=True)
class Candidate:
    parameters: tuple[str, ...]
    max_log_likelihood: float
    log_evidence: float
    log_evidence_error: float


def rank_embeddings(
    surrogate: Surrogate,
    data: Measurements,
    form: str,
    seed: int,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
    most: int = MOST_RANKED,
) -> list[Candidate]:
    """The best by evidence comes first. A pair's greatest likelihood never trails its parts'."""
    rng, box = np.random.default_rng(seed), surrogate.box
    choices = [
        c for size in range(most + 1) for c in itertools.combinations(range(len(box.names)), size)
    ]
    priors = {c: prior_for(surrogate, data, [box.names[i] for i in c], form) for c in choices}
    likelihoods = {c: _in_normal_space(surrogate, prior, form) for c, prior in priors.items()}

    modes: dict[Embedded, Peak] = {}
    peaks: dict[Embedded, Peak] = {}
    for choice, likelihood in likelihoods.items():
        joint = with_prior(likelihood)
        draws = rng.standard_normal((_PRIOR_DRAWS, len(priors[choice].names)))
        fresh = draws[np.argsort(-joint(draws))[:_FRESH_STARTS]]
        grown = _grown(modes, choice, len(box.names), _MODEST_DELTA)
        modes[choice] = highest(joint, [*fresh, *grown])
        nested = _grown(peaks, choice, len(box.names), _NO_DELTA)
        peaks[choice] = highest(
            _with_realizations(likelihood, priors[choice]), [modes[choice].point, *nested]
        )
        on_progress(len(modes) // 2, len(choices))  # The peak is half of the work on each.

    ranked: list[Candidate] = []
    for choice in sorted(choices, key=lambda choice: -modes[choice].value):
        best = max((candidate.log_evidence for candidate in ranked), default=-np.inf)
        joint, mode = with_prior(likelihoods[choice]), modes[choice].point
        found = estimate_evidence(joint, mode, rng, of_interest=best - _OUT_OF_THE_RUNNING)
        ranked.append(Candidate(tuple(box.names[i] for i in choice), peaks[choice].value, *found))
        on_progress((len(choices) + len(ranked)) // 2, len(choices))
    return sorted(ranked, key=lambda candidate: -candidate.log_evidence)


def probabilities(ranking: list[Candidate]) -> Floats:
    """Of each embedding, if all were equally likely before and one of them is right."""
    return np.asarray(special.softmax([candidate.log_evidence for candidate in ranking]))


def _in_normal_space(surrogate: Surrogate, prior: Prior, form: str) -> LogDensity:
    likelihood = log_likelihood(surrogate, prior, form)
    return lambda z: likelihood(prior.as_draws(prior.from_normal(z)))


def _with_realizations(likelihood: LogDensity, prior: Prior) -> LogDensity:
    """The pore scales' prior is the likelihood of the realizations, so it stays in a maximum."""
    return lambda z: likelihood(z) + prior.log_density(prior.from_normal(z))


def _grown(found: dict[Embedded, Peak], choice: Embedded, means: int, delta: float) -> list[Floats]:
    """The points found with one embedded parameter less, each with `delta` for the missing one."""
    return [
        np.insert(found[choice[:place] + choice[place + 1 :]].point, means + place, delta)
        for place in range(len(choice))
    ]
