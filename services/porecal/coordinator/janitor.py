"""What must happen in the end, whatever is lost on the way: stopping jobs and freeing room."""

import asyncio
import contextlib
import logging
from collections.abc import Callable, Coroutine
from typing import Any

from porecal.coordinator.record import Records
from porecal.runtime.logs import job_context
from porecal.runtime.store.bus import Bus
from porecal.runtime.store.claims import study_owner, today
from porecal.runtime.store.freeing import release
from porecal.runtime.store.streams import patiently

log = logging.getLogger(__name__)

_ROUND_SECONDS = 10.0
_LEASE_ROUND_SECONDS = 3600.0
# Long enough for every worker to have stopped the jobs of a deleted study.
_STRAGGLER_SECONDS = 60.0


class Janitor:
    def __init__(self, records: Records, bus: Bus, has_ended: Callable[[str], bool]) -> None:
        self._records, self._bus, self._has_ended = records, bus, has_ended
        self._chores: set[asyncio.Task[None]] = set()
        self._releasing = asyncio.Lock()

    def start(self) -> None:
        self._begin(self._withdraw_strays())
        self._begin(self._end_leases())
        for study_id in self._records.marked():
            self.clear_away(study_id)

    async def stop(self) -> None:
        for chore in self._chores:
            chore.cancel()
        await asyncio.gather(*self._chores, return_exceptions=True)

    def withdraw(self, study_id: str) -> None:
        self._begin(patiently(self._bus.queues.withdraw, study_id))

    def clear_away(self, study_id: str) -> asyncio.Event:
        """Free what a study that has no record leaves. The event is set once that is done."""
        freed = asyncio.Event()

        async def clear() -> None:
            await self._clear_once(study_id)
            log.info("what the study alone used is freed")
            freed.set()
            await asyncio.sleep(_STRAGGLER_SECONDS)
            await self._clear_once(study_id)
            self._records.unmark(study_id)

        with job_context(study_id):
            self._begin(clear())
        return freed

    async def _clear_once(self, study_id: str) -> None:
        await patiently(self._bus.queues.withdraw, study_id)
        await patiently(self._bus.results.purge, f"*.{study_id}")
        async with self._releasing:
            await release(self._bus, study_owner(study_id))

    async def _withdraw_strays(self) -> None:
        """Jobs that a crash kept from being withdrawn, or that reached their queue late."""
        while True:
            for study_id in await patiently(self._bus.queues.studies_with_jobs):
                if self._has_ended(study_id):
                    await patiently(self._bus.queues.withdraw, study_id)
            await asyncio.sleep(_ROUND_SECONDS)

    async def _end_leases(self) -> None:
        while True:
            for owner in await patiently(self._bus.claims.expired_leases, today()):
                async with self._releasing:
                    await release(self._bus, owner)
            await asyncio.sleep(_LEASE_ROUND_SECONDS)

    def _begin(self, routine: Coroutine[Any, Any, None]) -> None:
        chore = asyncio.create_task(routine)
        self._chores.add(chore)
        chore.add_done_callback(self._finish)

    def _finish(self, chore: asyncio.Task[None]) -> None:
        self._chores.discard(chore)
        with contextlib.suppress(asyncio.CancelledError):
            if error := chore.exception():
                log.error("tidying failed, and waits for the next start", exc_info=error)
