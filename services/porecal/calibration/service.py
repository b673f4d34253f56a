"""CalibrationService.Calibrate."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from porecal.arrays import Floats, to_npy
from porecal.calibration.calibration import calibrate
from porecal.calibration.measurements import measurements_of
from porecal.calibration.posterior import ParameterSummary
from porecal.calibration.prior import AUTO, MOST_RANKED, Prior, default_embedding
from porecal.calibration.sampler import Batch
from porecal.calibration.series import calibrate_series
from porecal.calibration.settings import POOLED, TOLERANT, SamplerSettings
from porecal.errors import InputError
from porecal.runtime.jobs.task import Job
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.model import Surrogate
from porecal.surrogate.storage import decode_surrogate
from porecal.v1 import calibration_pb2 as pb
from porecal.wiring.group_messages import groups_from
from porecal.wiring.messages import quantities_from, set_fields


def handle(request: pb.CalibrateRequest, job: Job) -> pb.CalibrateResponse:
    surrogate = decode_surrogate(job.read(request.surrogate, "surrogate"))
    if request.groups:
        return _handle_series(request, surrogate, job)

    def publish(prior: Prior, batch: Batch) -> None:
        names, values = prior.names, batch.positions
        if request.likelihood == TOLERANT and not prior.pore_doubt:
            # Another wave may sample the pores' scales, and a stream is one table.
            values = np.concatenate([values, prior.pore_scales(values)], axis=-1)
            prior = replace(prior, pore_doubt=1.0)
            names = prior.names
        if request.embedding.automatic:
            names, values = _with_every_delta(prior, values)
        job.emit(pb.DrawBatch(parameter_names=names, draws=_draws_of(batch, values)))
        job.progress(batch.steps[-1], batch.steps_expected)

    found = calibrate(
        surrogate,
        measurements_of(
            [quantities_from(specimen) for specimen in request.specimens], request.quantities
        ),
        _embed(request, surrogate.box),
        SamplerSettings(**set_fields(request.sampler)),
        likelihood=request.likelihood or POOLED,
        most_embedded=set_fields(request.embedding).get("most_embedded", MOST_RANKED),
        vary_realizations=request.vary_realizations,
        on_ranking=partial(job.progress, ranking=True),
        on_batch=publish,
    )
    return pb.CalibrateResponse(
        converged=found.converged,
        warnings=found.warnings,
        parameters=_summaries(found.parameters),
        predictions=[pb.Prediction(quantity=q, **vars(p)) for q, p in found.predictions.items()],
        draws=job.write(to_npy(found.draws)),
        steps=found.steps,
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


def _handle_series(
    request: pb.CalibrateRequest, surrogate: Surrogate, job: Job
) -> pb.CalibrateResponse:
    if request.specimens or request.likelihood or request.HasField("embedding"):
        raise InputError("groups take no specimens, embedding or likelihood: leave those out")

    def publish(names: list[str], batch: Batch) -> None:
        job.emit(pb.DrawBatch(parameter_names=names, draws=_draws_of(batch, batch.positions)))
        job.progress(batch.steps[-1], batch.steps_expected)

    groups = groups_from(request.groups, request.quantities)
    settings = SamplerSettings(**set_fields(request.sampler))
    found = calibrate_series(surrogate, groups, dict(request.surrogate_rmse), settings, publish)
    return pb.CalibrateResponse(
        converged=found.converged,
        warnings=found.warnings,
        parameters=_summaries(found.parameters),
        draws=job.write(to_npy(found.draws)),
        steps=found.steps,
    )


def _embed(request: pb.CalibrateRequest, box: ParameterBox) -> list[str] | str:
    if not request.HasField("embedding"):
        return default_embedding(box)
    if request.embedding.automatic and request.embedding.parameters:
        raise InputError("the embedding is automatic and names parameters: leave one out")
    return AUTO if request.embedding.automatic else list(request.embedding.parameters)


def _summaries(parameters: Mapping[str, ParameterSummary]) -> list[pb.ParameterSummary]:
    return [pb.ParameterSummary(name=name, **vars(found)) for name, found in parameters.items()]


def _with_every_delta(prior: Prior, draws: Floats) -> tuple[tuple[str, ...], Floats]:
    """The same columns whichever embedding a wave chooses, so that a stream is one table."""
    means, deltas, _ = prior.split(draws)
    every = np.zeros_like(means)
    every[..., prior.embedded] = deltas
    widest = replace(prior, embedded=list(range(len(prior.box.names))))
    return widest.names, np.concatenate(
        [means, every, draws[..., len(prior.material_names) :]], axis=-1
    )


def _draws_of(batch: Batch, values: Floats) -> list[pb.Draw]:
    ensembles, steps, walkers, _ = values.shape
    return [
        pb.Draw(
            ensemble=ensemble,
            walker=walker,
            step=batch.steps[step],
            warmup=batch.is_warmup,
            values=values[ensemble, step, walker].tolist(),
        )
        for step, ensemble, walker in np.ndindex(steps, ensembles, walkers)
    ]
