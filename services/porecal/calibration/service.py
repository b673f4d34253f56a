"""CalibrationService: Calibrate, and the steps into which a study divides it."""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache, partial

import numpy as np

from porecal.arrays import Floats, to_npy
from porecal.calibration.calibration import Calibration, calibrate, conclude
from porecal.calibration.measurements import Measurements, measurements_of
from porecal.calibration.posterior import (
    ParameterSummary,
    Posterior,
    on_first_realizations,
    partial_counts,
    prior_for,
)
from porecal.calibration.posterior_warnings import drift_warnings
from porecal.calibration.prior import AUTO, MOST_RANKED, Prior, default_embedding
from porecal.calibration.ranking import Candidate, Contender, Optima
from porecal.calibration.sampler import Batch, chains_from
from porecal.calibration.series import Series, SeriesPosterior, calibrate_series, conclude_series
from porecal.calibration.settings import POOLED, SamplerSettings, check_likelihood
from porecal.calibration.stretches import Specimens, decode_stretch, joined, next_stretch
from porecal.errors import InputError
from porecal.runtime.jobs.task import Job
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.storage import decode_surrogate
from porecal.v1 import calibration_pb2 as pb
from porecal.wiring.draw_messages import draw_batch
from porecal.wiring.group_messages import groups_from
from porecal.wiring.messages import quantities_from, set_fields


class _Problem:
    """A request in the science's own types."""

    def __init__(self, request: pb.CalibrateRequest, surrogate: bytes) -> None:
        self.request, self.surrogate = request, decode_surrogate(surrogate)
        if request.groups and (
            request.specimens or request.likelihood or request.HasField("embedding")
        ):
            raise InputError("groups take no specimens, embedding or likelihood: leave those out")
        self.settings = SamplerSettings(**set_fields(request.sampler))
        self.likelihood = request.likelihood or POOLED
        check_likelihood(self.likelihood)

    @cached_property
    def data(self) -> Measurements:
        specimens = [quantities_from(specimen) for specimen in self.request.specimens]
        return measurements_of(specimens, self.request.quantities)

    def specimens(self, prior: Prior) -> Specimens:
        return Specimens(self.surrogate, prior, self.likelihood, self.request.embedding.automatic)

    def target(self, embedded: Sequence[str]) -> Specimens | Series:
        if self.request.groups:
            groups = groups_from(self.request.groups, self.request.quantities)
            return Series(self.surrogate, groups, dict(self.request.surrogate_rmse))
        return self.specimens(prior_for(self.surrogate, self.data, list(embedded), self.likelihood))


@lru_cache(maxsize=2)
def _problem(request: bytes, surrogate: bytes) -> _Problem:
    """A worker takes many steps of one calibration."""
    return _Problem(pb.CalibrateRequest.FromString(request), surrogate)


def handle(request: pb.CalibrateRequest, job: Job) -> pb.CalibrateResponse:
    problem = _Problem(request, job.read(request.surrogate, "surrogate"))
    surrogate, settings = problem.surrogate, problem.settings

    def publish(names: Sequence[str], values: Floats, batch: Batch) -> None:
        job.emit(draw_batch(names, values, batch.steps, is_warmup=batch.is_warmup))
        job.progress(batch.steps[-1], batch.steps_expected)

    if request.groups:
        series = calibrate_series(
            surrogate,
            groups_from(request.groups, request.quantities),
            dict(request.surrogate_rmse),
            settings,
            lambda names, batch: publish(names, batch.positions, batch),
        )
        return _posterior_message(series, job)
    found = calibrate(
        surrogate,
        problem.data,
        _embed(request, surrogate.box),
        settings,
        likelihood=problem.likelihood,
        most_embedded=set_fields(request.embedding).get("most_embedded", MOST_RANKED),
        vary_realizations=request.vary_realizations,
        on_ranking=partial(job.progress, ranking=True),
        on_batch=lambda prior, batch: publish(
            *problem.specimens(prior).as_table(batch.positions), batch
        ),
    )
    return _calibration_message(found, job)


def handle_step(request: pb.RunStepRequest, job: Job) -> pb.RunStepResponse:
    whole = request.calibration.SerializeToString(deterministic=True)
    problem = _problem(whole, job.read(request.surrogate, "surrogate"))
    step = request.WhichOneof("step")
    if not step:
        raise InputError("the request has no step: set one, such as advance")
    if step in ("search", "weigh"):
        return _rank(request, problem)
    target, settings = problem.target(request.embedded), problem.settings
    stretches = [decode_stretch(job.read(each, "stretch"), target) for each in request.stretches]
    if step == "advance":
        last, wanted = stretches[-1] if stretches else None, request.advance
        names, stretch = next_stretch(target, settings, wanted.ensemble, last, wanted.end)
        return pb.RunStepResponse(stretch=job.write(stretch.encode()), parameter_names=names)
    return _judge(request, problem, target, *joined(stretches, settings), job)


