"""Taking jobs from queues: holding each while it runs, and stopping it or handing it back."""

import asyncio
import contextlib
import logging
import time
import weakref
from collections.abc import Callable, Coroutine, Mapping
from typing import Any

from nats.aio.msg import Msg
from nats.js import JetStreamContext

from porecal.runtime.jobs.attempts import Attempts
from porecal.runtime.jobs.slots import Slots
from porecal.runtime.logs import job_context
from porecal.runtime.metrics import JobOutcome, count_job
from porecal.runtime.store.bus import TRANSIENT_ERRORS, Bus
from porecal.runtime.store.claims import study_owner
from porecal.runtime.store.queues import HEARTBEAT_SECONDS
from porecal.v1.jobs_pb2 import JobEvent

log = logging.getLogger(__name__)

Settle = Callable[[bytes, str, str, Attempts], Coroutine[Any, Any, None]]
"""Given a request, its study and its key, it stores a result or a setback."""

_FETCH_SECONDS = 5.0
_PARTING_SECONDS = 2.0
# After an outage, a job's worker may be back this much later than another.
_RECONNECT_SECONDS = 2.0


class Consumer:
    def __init__(self, task_name: str, settle: Settle, bus: Bus, slots: Slots) -> None:
        self._task_name, self._settle, self._bus, self._slots = task_name, settle, bus, slots
        self._running: dict[asyncio.Task[None], str] = {}
        self._turns: weakref.WeakValueDictionary[str, asyncio.Lock] = weakref.WeakValueDictionary()

    async def consume(self, widths: Mapping[str, int]) -> None:
        """Until cancelled. `widths` holds the slots that a job of each queue takes."""
        await self._bus.queues.on_withdrawal(self._stop_jobs_of)
        async with asyncio.TaskGroup() as group:
            for name, width in widths.items():
                await self._bus.queues.attend(name)
                for _ in range(self._slots.size // width):
                    group.create_task(self._take_jobs(name))

    def _stop_jobs_of(self, study_id: str) -> None:
        for job, owner in self._running.items():
            if owner == study_id and not job.cancelling():
                job.cancel()

    async def _take_jobs(self, name: str) -> None:
        queue = await self._bus.queues.subscribe(name)
        while True:
            try:
                # While another queue's jobs fill the slots, leave this one's to other workers.
                await self._slots.vacancy()
                if message := await _next_job(queue):
                    with job_context(*self._bus.queues.study_and_key(message)):
                        await self._supervise(message)
            except TRANSIENT_ERRORS as error:
                log.warning("the queue is unavailable, trying again: %r", error)
                await asyncio.sleep(1)

    async def _supervise(self, message: Msg) -> None:
        study_id, key = self._bus.queues.study_and_key(message)
        is_repeat = message.metadata.num_delivered > 1
        if is_repeat and await self._is_held_elsewhere(message):
            log.info("the job is left to the worker that still runs it")
            return
        attempts = Attempts(self._bus, study_id, key, is_repeat=is_repeat)
        job = asyncio.create_task(self._settle_in_turn(message.data, study_id, key, attempts))
        self._running[job] = study_id
        holding = asyncio.create_task(self._hold(message, key, job))
        try:
            await asyncio.wait([job])
        except asyncio.CancelledError:
            holding.cancel()
            if not job.cancelling():
                job.cancel()
            await asyncio.wait([job, holding])
            await self._hand_back(message, attempts)
            raise
        finally:
            holding.cancel()
            del self._running[job]
        if job.cancelled():
            log.info("the job is stopped, as it was withdrawn")
            count_job(self._task_name, JobOutcome.CANCELLED)
            # Its study may be deleted by now. This lets what it wrote since then be freed too.
            await self._bus.claims.add("job", key, study_owner(study_id))
        else:
            job.result()
            await message.ack()

    async def _is_held_elsewhere(self, message: Msg) -> bool:
        try:
            if await self._bus.queues.is_held(message):
                return True
            await asyncio.sleep(_RECONNECT_SECONDS)
            return await self._bus.queues.is_held(message)
        except asyncio.CancelledError:
            with contextlib.suppress(*TRANSIENT_ERRORS):
                await message.nak()
            raise

    async def _settle_in_turn(
        self, request: bytes, study_id: str, key: str, attempts: Attempts
    ) -> None:
        """Of two studies' copies of one job, the second finds the result of the first."""
        await self._bus.queues.announce(key, JobEvent(running=True))
        async with self._turns.setdefault(key, asyncio.Lock()):
            await self._settle(request, study_id, key, attempts)

    async def _hold(self, message: Msg, key: str, job: asyncio.Task[None]) -> None:
        """Keep the job from being delivered again, and stop it if it has left the queue."""
        await asyncio.sleep(HEARTBEAT_SECONDS)
        async with self._bus.queues.holding(message):
            while True:
                # On the beat, also after a renewal that waited for a silent server.
                due = time.monotonic() + HEARTBEAT_SECONDS
                if not await self._renew(message, key):
                    break
                await asyncio.sleep(due - time.monotonic())
        if not job.cancelling():
            job.cancel()

    async def _renew(self, message: Msg, key: str) -> bool:
        """False only if the job is known to be gone."""
        await self._bus.queues.announce(key, JobEvent(running=True))
        with contextlib.suppress(*TRANSIENT_ERRORS):
            await message.in_progress()
            async with asyncio.timeout(HEARTBEAT_SECONDS):
                return await self._bus.queues.is_queued(message)
        return True

    async def _hand_back(self, message: Msg, attempts: Attempts) -> None:
        with contextlib.suppress(*TRANSIENT_ERRORS):
            async with asyncio.timeout(_PARTING_SECONDS):
                await attempts.take_back()
                await message.nak()
                await self._bus.client.flush()
        log.info("the job is handed back")
        count_job(self._task_name, JobOutcome.HANDED_BACK)


async def _next_job(queue: JetStreamContext.PullSubscription) -> Msg | None:
    try:
        return (await queue.fetch(1, _FETCH_SECONDS))[0]
    except TimeoutError:
        return None
    except asyncio.CancelledError:
        # Or this slot's open request would swallow a job that its neighbour hands back.
        with contextlib.suppress(*TRANSIENT_ERRORS):
            await queue.unsubscribe()
        raise
