"""Freeing what one owner alone claims, while others go on writing and reading.

A writer in another process claims, and then writes in full, even what exists. Either its claim is
seen here, or its messages lie beyond the positions that were noted first, where no purge reaches.
A reader in this process waits for the lock after it claims, and then sees what is left.

The claims go last, so after a crash the same call finishes the work.
"""

import asyncio
from collections.abc import Awaitable, Callable

from porecal.runtime.store.bus import Bus
from porecal.runtime.store.claims import Kind
from porecal.runtime.store.streams import patiently

_AT_ONCE = 16


async def release(bus: Bus, owner: str) -> None:
    """One call at a time: two owners that are released together would spare each other's."""
    streams = bus.claims.stream, bus.results, bus.draws, bus.artifacts.stream
    noted = {stream: await patiently(stream.position) for stream in streams}

    async def free_job(key: str) -> None:
        # The result first: while it exists, its draws are taken to be whole.
        await bus.results.purge(f"{key}.*", noted[bus.results])
        if await bus.draws.last(f"{key}.*"):
            await bus.draws.purge(f"{key}.*", noted[bus.draws])
        await bus.checkpoints.discard(key)

    async def free_artifact(sha256: str) -> None:
        await bus.artifacts.stream.purge(f"{sha256}.*", noted[bus.artifacts.stream])

    await _free_unshared(bus, owner, "job", free_job)
    await _free_unshared(bus, owner, "artifact", free_artifact)
    await patiently(bus.claims.stream.purge, f"*.*.{owner}", noted[bus.claims.stream])


async def _free_unshared(
    bus: Bus, owner: str, kind: Kind, free: Callable[[str], Awaitable[None]]
) -> None:
    async def free_if_unshared(name: str) -> None:
        if await bus.claims.owners(kind, name) <= {owner}:
            await free(name)

    names = await patiently(bus.claims.names, kind, owner)
    for start in range(0, len(names), _AT_ONCE):
        async with bus.claims.freeing, asyncio.TaskGroup() as group:
            for name in names[start : start + _AT_ONCE]:
                group.create_task(patiently(free_if_unshared, name))
