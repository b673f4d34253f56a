"""A worker's cores, of which a job may need several."""

import asyncio
import contextlib
from collections.abc import AsyncIterator


class Slots:
    """First come, first served, so that narrow jobs cannot starve a wide one."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._free = asyncio.Semaphore(size)
        self._turn = asyncio.Lock()

    @contextlib.asynccontextmanager
    async def taken(self, count: int) -> AsyncIterator[None]:
        with contextlib.ExitStack() as held:
            # One job gathers at a time, or two could each hold half of what they need.
            async with self._turn:
                for _ in range(count):
                    await self._free.acquire()
                    held.callback(self._free.release)
            yield

    async def vacancy(self) -> None:
        """Wait until a slot is free that no earlier job is waiting for."""
        async with self.taken(1):
            pass
