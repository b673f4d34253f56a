"""Which study may put the next job in a queue.

A queue is first come, first served, so it is kept short: about as many jobs wait as run. That keeps
every worker busy, shows an autoscaler a lag of twice its pool, and makes a newcomer wait for about
the length of one job. Each place that comes free goes to the study with the fewest jobs out.
"""

import asyncio
import contextlib
from collections.abc import Callable, Iterator

_WAITING_WHEN_IDLE = 4


class Share:
    """One stage's jobs in one queue."""

    def __init__(self, jobs: int, on_change: Callable[[], None]) -> None:
        self.held_back, self.out = jobs, 0
        self.running: set[int] = set()
        self._places, self._on_change = asyncio.Semaphore(0), on_change

    def grant(self) -> None:
        self.held_back -= 1
        self.out += 1
        self._places.release()

    async def place(self) -> None:
        """Wait until one more job may go out."""
        await self._places.acquire()

    def mark(self, job: int, is_running: bool) -> None:
        if not is_running:
            self.running.discard(job)
        elif job not in self.running:
            self.running.add(job)
            self._on_change()

    def finish(self, job: int) -> None:
        self.running.discard(job)
        self.out -= 1
        self._on_change()


class Gate:
    """Stands before one queue."""

    def __init__(self) -> None:
        self._shares: list[Share] = []

    @contextlib.contextmanager
    def share(self, jobs: int) -> Iterator[Share]:
        share = Share(jobs, self._admit)
        self._shares.append(share)
        try:
            self._admit()
            yield share
        finally:
            self._shares.remove(share)
            self._admit()

    def _admit(self) -> None:
        running = sum(len(share.running) for share in self._shares)
        waiting = sum(share.out for share in self._shares) - running
        while wanting := [share for share in self._shares if share.held_back]:
            neediest = min(wanting, key=lambda share: share.out)
            if neediest.out and waiting >= running + _WAITING_WHEN_IDLE:
                return
            neediest.grant()
            waiting += 1
            # To the back, so that equals take turns.
            self._shares.remove(neediest)
            self._shares.append(neediest)
