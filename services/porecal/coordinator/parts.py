"""A part's samples, from start to finish."""

import asyncio
import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from porecal.coordinator.dispatch import Dispatcher
from porecal.coordinator.part_definition import plan_from
from porecal.coordinator.progress import StageClock
from porecal.coordinator.record import Record
from porecal.coordinator.simulation_jobs import run_plan
from porecal.errors import PorecalError
from porecal.runtime.jobs.pool import Pool, despite_crashes
from porecal.runtime.jobs.size_limits import check_total_size
from porecal.runtime.store.bus import Bus
from porecal.runtime.store.references import artifacts_in
from porecal.simulation.installation import DEFAULT_ENGINE
from porecal.simulation.samples import Sample
from porecal.study.file.study_file import StudyFile
from porecal.study.parts.plan import PartPlan
from porecal.study.parts.results import PartResults
from porecal.study.parts.transfer import Transfer
from porecal.study.refit import Round
from porecal.study.results.rows import SimulationRow
from porecal.study.waves import PlannedRun
from porecal.v1 import studies_pb2 as pb
from porecal.v1.common_pb2 import Artifact
from porecal.v1.porosity_pb2 import GenerateRequest
from porecal.v1.simulation_pb2 import OUTCOME_FAILED, LoadPartRequest, LoadPartResponse
from porecal.wiring.messages import set_fields
from porecal.wiring.part_messages import Read, run_from
from porecal.wiring.tasks import GENERATE, LOAD_PART

_OF_THE_SHAPE = ("fill", "supports", "voids", "element_mm", "origin_mm", "direction")


async def checked_plan(definition: pb.StudyDefinition, bus: Bus) -> PartPlan:
    await check_total_size(artifacts_in(definition), "the part's arrays", bus)
    read = await _reader_of(artifacts_in(definition), bus)
    plan = await asyncio.to_thread(plan_from, definition, read)
    await asyncio.to_thread(plan.check)
    return plan


async def run_part(record: Record, bus: Bus, pool: Pool) -> None:
    """Leave the outputs and the warnings in the record."""
    async with pool.large_calls:
        plan = await checked_plan(record.definition, bus)
    jobs, progress = Dispatcher(bus, record.study.id), record.study.progress
    transfer = Transfer(plan)
    while plan.coupons and (planned := transfer.next_round()):
        transfer.record(await _pull_coupons(plan.coupons.study, planned, jobs, progress))

    samples = await asyncio.to_thread(transfer.samples)
    checks = transfer.checks(samples[0])
    loaded = await _load([*checks.values(), *samples], plan, record.definition.part, jobs, progress)
    of_checks, of_samples = loaded[: len(checks)], loaded[len(checks) :]

    StageClock(progress, pb.STAGE_REPORT, 1)
    async with pool.large_calls:
        read = await _reader_of((a for response, _ in loaded for a in artifacts_in(response)), bus)
        fields = of_samples[0][0].fields_vtu
        results = PartResults(
            plan=plan,
            refit=transfer.refit,
            materials=[sample.material for sample in samples],
            runs=[run_from(response, read) for response, _ in of_samples],
            checks={
                name: run_from(each[0], read) for name, each in zip(checks, of_checks, strict=True)
            },
            cached=sum(not is_new for _, is_new in of_samples),
            fields_vtu=read(fields) if fields.sha256 else None,
        )
        files, warnings = await despite_crashes(pool.call, _write_outputs, results)
    outputs = {name: await bus.put(content) for name, content in files.items()}
    record.study.MergeFrom(pb.Study(outputs=outputs, warnings=warnings))


async def _pull_coupons(
    study: StudyFile, planned: Round, jobs: Dispatcher, progress: pb.Progress
) -> list[SimulationRow]:
    seeds = list(dict.fromkeys(planned.seeds))
    requests = [
        GenerateRequest(model=vars(planned.pores), elements=planned.elements, seed=seed)
        for seed in seeds
    ]
    clock = StageClock(progress, pb.STAGE_REFIT, len(requests) + len(planned.seeds))
    meshes = [mesh for mesh, _ in await jobs.obtain_all(GENERATE, requests, clock)]
    pairs = zip(planned.seeds, planned.specimens, strict=True)
    plan = [PlannedRun(0, seeds.index(seed), values) for seed, values in pairs]
    runs = await run_plan(study, plan, meshes, DEFAULT_ENGINE, jobs, clock)
    return [run.as_row(np.empty((2, 0))) for run in runs]


async def _load(
    samples: Sequence[Sample],
    plan: PartPlan,
    message: pb.PartStudy,
    jobs: Dispatcher,
    progress: pb.Progress,
) -> list[tuple[LoadPartResponse, bool]]:
    """Each response, and whether it is new. A job's error makes its sample a failed one."""
    errors: list[PorecalError] = []

    async def as_failed(error: PorecalError) -> LoadPartResponse:
        errors.append(error)
        return LoadPartResponse(outcome=OUTCOME_FAILED, failure_reason=str(error))

    clock, loaded = StageClock(progress, pb.STAGE_PART, len(samples)), []
    # A stage's jobs must share a queue.
    for _, alike in itertools.groupby(samples, lambda sample: sample.engine):
        requests = [_request(sample, plan, message) for sample in alike]
        loaded += await jobs.obtain_all(LOAD_PART, requests, clock, as_failed)
    if len(errors) == len(samples):
        raise errors[0]
    return loaded


def _request(sample: Sample, plan: PartPlan, message: pb.PartStudy) -> LoadPartRequest:
    shape = set_fields(message.part if sample.part is plan.part else message.second_size)
    return LoadPartRequest(
        **{name: shape.get(name) for name in _OF_THE_SHAPE},
        material=sample.material.as_dict(),
        hardening=sample.material.law.name,
        test=vars(plan.test),
        engine=sample.engine,
        time_limit_seconds=plan.time_limit_seconds,
        fields=sample.has_fields,
        pores=vars(sample.pores) if sample.pores else None,
        seed=sample.seed,
    )


async def _reader_of(artifacts: Iterable[Artifact], bus: Bus) -> Read:
    contents = {artifact.sha256: await bus.get(artifact) for artifact in artifacts}
    return lambda artifact: contents[artifact.sha256]


def _write_outputs(results: PartResults) -> tuple[dict[str, bytes], list[str]]:
    """It runs in a child, which alone loads the plotting."""
    from porecal.report.part import part_files, part_summary

    summary = part_summary(results)
    return part_files(results, summary), summary["warnings"]
