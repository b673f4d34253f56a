"""A worker service: it computes one kind of job, from its queue or from a direct call."""

import asyncio
import contextlib
import logging
from typing import Any, Generic

from nats.aio.msg import Msg

from porecal.errors import InputError, PorecalError
from porecal.runtime.bus import ACK_WAIT_SECONDS, TRANSIENT_ERRORS, Bus
from porecal.runtime.messages import inputs_of
from porecal.runtime.pool import ChildDiedError, Pool
from porecal.runtime.tasks import Request, Response, Task, compute
from porecal.v1.calibration_pb2 import DrawBatch
from porecal.v1.jobs_pb2 import JobEvent, JobResult

log = logging.getLogger(__name__)

_ATTEMPTS = 3
_FETCH_SECONDS = 5.0


class Worker(Generic[Request, Response]):
    def __init__(self, task: Task[Request, Response], bus: Bus, pool: Pool, slots: int) -> None:
        self._task, self._bus, self._pool, self._slots = task, bus, pool, slots
        self._running: dict[asyncio.Task[None], str] = {}

    async def answer(self, request: Request, study_id: str = "") -> Response:
        """The stored response, or else a new one, which is then stored."""
        key = self._task.key(request)
        result = await self._bus.result(key)
        if result and result.HasField("response"):
            await self._bus.announce(key, JobEvent(finished=True))
            return self._task.response_type.FromString(result.response)

        async def relay(event: Any) -> None:
            if isinstance(event, DrawBatch):
                await self._bus.append_draws(key, event)
            else:
                await self._bus.announce(key, event)

        inputs = {a.sha256: await self._bus.get(a) for a in inputs_of(request) if a.sha256}
        call = compute, self._task.service, request.SerializeToString(), inputs
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                response, outputs = await self._pool.call(*call, on_event=relay)
                break
            except ChildDiedError as error:
                log.warning("job %s, attempt %d: %s", key[:12], attempt, error)
                if attempt == _ATTEMPTS:
                    raise
        for content in outputs:
            await self._bus.put(content)
        await self._bus.store_result(key, JobResult(response=response, study_id=study_id))
        return self._task.response_type.FromString(response)

    async def consume(self) -> None:
        """Take jobs from the queue, one for each slot, until cancelled."""
        await self._bus.on_withdrawal(self._stop_jobs_of)
        async with asyncio.TaskGroup() as group:
            for _ in range(self._slots):
                group.create_task(self._fill_slot())

    def _stop_jobs_of(self, study_id: str) -> None:
        for job, owner in self._running.items():
            if owner == study_id:
                job.cancel()

    async def _fill_slot(self) -> None:
        queue = None
        while True:
            try:
                queue = queue or await self._bus.queue(self._task.service)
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
            await self.answer(request, study_id)
        except PorecalError as error:
            log.error("job %s of study %s failed: %s", key[:12], study_id, error)
            is_bad = isinstance(error, InputError)
            result = JobResult(error=str(error), study_id=study_id, bad_input=is_bad)
            await self._bus.store_result(key, result)
