"""Asking a worker for a result, over the bus."""

import asyncio
import contextlib
from collections.abc import Callable

from porecal.errors import InputError, PorecalError
from porecal.runtime.bus import Bus
from porecal.runtime.tasks import Request, Response, Task
from porecal.v1.jobs_pb2 import JobEvent

# Only a lost event makes a waiter wait this long.
_RECHECK_SECONDS = 20.0


async def obtain(
    bus: Bus,
    task: Task[Request, Response],
    request: Request,
    study_id: str,
    on_progress: Callable[[JobEvent], None] = lambda event: None,
) -> tuple[Response, bool]:
    """The response, stored or new, and whether it was computed for this study."""
    key = task.key(request)
    finished = asyncio.Event()

    def on_event(event: JobEvent) -> None:
        if event.finished:
            finished.set()
        else:
            on_progress(event)

    async with bus.events(key, on_event):
        while True:
            finished.clear()
            result = await bus.result(key, study_id)
            if result and result.HasField("response"):
                return task.response_type.FromString(result.response), result.study_id == study_id
            if result:
                kind = InputError if result.bad_input else PorecalError
                raise kind(f"in {task.service}: {result.error}")
            await bus.enqueue(task.queue(request), study_id, key, request.SerializeToString())
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(finished.wait(), _RECHECK_SECONDS)
