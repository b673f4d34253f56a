"""A worker: it computes one of its service's kinds of job, from queues or from a direct call."""

import asyncio
import logging
import time
from collections.abc import Mapping
from typing import Generic

from google.protobuf.descriptor import MethodDescriptor

from porecal.errors import InputError, PorecalError
from porecal.runtime.jobs.attempts import Attempts
from porecal.runtime.jobs.child_run import ChildRun
from porecal.runtime.jobs.consumer import Consumer
from porecal.runtime.jobs.inputs import RecentInputs
from porecal.runtime.jobs.pool import Pool
from porecal.runtime.jobs.size_limits import check_total_size
from porecal.runtime.jobs.task import Allowance, Request, Response, Task, prepare
from porecal.runtime.logs import job_context
from porecal.runtime.metrics import JobOutcome, count_job
from porecal.runtime.store.bus import Bus, MissingArtifactError
from porecal.runtime.store.claims import call_owner, study_owner
from porecal.runtime.store.references import artifacts_in, inputs_of
from porecal.runtime.store.streams import patiently
from porecal.v1.common_pb2 import Artifact
from porecal.v1.jobs_pb2 import JobEvent, JobResult

log = logging.getLogger(__name__)


class Worker(Generic[Request, Response]):
    def __init__(
        self, task: Task[Request, Response], bus: Bus, pool: Pool, queues: Mapping[str, Allowance]
    ) -> None:
        self._task, self._bus, self._pool, self._queues = task, bus, pool, queues
        self._inputs = RecentInputs(bus.artifacts)

    @property
    def method(self) -> MethodDescriptor:
        """The RPC that `answer` serves."""
        return self._task.method

    async def answer(self, request: Request) -> Response:
        """A direct call."""
        key = self._task.key(request)
        with job_context("", key):
            try:
                return await self._answer(request, key)
            except asyncio.CancelledError:
                count_job(self._task.name, JobOutcome.CANCELLED)
                raise
            except PorecalError:
                count_job(self._task.name, JobOutcome.FAILED)
                raise

    async def consume(self) -> None:
        """Take jobs from the queues, as many as the slots hold, until cancelled."""
        consumer = Consumer(self._task.name, self._settle, self._bus, self._pool.slots)
        async with asyncio.TaskGroup() as group:
            if self._task.preparation:
                group.create_task(self._prepare_when_expected())
            await consumer.consume({name: each.slots for name, each in self._queues.items()})

    async def _prepare_when_expected(self) -> None:
        """Start every child and load its code, while the study is still at an earlier stage."""
        await self._bus.queues.expectation_of(self._task.name)
        names = self._task.preparation
        calls = [self._pool.call(prepare, names) for _ in range(self._pool.slots.size)]
        # What fails here fails again in the first job, which reports it.
        await asyncio.gather(*calls, return_exceptions=True)

    async def _answer(self, request: Request, key: str) -> Response:
        bus = self._bus.on_behalf_of(call_owner())
        await bus.claim_job(key)
        if result := await bus.result(key, ""):
            response = self._task.response_type.FromString(result.response)
            try:
                # Written again, since a study that is being deleted may be their only owner.
                for artifact in artifacts_in(response):
                    await bus.put(await bus.get(artifact))
            except MissingArtifactError:
                await bus.forget_result(key, "")
            else:
                count_job(self._task.name, JobOutcome.CACHED)
                return response
        await bus.room.admit()
        inputs = {a.sha256: await bus.get(a) for a in await self._inputs_of(request)}
        return await self._compute(
            bus, request, inputs, "", Attempts(bus, "", key, is_repeat=False)
        )

    async def _settle(self, content: bytes, study_id: str, key: str, attempts: Attempts) -> None:
        """A job from a queue. Its study has claimed its inputs."""
        bus = self._bus.on_behalf_of(study_owner(study_id))
        if await patiently(bus.result, key, study_id):
            count_job(self._task.name, JobOutcome.CACHED)
            await bus.queues.announce(key, JobEvent(finished=True))
            return
        try:
            request = self._task.request_type.FromString(content)
            if key != self._task.key(request):
                raise PorecalError("its worker runs another version of porecal: upgrade them all")
            await attempts.check()
            artifacts = await patiently(self._inputs_of, request)
            inputs = {a.sha256: await self._inputs.read(a) for a in artifacts}
            await self._compute(bus, request, inputs, study_id, attempts)
        except Exception as error:
            is_expected = isinstance(error, PorecalError)
            reason = str(error) if is_expected else f"internal error: {error!r}"
            log.error("the job failed: %s", reason, exc_info=not is_expected)
            count_job(self._task.name, JobOutcome.FAILED)
            is_bad = isinstance(error, InputError)
            result = JobResult(error=reason, study_id=study_id, bad_input=is_bad)
            await patiently(bus.store_setback, key, result)

    async def _inputs_of(self, request: Request) -> list[Artifact]:
        artifacts = [artifact for artifact in inputs_of(request) if artifact.sha256]
        if len(artifacts) > 1:  # One alone is within the limit on uploads.
            await check_total_size(artifacts, "the request's artifacts", self._bus)
        return artifacts

    async def _compute(
        self,
        bus: Bus,
        request: Request,
        inputs: dict[str, bytes],
        study_id: str,
        attempts: Attempts,
    ) -> Response:
        """The response, once it is stored. While NATS is away it is kept, not thrown away."""
        task, start = self._task, time.monotonic()
        key, allowance = task.key(request), self._queues[task.queue(request)]
        run = ChildRun(task, request, study_id, allowance, bus, self._pool, attempts)
        content, outputs = await run.compute(inputs)
        response = task.response_type.FromString(content)
        result = JobResult(response=content, study_id=study_id)

        async def conclude() -> None:
            for output in outputs:
                await patiently(bus.put, output)
            if task.is_final(response):
                await patiently(bus.store_result, key, result)
                if run.has_checkpoint:
                    await patiently(bus.checkpoints.discard, key)
            elif study_id:
                await patiently(bus.store_setback, key, result)
            seconds = time.monotonic() - start
            log.info("computed in %.2f s, with %.3f s of CPU", seconds, run.cpu_seconds)
            count_job(task.name, JobOutcome.COMPUTED, seconds)

        # Shielded, since the study may end, and withdraw this job, once the result is in.
        await asyncio.shield(conclude())
        return response
