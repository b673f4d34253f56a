"""A worker: it computes one of its service's kinds of job, from queues or from a direct call."""

import asyncio
import contextlib
import logging
from collections.abc import Mapping
from typing import Generic

import grpc
from google.protobuf.descriptor import MethodDescriptor
from nats.aio.msg import Msg

from porecal.errors import InputError, PorecalError
from porecal.runtime.bus import ACK_WAIT_SECONDS, TRANSIENT_ERRORS, Bus
from porecal.runtime.computation import Computation
from porecal.runtime.pool import Pool
from porecal.runtime.server import RefusedError
from porecal.runtime.settings import SolverSettings
from porecal.runtime.tasks import SIMULATE, Allowance, Request, Response, Task, engine_of
from porecal.simulation.installation import check_engine
from porecal.v1.jobs_pb2 import JobEvent, JobResult
from porecal.v1.simulation_pb2 import SimulateRequest, SimulateResponse

log = logging.getLogger(__name__)

_FETCH_SECONDS = 5.0


class Worker(Generic[Request, Response]):
    def __init__(
        self, task: Task[Request, Response], bus: Bus, pool: Pool, queues: Mapping[str, Allowance]
    ) -> None:
        self._task, self._bus, self._pool, self._queues = task, bus, pool, queues
        self._running: dict[asyncio.Task[None], str] = {}

    @property
    def method(self) -> MethodDescriptor:
        """The RPC that `answer` serves."""
        return self._task.method

    async def answer(self, request: Request) -> Response:
        """A direct call."""
        return await self._resolve(request, study_id="")

    async def consume(self) -> None:
        """Take jobs from the queues, as many as the slots hold, until cancelled."""
        await self._bus.on_withdrawal(self._stop_jobs_of)
        async with asyncio.TaskGroup() as group:
            for name, allowance in self._queues.items():
                await self._bus.attend(name)
                for _ in range(self._pool.slots.size // allowance.slots):
                    group.create_task(self._take_jobs(name))

    async def _resolve(self, request: Request, study_id: str) -> Response:
        """The stored response, or else a new one, which is then stored."""
        key = self._task.key(request)
        result = await self._bus.result(key, study_id)
        if result and result.HasField("response"):
            await self._bus.announce(key, JobEvent(finished=True))
            return self._task.response_type.FromString(result.response)

        allowance = self._queues[self._task.queue(request)]
        computation = Computation(self._task, request, study_id, allowance, self._bus, self._pool)
        content, outputs = await computation.run()
        for output in outputs:
            await self._bus.put(output)
        response = self._task.response_type.FromString(content)
        result = JobResult(response=content, study_id=study_id)
        if self._task.is_final(response):
            # Shielded, since the study may end, and withdraw this job, once the result is in.
            await asyncio.shield(self._conclude(key, result))
        elif study_id:
            await self._bus.store_setback(key, result)
        return response

    async def _conclude(self, key: str, result: JobResult) -> None:
        await self._bus.store_result(key, result)
        await self._bus.checkpoints.discard(key)

    def _stop_jobs_of(self, study_id: str) -> None:
        for job, owner in self._running.items():
            if owner == study_id:
                job.cancel()

    async def _take_jobs(self, name: str) -> None:
        queue = None
        while True:
            try:
                queue = queue or await self._bus.queue(name)
                # While another queue's jobs fill the slots, leave this one's to other workers.
                await self._pool.slots.vacancy()
                with contextlib.suppress(TimeoutError):
                    for message in await queue.fetch(1, _FETCH_SECONDS):
                        await self._supervise(message)
            except TRANSIENT_ERRORS as error:
                log.warning("the queue is unavailable, trying again: %r", error)
                await asyncio.sleep(1)

    async def _supervise(self, message: Msg) -> None:
        """Keep the job from being redelivered while it runs, and hand it back on shutdown."""
        job = asyncio.create_task(self._settle(message))
        self._running[job] = self._bus.study_of(message)
        try:
            while not (await asyncio.wait([job], timeout=ACK_WAIT_SECONDS / 5))[0]:
                with contextlib.suppress(*TRANSIENT_ERRORS):
                    await message.in_progress()
        except asyncio.CancelledError:
            job.cancel()
            await asyncio.wait([job])
            with contextlib.suppress(*TRANSIENT_ERRORS):
                await message.nak()
            raise
        finally:
            del self._running[job]
        if not job.cancelled():
            job.result()
        await message.ack()

    async def _settle(self, message: Msg) -> None:
        request = self._task.request_type.FromString(message.data)
        key, study_id = self._bus.key_of(message), self._bus.study_of(message)
        try:
            if key != self._task.key(request):
                raise PorecalError("its worker runs another version of porecal: upgrade them all")
            await self._resolve(request, study_id)
        except PorecalError as error:
            log.error("job %s of study %s failed: %s", key[:12], study_id, error)
            is_bad = isinstance(error, InputError)
            result = JobResult(error=str(error), study_id=study_id, bad_input=is_bad)
            await self._bus.store_setback(key, result)


class SimulationWorker(Worker[SimulateRequest, SimulateResponse]):
    """It has a queue for each of its engines, and a job takes a slot for each of its ranks."""

    def __init__(self, bus: Bus, pool: Pool, solvers: SolverSettings) -> None:
        queues = {
            SIMULATE.queue(SimulateRequest(engine=engine)): Allowance(
                solvers.ranks_of(engine), solvers.checkpoint_seconds
            )
            for engine in solvers.engines
        }
        super().__init__(SIMULATE, bus, pool, queues)
        self._solvers = solvers

    async def answer(self, request: SimulateRequest) -> SimulateResponse:
        check_engine(engine_of(request))
        try:
            self._solvers.check_serves(engine_of(request))
        except InputError as error:
            raise RefusedError(grpc.StatusCode.FAILED_PRECONDITION, str(error)) from None
        return await super().answer(request)
