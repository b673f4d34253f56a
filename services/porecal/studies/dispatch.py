"""Handing a stage's jobs to the workers, and keeping its progress true meanwhile."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from functools import partial

from porecal.errors import PorecalError
from porecal.runtime.bus import TRANSIENT_ERRORS, Bus
from porecal.runtime.jobs import obtain
from porecal.runtime.tasks import Request, Response, Task
from porecal.studies.progress import StageClock

_CONCURRENT_REQUESTS = 1024
_ROLL_CALL_SECONDS = 2.0


class Dispatcher:
    def __init__(self, bus: Bus, study_id: str) -> None:
        self._bus, self._study_id = bus, study_id

    async def obtain_one(
        self, task: Task[Request, Response], request: Request, clock: StageClock
    ) -> Response:
        """For a stage that is one job, which does its own counting."""
        async with self._stage(task, request, clock):
            follow = partial(clock.follow, 0)
            return (await obtain(self._bus, task, request, self._study_id, follow))[0]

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
        slots = asyncio.Semaphore(_CONCURRENT_REQUESTS)

        async def obtain_counted(job: int) -> tuple[Response, bool]:
            async with slots:
                follow = partial(clock.follow, job)
                try:
                    found = await obtain(self._bus, task, requests[job], self._study_id, follow)
                except PorecalError as error:
                    if on_error is None:
                        raise
                    found = await on_error(error), True
            clock.count(job, was_stored=not found[1])
            return found

        try:
            async with self._stage(task, requests[0], clock), asyncio.TaskGroup() as group:
                pending = [group.create_task(obtain_counted(job)) for job in range(len(requests))]
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None
        return [result.result() for result in pending]

    @contextlib.asynccontextmanager
    async def _stage(
        self, task: Task[Request, Response], request: Request, clock: StageClock
    ) -> AsyncIterator[None]:
        """Say so while no worker takes such a request. That is no error: a pool may be starting."""

        async def call_the_roll() -> None:
            while True:
                await asyncio.sleep(_ROLL_CALL_SECONDS)
                with contextlib.suppress(*TRANSIENT_ERRORS):
                    is_attended = await self._bus.is_attended(task.queue(request))
                    clock.wait_for("" if is_attended else task.wanted_worker(request))

        roll_call = asyncio.create_task(call_the_roll())
        try:
            yield
        finally:
            roll_call.cancel()
