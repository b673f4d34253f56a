"""Handing a stage's jobs to the workers, and keeping its progress true meanwhile."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Sequence
from functools import partial
from typing import Any

from porecal.coordinator.progress import StageClock
from porecal.errors import PorecalError
from porecal.runtime.jobs.requesting import obtain
from porecal.runtime.jobs.task import Request, Response, Task
from porecal.runtime.store.bus import TRANSIENT_ERRORS, Bus
from porecal.runtime.store.claims import study_owner
from porecal.runtime.store.room import StoreFullError
from porecal.runtime.store.sharing import Share
from porecal.v1.jobs_pb2 import JobEvent

log = logging.getLogger(__name__)

_ROLL_CALL_SECONDS = 2.0


async def together(*routines: Coroutine[Any, Any, Any]) -> list[Any]:
    """Their results. The first error stops the others, and is raised as it is."""
    try:
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(routine) for routine in routines]
    except ExceptionGroup as errors:
        raise errors.exceptions[0] from None
    return [task.result() for task in tasks]


class Dispatcher:
    def __init__(self, bus: Bus, study_id: str) -> None:
        self._bus, self._study_id = bus.on_behalf_of(study_owner(study_id)), study_id

    async def obtain_one(
        self, task: Task[Request, Response], request: Request, clock: StageClock
    ) -> Response:
        """For a stage that is one job, which does its own counting."""
        async with self._stage(task, [request], clock) as share:
            await share.place()
            return (await self._obtain(task, request, 0, clock.follow, share))[0]

    async def obtain_all(
        self,
        task: Task[Request, Response],
        requests: Sequence[Request],
        clock: StageClock,
        on_error: Callable[[PorecalError], Awaitable[Response]] | None = None,
    ) -> list[tuple[Response, bool]]:
        """Each response and whether it is new, in the order of the requests.

        A job's error ends the stage, unless `on_error` gives a response in its place.
        """
        return await self._obtain_many(task, requests, clock, clock.count, on_error)

    async def obtain_some(
        self,
        task: Task[Request, Response],
        requests: Sequence[Request],
        clock: StageClock,
        on_each: Callable[[], None] = lambda: None,
    ) -> list[Response]:
        """For a part of a stage, whose caller does the counting."""
        found = await self._obtain_many(task, requests, clock, lambda job, **_: on_each(), None)
        return [response for response, _ in found]

    async def _obtain_many(
        self,
        task: Task[Request, Response],
        requests: Sequence[Request],
        clock: StageClock,
        count: Callable[..., None],
        on_error: Callable[[PorecalError], Awaitable[Response]] | None,
    ) -> list[tuple[Response, bool]]:
        if not requests:
            return []
        found: dict[int, tuple[Response, bool]] = {}

        def follow(job: int, event: JobEvent) -> None:
            if not event.total:  # One job's own count is not that of the stage.
                clock.follow(job, event)

        async def obtain_counted(job: int, share: Share) -> None:
            try:
                found[job] = await self._obtain(task, requests[job], job, follow, share)
            except PorecalError as error:
                if on_error is None:
                    raise
                found[job] = await on_error(error), True
            count(job, was_stored=not found[job][1])

        try:
            async with self._stage(task, requests, clock) as share, asyncio.TaskGroup() as group:
                for job in range(len(requests)):
                    await share.place()
                    group.create_task(obtain_counted(job, share))
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None
        return [found[job] for job in range(len(requests))]

    async def _obtain(
        self,
        task: Task[Request, Response],
        request: Request,
        job: int,
        on_event: Callable[[int, JobEvent], None],
        share: Share,
    ) -> tuple[Response, bool]:
        follow, mark = partial(on_event, job), partial(share.mark, job)
        try:
            return await obtain(self._bus, task, request, self._study_id, follow, mark)
        finally:
            share.finish(job)

    @contextlib.asynccontextmanager
    async def _stage(
        self, task: Task[Request, Response], requests: Sequence[Request], clock: StageClock
    ) -> AsyncIterator[Share]:
        """Say so while no worker takes such requests. That is no error: a pool may be starting."""
        queue, worker = task.queue(requests[0]), task.wanted_worker(requests[0])
        key = task.key(requests[0])

        async def call_the_roll() -> None:
            while True:
                await asyncio.sleep(_ROLL_CALL_SECONDS)
                with contextlib.suppress(*TRANSIENT_ERRORS):
                    clock.wait_for(await self._lacking(queue, worker, key))

        log.info("a round of %d %s jobs begins", len(requests), task.name)
        roll_call = asyncio.create_task(call_the_roll())
        try:
            with self._bus.gates[queue].share(len(requests)) as share:
                yield share
        finally:
            roll_call.cancel()
            log.info("the round of %s jobs has ended", task.name)

    async def _lacking(self, queue: str, worker: str, claimed_key: str) -> str:
        if not self._bus.client.is_connected:
            return "NATS"
        try:
            # Only a write tells, and this one changes nothing.
            await self._bus.claim_job(claimed_key)
        except StoreFullError:
            return "room in the store of NATS"
        return "" if await self._bus.queues.is_attended(queue) else worker
