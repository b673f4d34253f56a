"""A service is ready while NATS answers its reads. A connection alone does not show that."""

import asyncio
import itertools
import logging
import time
from collections.abc import Collection

from porecal.errors import PorecalError
from porecal.runtime import metrics
from porecal.runtime.server.health import Health
from porecal.runtime.store.bus import TRANSIENT_ERRORS, Bus
from porecal.runtime.store.streams import Stream

log = logging.getLogger(__name__)

_TURN_SECONDS, _READ_SECONDS, _ANSWER_SECONDS = 0.25, 2.0, 5.0
# NATS notices a lost leader within 9 s.
_ELECTION_SECONDS = 15.0


class Readiness:
    def __init__(self, bus: Bus, health: Health, names: Collection[str]) -> None:
        self._bus, self._health, self._names = bus, health, names
        self._is_answered = True

    async def report(self) -> None:
        """A store that refuses new work is ready, since deleting must reach it."""
        is_connected = self._bus.client.is_connected
        metrics.NATS_CONNECTED.set(is_connected)
        await self._health.set_ready(is_connected and self._is_answered, self._names)

    async def follow(self) -> None:
        client, reading = self._bus.client, asyncio.create_task(self._read_in_turn())
        try:
            reported = None
            while not client.is_closed:
                if (state := (client.is_connected, self._is_answered)) != reported:
                    reported = state
                    await self.report()
                await asyncio.sleep(_TURN_SECONDS)
        finally:
            reading.cancel()
        # The client never reconnects after a protocol error, so only a restart can help.
        raise PorecalError(
            f"NATS closed the connection ({client.last_error}): start the service again"
        )

    async def _read_in_turn(self) -> None:
        """Only a stream's leader answers a read."""
        for stream in itertools.cycle(self._bus.streams):
            await asyncio.sleep(_READ_SECONDS)
            await self._read_until_answered(stream)
            self._is_answered = True

    async def _read_until_answered(self, stream: Stream) -> None:
        client, since = self._bus.client, time.monotonic()
        while True:
            try:
                async with asyncio.timeout(_ANSWER_SECONDS):
                    await stream.last("readiness")
                return
            except TRANSIENT_ERRORS as error:
                if self._is_answered:
                    log.warning("not ready, as %s cannot be read: %r", stream.name, error)
                self._is_answered = False
            if not client.is_connected:
                since = time.monotonic()
            elif time.monotonic() - since > _ELECTION_SECONDS and len(client.servers) > 1:
                log.warning("this NATS server may be cut off from the others, so another is tried")
                client.drop_socket()
                since = time.monotonic()
            await asyncio.sleep(_READ_SECONDS)
