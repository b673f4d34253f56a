"""SurrogateService.Fit."""

import math

from porecal.errors import InputError
from porecal.runtime.jobs.task import Job
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.fitting import fit_surrogate
from porecal.surrogate.runs import Run
from porecal.surrogate.settings import SurrogateSettings
from porecal.surrogate.storage import encode_surrogate
from porecal.tensile.quantities import CALIBRATED_NAMES
from porecal.v1 import surrogate_pb2 as pb
from porecal.wiring.messages import OUTCOMES, quantities_from, set_fields


def handle(request: pb.FitRequest, job: Job) -> pb.FitResponse:
    box = ParameterBox.from_ranges({r.name: (r.low, r.high) for r in request.ranges})
    quantities = list(dict.fromkeys(request.quantities or CALIBRATED_NAMES))
    runs = [_run_from(run, box) for run in request.runs]
    settings = SurrogateSettings(**set_fields(request.settings))
    surrogate, errors = fit_surrogate(
        box, runs, quantities, settings, lambda done: job.progress(done, len(quantities))
    )
    return pb.FitResponse(
        surrogate=job.write(encode_surrogate(surrogate)),
        errors=[pb.FitError(quantity=name, **vars(error)) for name, error in errors.items()],
    )


def _run_from(run: pb.Run, box: ParameterBox) -> Run:
    point = tuple(run.parameters.get(name, math.nan) for name in box.names)
    if not all(map(math.isfinite, point)) or run.result.outcome not in OUTCOMES:
        raise InputError(f"every run needs an outcome, and a value for {', '.join(box.names)}")
    return Run(
        point=point,
        realization=run.realization,
        wave=run.wave,
        outcome=OUTCOMES[run.result.outcome],
        quantities=quantities_from(run.result.quantities),
        final_strain=run.result.final_strain,
        final_stress=run.result.final_stress_mpa,
    )
