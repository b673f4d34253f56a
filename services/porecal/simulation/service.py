"""SimulationService."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from porecal.arrays import from_npy, to_npy
from porecal.material.hardening import DEFAULT_LAW
from porecal.material.parameters import LAW_KEY, Material
from porecal.porosity.mesh import Mesh
from porecal.porosity.model import PoreModel
from porecal.runtime.jobs.pool import ChildDiedError
from porecal.runtime.jobs.task import Job
from porecal.simulation.dolfinx.launcher import RanksDiedError
from porecal.simulation.engines import simulate
from porecal.simulation.execution import Execution
from porecal.simulation.snapshot import Snapshot
from porecal.simulation.tension import Outcome, TensionTest
from porecal.tensile.curve.landmarks import Rules
from porecal.v1.simulation_pb2 import (
    LoadPartRequest,
    LoadPartResponse,
    SimulateRequest,
    SimulateResponse,
)
from porecal.wiring.messages import OUTCOME_MESSAGES, quantities_message, set_fields
from porecal.wiring.tasks import engine_of

_PROGRESS_SECONDS = 1.0


def handle(request: SimulateRequest, job: Job) -> SimulateResponse:
    options = set_fields(request.test)
    rules = Rules(**{name: options.pop(name) for name in vars(Rules()) if name in options})
    snapshots: list[Snapshot] = []
    execution = replace(
        _execution(request, job, job.reached),
        on_snapshot=snapshots.append if request.picture else None,
    )
    voids = from_npy(job.read(request.voids, "voids"))
    try:
        result = simulate(
            voids,
            _material(request),
            TensionTest(**options, rules=rules),
            engine=engine_of(request),
            execution=execution,
        )
    except RanksDiedError as error:
        raise ChildDiedError(str(error)) from None
    return SimulateResponse(
        outcome=OUTCOME_MESSAGES[result.outcome],
        failure_reason=result.failure_reason,
        quantities=quantities_message(result.quantities),
        curve=job.write(to_npy(np.array([result.strain, result.stress]))),
        final_strain=result.strain[-1],
        final_stress_mpa=result.stress[-1],
        core_seconds=result.core_seconds,
        ranks=execution.ranks,
        timed_out=result.timed_out,
        picture_png=job.write(_picture(voids, snapshots[-1], result.outcome))
        if snapshots
        else None,
    )


def handle_part(request: LoadPartRequest, job: Job) -> LoadPartResponse:
    from porecal.simulation.part import PartTest
    from porecal.simulation.samples import Sample, load_sample
    from porecal.wiring.part_messages import run_message, shape_from

    part, voids = shape_from(request, lambda artifact: job.inputs[artifact.sha256])
    sample = Sample(
        part=part,
        material=_material(request),
        engine=engine_of(request),
        voids=voids,
        pores=PoreModel(**set_fields(request.pores)) if request.HasField("pores") else None,
        seed=request.seed,
        has_fields=request.fields,
    )
    # Watchers are told a strain, which for a part is its displacement over its span.
    execution = _execution(request, job, lambda travel_mm: job.reached(travel_mm / part.span_mm))
    test = PartTest(**set_fields(request.test))
    try:
        run, fields = load_sample(sample, test, execution)
    except RanksDiedError as error:
        raise ChildDiedError(str(error)) from None
    response = run_message(run, job.write)
    if fields:
        response.fields_vtu.CopyFrom(job.write(fields))
    return response


def _material(request: SimulateRequest | LoadPartRequest) -> Material:
    return Material.from_values({LAW_KEY: request.hardening or DEFAULT_LAW, **request.material})


def _execution(
    request: SimulateRequest | LoadPartRequest, job: Job, report: Callable[[float], None]
) -> Execution:
    return Execution(
        ranks=job.allowance.slots,
        time_limit_seconds=set_fields(request).get("time_limit_seconds", math.inf),
        on_progress=_throttled(report),
        checkpoint=job.checkpoint,
        on_checkpoint=job.save_checkpoint,
        checkpoint_seconds=job.allowance.checkpoint_seconds,
    )


def _picture(voids: Mesh, snapshot: Snapshot, outcome: Outcome) -> bytes:
    # Few runs are drawn, and the plotting is slow to load.
    from porecal.simulation.picture import specimen_png

    return specimen_png(voids, snapshot, outcome.value.capitalize())


def _throttled(report: Callable[[float], None]) -> Callable[[float], None]:
    """A run that is over within the first interval reports nothing."""
    last = time.monotonic()

    def now_and_then(strain: float) -> None:
        nonlocal last
        if time.monotonic() - last >= _PROGRESS_SECONDS:
            last = time.monotonic()
            report(strain)

    return now_and_then
