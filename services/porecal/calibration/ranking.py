"""Which parameters vary between specimens: each choice of a few, by its evidence."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from porecal.arrays import Floats
from porecal.calibration.evidence import estimate_evidence, highest, laplace_evidence, with_prior
from porecal.calibration.likelihood import LogDensity, log_likelihood
from porecal.calibration.measurements import Measurements
from porecal.calibration.posterior import prior_for
from porecal.calibration.prior import MOST_RANKED, Prior
from porecal.calibration.schedule import OUT_OF_THE_RUNNING, Embedding, embeddings_of, parts_of
from porecal.errors import InputError
from porecal.surrogate.model import Surrogate

_PRIOR_DRAWS, _FRESH_STARTS = 500, 2
# As standard normal values: a delta of a tenth of its limit, and one of next to nothing.
_MODEST_DELTA, _NO_DELTA = -0.9, -5.0


@dataclass(frozen=True)
class Candidate:
    parameters: tuple[str, ...]
    max_log_likelihood: float
    log_evidence: float
    log_evidence_error: float


@dataclass(frozen=True)
class Optima:
    """Of one embedding, in coordinates where its prior is standard normal."""

    mode: Floats
    rough_log_evidence: float
    peak: Floats
    """Where the likelihood is greatest. Empty if that was not asked for."""
    max_log_likelihood: float


class Contender:
    """One embedding. Its random numbers are its own, so that any worker can take it."""

    def __init__(
        self, surrogate: Surrogate, data: Measurements, form: str, seed: int, embed: Embedding
    ) -> None:
        self._embed, self._prior = embed, prior_for(surrogate, data, embed, form)
        self._likelihood = _in_normal_space(surrogate, self._prior, form)
        self._joint = with_prior(self._likelihood)
        self._seed = seed

    def search(self, parts: Sequence[Optima], *, with_peak: bool = True) -> Optima:
        """`parts` are those of the embeddings that `parts_of` lists.

        Without the peak it also tries fewer starts, which will do for placing the next wave.
        """
        points = [part.mode for part in parts] + [part.peak for part in parts if with_peak]
        self._check(points, len(self._prior.names) - 1, len(parts) == len(self._embed))
        draws = self._generator(0).standard_normal((_PRIOR_DRAWS, len(self._prior.names)))
        fresh = _best_of(self._joint, draws, _FRESH_STARTS if with_peak else 1)
        grown = self._grown([part.mode for part in parts], _MODEST_DELTA)
        grown = _best_of(self._joint, grown, len(grown) if with_peak else 1)
        mode = highest(self._joint, [*fresh, *grown])
        rough = laplace_evidence(self._joint, mode)
        if not with_peak:
            return Optima(mode.point, rough, np.empty(0), math.nan)
        likelihood = _with_realizations(self._likelihood, self._prior)
        nested = _best_of(likelihood, self._grown([part.peak for part in parts], _NO_DELTA), 1)
        return Optima(mode.point, rough, *highest(likelihood, [mode.point, *nested]))

    def weigh(self, own: Optima, of_interest: float) -> Candidate:
        """A log evidence below what is `of_interest` is only estimated roughly."""
        self._check([own.mode], len(self._prior.names))
        found = estimate_evidence(
            self._joint,
            own.mode,
            self._generator(1),
            of_interest=of_interest,
            is_hopeless=own.rough_log_evidence < of_interest,
        )
        return Candidate(self._embed, own.max_log_likelihood, *found)

    @staticmethod
    def _check(points: Sequence[Floats], size: int, are_all: bool = True) -> None:
        if not are_all or any(len(each) != size or not np.isfinite(each).all() for each in points):
            raise InputError("the optima are not those that this embedding needs: search for them")

    def _grown(self, points: Sequence[Floats], delta: float) -> list[Floats]:
        """Points with one embedded parameter less, each with `delta` for the missing one."""
        means = len(self._prior.box.names)
        return [np.insert(point, means + place, delta) for place, point in enumerate(points)]

    def _generator(self, stage: int) -> np.random.Generator:
        key = stage, len(self._embed), *self._prior.embedded
        return np.random.default_rng(np.random.SeedSequence([self._seed, 2], spawn_key=key))


def rank_embeddings(
    surrogate: Surrogate,
    data: Measurements,
    form: str,
    seed: int,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
    most: int = MOST_RANKED,
) -> list[Candidate]:
    """The best by evidence comes first. A pair's greatest likelihood never trails its parts'."""
    contenders = {
        embed: Contender(surrogate, data, form, seed, embed)
        for level in embeddings_of(surrogate.box.names, most)
        for embed in level
    }
    optima: dict[Embedding, Optima] = {}
    for embed, contender in contenders.items():
        optima[embed] = contender.search([optima[part] for part in parts_of(embed)])
        on_progress(len(optima) // 2, len(contenders))  # The search is half of the work on each.
    of_interest = max(each.rough_log_evidence for each in optima.values()) - OUT_OF_THE_RUNNING
    ranked: list[Candidate] = []
    for embed, contender in contenders.items():
        ranked.append(contender.weigh(optima[embed], of_interest))
        on_progress((len(contenders) + len(ranked)) // 2, len(contenders))
    return sorted(ranked, key=lambda candidate: -candidate.log_evidence)


def probabilities(ranking: list[Candidate]) -> Floats:
    """Of each embedding, if all were equally likely before and one of them is right."""
    return np.asarray(special.softmax([candidate.log_evidence for candidate in ranking]))


def _best_of(density: LogDensity, points: Floats | list[Floats], count: int) -> list[Floats]:
    if len(points) <= count:
        return list(points)
    return [points[index] for index in np.argsort(-density(np.asarray(points)))[:count]]


def _in_normal_space(surrogate: Surrogate, prior: Prior, form: str) -> LogDensity:
    likelihood = log_likelihood(surrogate, prior, form)
    return lambda z: likelihood(prior.as_draws(prior.from_normal(z)))


def _with_realizations(likelihood: LogDensity, prior: Prior) -> LogDensity:
    """The pore scales' prior is the likelihood of the realizations, so it stays in a maximum."""
    return lambda z: likelihood(z) + prior.log_density(prior.from_normal(z))
