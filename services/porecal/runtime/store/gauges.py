"""The store's metrics, which `studies` alone gives. An autoscaler reads the queues' lengths here.

They come through its connection to NATS, so they outlast the loss of any one server.
"""

import asyncio
import contextlib
import time
from collections.abc import Sequence

from porecal.runtime import metrics
from porecal.runtime.store.bus import TRANSIENT_ERRORS, Bus

_ROUND_SECONDS = 2.0
# Longer than an election. After that no number is better than an old one.
_STALE_SECONDS = 30.0


async def keep_gauges(bus: Bus, queues: Sequence[str]) -> None:
    """Until cancelled."""
    renewed = time.monotonic()
    while True:
        with contextlib.suppress(*TRANSIENT_ERRORS):
            for queue in queues:
                length = await bus.queues.length(queue)
                metrics.QUEUE_JOBS.labels(queue).set(length)
            await bus.room.look()
            metrics.STORE_BYTES.labels("used").set(bus.room.used)
            metrics.STORE_BYTES.labels("cap").set(bus.room.cap)
            renewed = time.monotonic()
        if time.monotonic() - renewed > _STALE_SECONDS:
            metrics.QUEUE_JOBS.clear()
        await asyncio.sleep(_ROUND_SECONDS)
