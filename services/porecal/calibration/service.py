"""CalibrationService.Calibrate."""

import numpy as np

from porecal.arrays import to_npy
from porecal.calibration.cautions import cautions
from porecal.calibration.measurements import measurements_of
from porecal.calibration.posterior import calibrate, prior_for
from porecal.calibration.prior import default_embedding
from porecal.calibration.sampler import Batch
from porecal.calibration.settings import SamplerSettings
from porecal.runtime.messages import quantities_from, set_fields
from porecal.runtime.tasks import Job
from porecal.surrogate.pooled import Surrogate
from porecal.v1 import calibration_pb2 as pb


def handle(request: pb.CalibrateRequest, job: Job) -> pb.CalibrateResponse:
    surrogate = Surrogate.from_bytes(job.read(request.surrogate, "surrogate"))
    data = measurements_of([quantities_from(specimen) for specimen in request.specimens])
    is_chosen = request.HasField("embedding")
    embed = list(request.embedding.parameters) if is_chosen else default_embedding(surrogate.box)
    prior = prior_for(surrogate, data, embed)
    settings = SamplerSettings(**set_fields(request.sampler))

    def publish(batch: Batch) -> None:
        job.emit(pb.DrawBatch(parameter_names=prior.names, draws=_draws_of(batch)))
        job.progress(batch.steps[-1], batch.steps_expected)

    posterior = calibrate(surrogate, prior, settings, publish)
    return pb.CalibrateResponse(
        converged=posterior.diagnostics.converged,
        warnings=cautions(posterior),
        parameters=[
            pb.ParameterSummary(name=name, **vars(summary))
            for name, summary in posterior.parameters.items()
        ],
        predictions=[
            pb.Prediction(quantity=name, **vars(prediction))
            for name, prediction in posterior.predictions.items()
        ],
        draws=job.write(to_npy(posterior.draws)),
        steps=posterior.steps,
    )


def _draws_of(batch: Batch) -> list[pb.Draw]:
    ensembles, steps, walkers, _ = batch.positions.shape
    return [
        pb.Draw(
            ensemble=ensemble,
            walker=walker,
            step=batch.steps[step],
            warmup=batch.is_warmup,
            values=batch.positions[ensemble, step, walker].tolist(),
        )
        for step, ensemble, walker in np.ndindex(steps, ensembles, walkers)
    ]