def _rank(request: pb.RunStepRequest, problem: _Problem) -> pb.RunStepResponse:
    def optima_from(message: pb.Optima) -> Optima:
        mode, peak = np.array(message.mode), np.array(message.peak)
        return Optima(mode, message.rough_log_evidence, peak, message.max_log_likelihood)

    seed, embed = problem.settings.seed, tuple(request.embedded)
    contender = Contender(problem.surrogate, problem.data, problem.likelihood, seed, embed)
    if request.HasField("weigh"):
        found = contender.weigh(optima_from(request.weigh.optima), request.weigh.of_interest)
        return pb.RunStepResponse(candidate=vars(found))
    parts = [optima_from(part) for part in request.search.parts]
    optima = contender.search(parts, with_peak=not request.search.brief)
    return pb.RunStepResponse(optima=vars(optima))


def _judge(
    request: pb.RunStepRequest,
    problem: _Problem,
    target: Specimens | Series,
    positions: Floats,
    streamed: Floats,
    job: Job,
) -> pb.RunStepResponse:
    """The steps that take all the draws so far."""
    surrogate, settings, form = problem.surrogate, problem.settings, problem.likelihood
    draws = streamed if isinstance(target, Series) else target.prior.as_draws(positions)
    if request.conclude.brief:
        brief = {"draws": job.write(to_npy(draws)), "embedded": request.embedded}
        return pb.RunStepResponse(calibration=brief)
    chains = chains_from(positions, settings)
    if request.HasField("check"):
        counts = [] if isinstance(target, Series) else partial_counts(surrogate, target.prior, form)
        found = chains.diagnostics
        return pb.RunStepResponse(
            converged=found.converged, shortfall=found.shortfall, fewer_realizations=counts
        )
    if isinstance(target, Series):
        if request.HasField("thin"):
            raise InputError("groups have no realizations to leave out: ask for another step")
        series = conclude_series(target, chains, draws, settings)
        return pb.RunStepResponse(calibration=_posterior_message(series, job))
    posterior = Posterior(
        surrogate, target.prior, form, settings, draws, chains.steps, chains.diagnostics
    )
    if request.HasField("thin"):
        count = request.thin.realizations
        parameters = on_first_realizations(posterior, count)
        return pb.RunStepResponse(
            partial=pb.PartialPosterior(realizations=count, parameters=_summaries(parameters)),
            warnings=drift_warnings(posterior, {count: parameters}),
        )
    ranking = [
        Candidate(tuple(r.parameters), r.max_log_likelihood, r.log_evidence, r.log_evidence_error)
        for r in request.conclude.ranking
    ]
    whole = conclude(posterior, ranking, {})
    return pb.RunStepResponse(calibration=_calibration_message(whole, job))


def _posterior_message(found: Calibration | SeriesPosterior, job: Job) -> pb.CalibrateResponse:
    return pb.CalibrateResponse(
        converged=found.converged,
        warnings=found.warnings,
        parameters=_summaries(found.parameters),
        draws=job.write(to_npy(found.draws)),
        steps=found.steps,
    )


def _calibration_message(found: Calibration, job: Job) -> pb.CalibrateResponse:
    response = pb.CalibrateResponse(
        predictions=[pb.Prediction(quantity=q, **vars(p)) for q, p in found.predictions.items()],
        embedded=found.embed,
        ranking=[pb.RankedEmbedding(**vars(candidate)) for candidate in found.ranking],
        shares=[
            pb.VarianceShare(quantity=quantity, source=source, **vars(share))
            for quantity, shares in found.shares.items()
            for source, share in shares.items()
        ],
        allowables=[pb.Allowable(quantity=q, **vars(a)) for q, a in found.allowables.items()],
        fewer_realizations=[
            pb.PartialPosterior(realizations=count, parameters=_summaries(parameters))
            for count, parameters in found.fewer_realizations.items()
        ],
    )
    response.MergeFrom(_posterior_message(found, job))
    return response


def _embed(request: pb.CalibrateRequest, box: ParameterBox) -> list[str] | str:
    if not request.HasField("embedding"):
        return default_embedding(box)
    if request.embedding.automatic and request.embedding.parameters:
        raise InputError("the embedding is automatic and names parameters: leave one out")
    return AUTO if request.embedding.automatic else list(request.embedding.parameters)


def _summaries(parameters: Mapping[str, ParameterSummary]) -> list[pb.ParameterSummary]:
    return [pb.ParameterSummary(name=name, **vars(found)) for name, found in parameters.items()]
