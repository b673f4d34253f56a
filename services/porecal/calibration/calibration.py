"""A whole calibration: choose the embedding, sample it, and draw the conclusions."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from porecal.arrays import Floats
from porecal.calibration import posterior_warnings
from porecal.calibration.allowables import Allowable, allowables
from porecal.calibration.measurements import Measurements
from porecal.calibration.population import Prediction, Share
from porecal.calibration.posterior import (
    ParameterSummary,
    Posterior,
    prior_for,
    sample_posterior,
    with_fewer_realizations,
)
from porecal.calibration.prior import AUTO, MOST_RANKED, Prior, check_most_embedded
from porecal.calibration.ranking import Candidate, probabilities, rank_embeddings
from porecal.calibration.sampler import Batch
from porecal.calibration.settings import POOLED, SamplerSettings, check_likelihood
from porecal.surrogate.model import Surrogate


@dataclass(frozen=True, kw_only=True)
class Calibration:
    converged: bool
    warnings: list[str]
    embed: list[str]
    ranking: list[Candidate]
    """Empty unless the embedding was chosen."""
    draws: Floats
    """(ensembles, steps, walkers, parameters)"""
    steps: Sequence[int]
    parameters: dict[str, ParameterSummary]
    fewer_realizations: dict[int, dict[str, ParameterSummary]]
    predictions: dict[str, Prediction]
    shares: dict[str, dict[str, Share]]
    allowables: dict[str, Allowable]

    @property
    def chains(self) -> dict[str, Floats]:
        return chains_of(self.draws, self.parameters)

    @property
    def summary(self) -> dict[str, Any]:
        """The conclusions as plain data, under the keys of summary.json."""
        chances = probabilities(self.ranking).tolist() if self.ranking else []
        return {
            "embed": self.embed,
            "parameters": defined(self.parameters),
            "qois": {name: asdict(found) for name, found in self.predictions.items()},
            "variance_shares": {
                name: {source: asdict(share) for source, share in shares.items()}
                for name, shares in self.shares.items()
            },
            "allowables": {name: asdict(found) for name, found in self.allowables.items()},
            "embeddings": [
                asdict(each) | {"parameters": list(each.parameters), "probability": chance}
                for each, chance in zip(self.ranking, chances, strict=True)
            ],
            "fewer_realizations": [
                {"realizations": count, "parameters": defined(parameters)}
                for count, parameters in self.fewer_realizations.items()
            ],
        }


def chains_of(draws: Floats, names: Collection[str]) -> dict[str, Floats]:
    """A chain is an ensemble with its walkers end to end, so ArviZ sees their correlation."""
    chains = draws.transpose(3, 0, 2, 1).reshape(len(names), len(draws), -1)
    return dict(zip(names, chains, strict=True))


def defined(parameters: dict[str, ParameterSummary]) -> dict[str, Any]:
    return {
        name: {key: value if math.isfinite(value) else None for key, value in vars(found).items()}
        for name, found in parameters.items()
    }


def calibrate(
    surrogate: Surrogate,
    data: Measurements,
    embed: Sequence[str] | str,
    settings: SamplerSettings,
    *,
    likelihood: str = POOLED,
    most_embedded: int = MOST_RANKED,
    vary_realizations: bool = False,
    on_ranking: Callable[[int, int], None] = lambda done, total: None,
    on_batch: Callable[[Prior, Batch], None] = lambda prior, batch: None,
) -> Calibration:
    """`embed` lists parameters, or is "auto"."""
    check_likelihood(likelihood)
    check_most_embedded(most_embedded)
    ranking = []
    if embed == AUTO:
        ranking = rank_embeddings(
            surrogate, data, likelihood, settings.seed, on_ranking, most_embedded
        )
        embed = ranking[0].parameters
    prior = prior_for(surrogate, data, embed, likelihood)
    posterior = sample_posterior(
        surrogate, prior, settings, likelihood, on_batch=lambda batch: on_batch(prior, batch)
    )
    fewer = with_fewer_realizations(posterior) if vary_realizations else {}
    return conclude(posterior, ranking, fewer)


def conclude(
    posterior: Posterior, ranking: list[Candidate], fewer: dict[int, dict[str, ParameterSummary]]
) -> Calibration:
    bases, prior = allowables(posterior), posterior.prior
    return Calibration(
        converged=posterior.diagnostics.converged,
        warnings=[
            *posterior_warnings.fit_warnings(posterior),
            *posterior_warnings.ranking_warnings(ranking),
            *posterior_warnings.allowable_warnings(bases, prior.data),
            *posterior_warnings.drift_warnings(posterior, fewer),
        ],
        embed=[prior.box.names[index] for index in prior.embedded],
        ranking=ranking,
        draws=posterior.draws,
        steps=posterior.steps,
        parameters=posterior.parameters,
        fewer_realizations=fewer,
        predictions=posterior.predictions,
        shares=posterior.population.shares(),
        allowables=bases,
    )
