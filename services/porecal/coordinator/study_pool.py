"""One study's use of the service's children, with a stored count of the deaths that it sees.

A container that runs out of memory is killed whole. Without the count, one oversized report would
be started again after each restart, and keep the service down for every study.
"""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable
from typing import Any

from porecal.errors import PorecalError
from porecal.runtime.jobs.attempts import Attempts
from porecal.runtime.jobs.pool import Pool, Result
from porecal.runtime.jobs.slots import Slots
from porecal.runtime.store.bus import TRANSIENT_ERRORS, Bus
from porecal.runtime.store.streams import patiently

TURNS = 1024
"""More than ever plan or report at once."""

_PARTING_SECONDS = 2.0


class StudyPool(Pool):
    """`turns` is shared by all studies, so that one can have the service to itself."""

    def __init__(self, shared: Pool, turns: Slots, bus: Bus, study_id: str) -> None:
        self._shared, self.slots = shared, shared.slots
        self._watch = _Watch(Attempts(bus, study_id, "studies", is_repeat=True), turns)

    @property
    @contextlib.asynccontextmanager
    async def large_calls(self) -> AsyncIterator[None]:
        async with self._shared.large_calls, self._watch:
            yield

    async def call(
        self, function: Callable[..., Result], *arguments: Any, **options: Any
    ) -> Result:
        async with self._watch:
            return await self._shared.call(function, *arguments, **options)

    async def close(self) -> None:
        """The children are the shared pool's."""


class _Watch:
    """While any of its blocks runs, a death of the service counts against the study."""

    def __init__(self, attempts: Attempts, turns: Slots) -> None:
        self._attempts, self._turns = attempts, turns
        self._blocks, self._held = 0, contextlib.AsyncExitStack()
        self._changing, self._has_read = asyncio.Lock(), False

    async def __aenter__(self) -> None:
        async with self._changing:
            if not self._blocks:
                await self._begin()
            self._blocks += 1

    async def __aexit__(self, *error: object) -> None:
        self._blocks -= 1
        if not self._blocks:
            held = self._held
            async with self._changing:
                await held.aclose()

    async def _begin(self) -> None:
        attempts = self._attempts
        if not self._has_read:
            await attempts.read()
            self._has_read = True
        if attempts.is_given_up:
            raise PorecalError(
                f"the study was given up, as the studies service died {attempts.deaths} times "
                "while it planned or reported it, the last time with no other study. Give that "
                "service more memory, and submit the study again: its finished jobs are kept"
            )
        async with contextlib.AsyncExitStack() as held:
            turns = self._turns.size if attempts.must_run_alone else 1
            await held.enter_async_context(self._turns.taken(turns))
            held.push_async_callback(self._take_back)
            await attempts.note_start()
            self._held = held.pop_all()

    async def _take_back(self) -> None:
        task = asyncio.current_task()
        is_parting = task and task.cancelling()
        with contextlib.suppress(*TRANSIENT_ERRORS):
            async with asyncio.timeout(_PARTING_SECONDS if is_parting else None):
                await patiently(self._attempts.take_back)
