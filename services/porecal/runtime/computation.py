"""One job in a child process: its events, its checkpoints, and more tries after a crash."""

import asyncio
import contextlib
import logging
from typing import Generic

from porecal.errors import InputError
from porecal.runtime.bus import TRANSIENT_ERRORS, Bus
from porecal.runtime.messages import inputs_of
from porecal.runtime.pool import ChildDiedError, Pool
from porecal.runtime.tasks import Allowance, Checkpoint, Request, Response, Task, compute
from porecal.v1.calibration_pb2 import DrawBatch
from porecal.v1.jobs_pb2 import JobEvent

log = logging.getLogger(__name__)

_ATTEMPTS = 3

Computed = tuple[bytes, list[bytes]]
"""The response, and the artifacts that it names."""


class Computation(Generic[Request, Response]):
    def __init__(
        self,
        task: Task[Request, Response],
        request: Request,
        study_id: str,
        allowance: Allowance,
        bus: Bus,
        pool: Pool,
    ) -> None:
        self._task_name, self._request, self._key = task.name, request, task.key(request)
        self._study_id, self._allowance, self._bus, self._pool = study_id, allowance, bus, pool

    async def run(self) -> Computed:
        inputs = {a.sha256: await self._bus.get(a) for a in inputs_of(self._request) if a.sha256}
        for attempt in range(1, _ATTEMPTS):
            try:
                return await self._attempt(inputs)
            except ChildDiedError as error:
                log.warning("job %s, attempt %d: %s", self._key[:12], attempt, error)
        return await self._attempt(inputs)

    async def _attempt(self, inputs: dict[str, bytes]) -> Computed:
        name = self._key[:12]
        if checkpoint := await self._bus.checkpoints.load(self._key):
            log.info("job %s resumes from its checkpoint", name)
            try:
                return await self._call(inputs, checkpoint)
            except InputError as error:
                # If the fault is the request's after all, the fresh start meets it too.
                log.warning("job %s starts afresh, as its checkpoint is unusable: %s", name, error)
        return await self._call(inputs, None)

    async def _call(self, inputs: dict[str, bytes], checkpoint: bytes | None) -> Computed:
        request = self._request.SerializeToString()
        job = self._task_name, request, inputs, self._allowance, checkpoint
        slots = self._allowance.slots
        return await self._pool.call(compute, *job, on_event=self._relay, slots=slots)

    async def _relay(self, event: JobEvent | DrawBatch | Checkpoint) -> None:
        if isinstance(event, DrawBatch):
            await self._bus.append_draws(self._key, event)
        elif isinstance(event, Checkpoint):
            # Shielded, since an upload that is cut short leaves its chunks in the store.
            await asyncio.shield(self._save(event.content))
        else:
            with contextlib.suppress(*TRANSIENT_ERRORS):
                await self._bus.announce(self._key, event)

    async def _save(self, checkpoint: bytes) -> None:
        try:
            await self._bus.checkpoints.save(self._key, self._study_id, checkpoint)
        except TRANSIENT_ERRORS as error:
            log.warning("job %s goes on without a new checkpoint: %r", self._key[:12], error)
