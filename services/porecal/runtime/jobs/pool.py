"""Child processes that keep computation off the event loop.

They are fresh interpreters, since gRPC does not survive a fork. Unlike those of the standard
pools, one can be killed in mid-call, and can send events while it works.
"""

import asyncio
import contextlib
import logging
import os
import pickle
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar, cast

from porecal.errors import PorecalError
from porecal.runtime import metrics
from porecal.runtime.jobs.child import LENGTH, frame
from porecal.runtime.jobs.slots import Slots
from porecal.system import APART
from porecal.threads import ONE_THREAD

log = logging.getLogger(__name__)

_TRIES = 3

Result = TypeVar("Result")
OnEvent = Callable[[Any], Awaitable[None]]


class ChildDiedError(PorecalError):
    """The process or its ranks were killed or crashed. The call may succeed if made again."""


async def despite_crashes(call: Callable[..., Awaitable[Result]], *arguments: Any) -> Result:
    for attempt in range(1, _TRIES + 1):
        try:
            return await call(*arguments)
        except ChildDiedError as error:
            log.warning("attempt %d: %s", attempt, error)
            reason = str(error)
    raise PorecalError(f"a job was given up after {_TRIES} tries: {reason}")


class Pool:
    def __init__(self, size: int) -> None:
        self.slots = Slots(size)
        self._large_calls = asyncio.Semaphore(size)
        self._idle: list[Process] = []

    @property
    def large_calls(self) -> contextlib.AbstractAsyncContextManager[None]:
        """Taken before a call's large arguments are loaded, so that few wait in memory."""
        return self._large_calls

    async def call(
        self,
        function: Callable[..., Result],
        *arguments: Any,
        on_event: OnEvent | None = None,
        on_start: Callable[[], Awaitable[None]] | None = None,
        slots: int = 1,
    ) -> Result:
        """With `on_event`, the function gets one more argument, to call with each event.

        `on_start` is awaited once the slots are held.
        """
        async with self.slots.taken(slots):
            if on_start:
                await on_start()
            self._idle = [child for child in self._idle if child.returncode is None]
            child = self._idle.pop() if self._idle else await _start()
            metrics.BUSY_SLOTS.inc(slots)
            try:
                kind, value = await _exchange(child, (function, arguments), on_event)
            except BaseException:
                await _kill(child)
                raise
            finally:
                metrics.BUSY_SLOTS.dec(slots)
            self._idle.append(child)
        if kind == "error":
            raise value
        return cast(Result, value)

    async def close(self) -> None:
        while self._idle:
            await _kill(self._idle.pop())


async def _start() -> Process:
    command = sys.executable, "-P", "-m", "porecal.runtime.jobs.child"
    return await asyncio.create_subprocess_exec(
        *command, stdin=PIPE, stdout=PIPE, env=os.environ | ONE_THREAD, **APART
    )


async def _kill(child: Process) -> None:
    with contextlib.suppress(ProcessLookupError):
        child.kill()
    await child.communicate()


async def _exchange(child: Process, call: tuple[Any, Any], on_event: OnEvent | None) -> Any:
    assert child.stdin
    assert child.stdout
    child.stdin.write(frame((*call, on_event is not None)))
    while True:
        try:
            (size,) = LENGTH.unpack(await child.stdout.readexactly(LENGTH.size))
            kind, value = pickle.loads(await child.stdout.readexactly(size))
        except asyncio.IncompleteReadError:
            status = await child.wait()
            raise ChildDiedError(
                f"the computing process ended with status {status}; it may have run out of memory"
            ) from None
        if kind != "event":
            return kind, value
        assert on_event
        await on_event(value)
