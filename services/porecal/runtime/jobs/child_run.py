"""One job in a child process: its events, its checkpoints, and more tries after a crash."""

import asyncio
import logging
import math
from typing import Generic

from porecal.errors import InputError
from porecal.runtime.jobs.attempts import Attempts
from porecal.runtime.jobs.pool import Pool, despite_crashes
from porecal.runtime.jobs.task import Allowance, Checkpoint, Request, Response, Task, timed_compute
from porecal.runtime.store.bus import TRANSIENT_ERRORS, Bus
from porecal.runtime.store.streams import patiently
from porecal.v1.calibration_pb2 import DrawBatch
from porecal.v1.jobs_pb2 import JobEvent

log = logging.getLogger(__name__)

Computed = tuple[bytes, list[bytes]]
"""The response, and the artifacts that it names."""


class ChildRun(Generic[Request, Response]):
    def __init__(
        self,
        task: Task[Request, Response],
        request: Request,
        study_id: str,
        allowance: Allowance,
        bus: Bus,
        pool: Pool,
        attempts: Attempts,
    ) -> None:
        self._task, self._request, self._key = task, request, task.key(request)
        self._study_id, self._allowance, self._bus, self._pool = study_id, allowance, bus, pool
        self._attempts, self._batches = attempts, 0
        self.has_checkpoint, self.cpu_seconds = False, 0.0

    async def compute(self, inputs: dict[str, bytes]) -> Computed:
        return await despite_crashes(self._attempt, inputs)

    async def _attempt(self, inputs: dict[str, bytes]) -> Computed:
        may_have_one = math.isfinite(self._allowance.checkpoint_seconds)
        if may_have_one and (checkpoint := await patiently(self._bus.checkpoints.load, self._key)):
            log.info("the job resumes from its checkpoint")
            self.has_checkpoint = True
            try:
                return await self._call(inputs, checkpoint)
            except InputError as error:
                # If the fault is the request's after all, the fresh start meets it too.
                log.warning("the job starts afresh, as its checkpoint is unusable: %s", error)
        return await self._call(inputs, None)

    async def _call(self, inputs: dict[str, bytes], checkpoint: bytes | None) -> Computed:
        request = self._request.SerializeToString()
        job = self._task, request, inputs, self._allowance, checkpoint
        slots = self._pool.slots.size if self._attempts.must_run_alone else self._allowance.slots
        computed, self.cpu_seconds = await self._pool.call(
            timed_compute, *job, on_event=self._relay, on_start=self._start, slots=slots
        )
        return computed

    async def _start(self) -> None:
        await self._attempts.note_start()
        self._batches = 0
        log.info("computing a %s job", self._task.name)

    async def _relay(self, event: JobEvent | DrawBatch | Checkpoint) -> None:
        if isinstance(event, DrawBatch):
            await patiently(self._bus.store_draws, self._key, self._batches, event)
            self._batches += 1
        elif isinstance(event, Checkpoint):
            self.has_checkpoint = True
            # Shielded, since an upload that is cut short leaves its chunks in the store.
            await asyncio.shield(self._save(event.content))
        else:
            await self._bus.queues.announce(self._key, event)

    async def _save(self, checkpoint: bytes) -> None:
        try:
            await self._bus.checkpoints.save(self._key, self._study_id, checkpoint)
        except TRANSIENT_ERRORS as error:
            log.warning("the job goes on without a new checkpoint: %r", error)
