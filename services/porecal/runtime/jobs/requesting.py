"""Asking a worker for a result, over the bus."""

import asyncio
import contextlib
import logging
from collections.abc import Callable

from porecal.errors import InputError, PorecalError
from porecal.runtime.jobs.task import Request, Response, Task
from porecal.runtime.store.bus import Bus
from porecal.runtime.store.claims import study_owner
from porecal.runtime.store.queues import HEARTBEAT_SECONDS
from porecal.runtime.store.references import artifacts_in
from porecal.runtime.store.streams import patiently
from porecal.v1.jobs_pb2 import JobEvent

log = logging.getLogger(__name__)

# After this silence the store is asked, in case an event was lost. It doubles while a job waits.
_FIRST_SILENCE, _LONGEST_SILENCE = 2 * HEARTBEAT_SECONDS, 30.0


async def obtain(
    bus: Bus,
    task: Task[Request, Response],
    request: Request,
    study_id: str,
    on_progress: Callable[[JobEvent], None] = lambda event: None,
    on_running: Callable[[bool], None] = lambda is_running: None,
) -> tuple[Response, bool]:
    """The response, stored or new, and whether it was computed for this study.

    The study claims the job, and the artifacts of its request and its response.
    """
    bus, key = bus.on_behalf_of(study_owner(study_id)), task.key(request)
    job = task.queue(request), study_id, key, request.SerializeToString()
    news, has_finished = asyncio.Event(), False

    def on_event(event: JobEvent) -> None:
        nonlocal has_finished
        news.set()
        if event.finished:
            has_finished = True
        elif event.running:
            on_running(True)
        else:
            on_progress(event)

    async def wait_for_end_or_silence(silence: float) -> float:
        """The silence to allow the next time."""
        nonlocal has_finished
        with contextlib.suppress(TimeoutError):
            while not has_finished:
                news.clear()
                async with asyncio.timeout(silence):
                    await news.wait()
                silence = _FIRST_SILENCE
        if not has_finished:
            on_running(False)
        has_finished = False
        return min(2 * silence, _LONGEST_SILENCE)

    await bus.queues.listen()
    await patiently(bus.claim_job, key)
    await patiently(bus.claim, list(artifacts_in(request)))
    with bus.queues.events(key, on_event):
        is_first, silence = True, _FIRST_SILENCE
        while not (found := await patiently(_stored, bus, task, key, study_id, is_first)):
            if not await patiently(bus.queues.enqueue, *job) and is_first:
                on_running(True)  # From before a restart. It must not hold up the jobs behind it.
            is_first, silence = False, await wait_for_end_or_silence(silence)
    return found


async def _stored(
    bus: Bus, task: Task[Request, Response], key: str, study_id: str, may_be_old: bool
) -> tuple[Response, bool] | None:
    if not (result := await bus.result(key, study_id)):
        return None
    if not result.HasField("response"):
        kind = InputError if result.bad_input else PorecalError
        raise kind(f"in {task.service}: {result.error}")
    response, is_own = task.response_type.FromString(result.response), result.study_id == study_id
    if is_own and not may_be_old:
        bus.note_claimed(artifacts_in(response))
    elif not all([await bus.holds(artifact) for artifact in artifacts_in(response)]):
        log.info("job %s is computed again, as its artifacts were freed", key[:12])
        await bus.forget_result(key, study_id)
        return None
    return response, is_own
