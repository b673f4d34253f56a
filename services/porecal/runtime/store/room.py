"""Keeping the store below the servers' `max_file_store`.

A cluster that reaches that cap elects no leaders, so it can neither read nor delete. NATS has no
softer limit for its default account, so each writer stops short of the cap by itself.
"""

import asyncio
import contextlib
import logging
import math
import time
from collections.abc import AsyncIterator, Sequence

import nats
from nats.js import JetStreamContext, api
from nats.js.errors import APIError, BadRequestError, ServerError

log = logging.getLogger(__name__)

# Shares of the cap. New work stops first, which leaves running studies room to finish.
_NEW_WORK_SHARE, _WRITE_SHARE, _LAST_WRITE_SHARE = 0.8, 0.9, 0.95
# So many processes together cannot overrun the cap between their looks at the store.
_WRITERS = 256
_FRESH_SECONDS, _LOOK_SECONDS = 5.0, 10.0
_CAP_SECONDS, _RENEWAL_SECONDS = 60.0, 2.0
_RECORD_BYTES = 200  # What NATS stores with a message, the subject included
_LEAST_CAP, _NO_CAP = 2**20, 2**59
_TOO_LARGE, _SUBJECTS_OVERLAP = 10047, 10065


class StoreFullError(nats.errors.Error):
    """The store has no room for this. That passes too, once something is deleted."""


class Room:
    def __init__(self, streams: JetStreamContext) -> None:
        self._streams = streams
        self._names: Sequence[str] = ()
        self.cap, self.used = math.inf, 0
        """Bytes on one server, as of the last look."""
        self._looked = self._cap_found = -math.inf
        self._looking = asyncio.Lock()
        self._unseen = self._in_flight = 0

    async def follow(self, names: Sequence[str]) -> None:
        """From now on. These streams exist, and the first holds nothing that cannot be redone."""
        self._names = names
        await self.look()

    async def admit(self, size: int = 0) -> None:
        """For an upload of that size, a study or a direct call."""
        if self.cap < math.inf:
            await self.look()
            if self.used + self._unseen + size >= _NEW_WORK_SHARE * self.cap:
                raise StoreFullError

    @contextlib.asynccontextmanager
    async def taken(self, size: int) -> AsyncIterator[None]:
        """The block writes so many bytes."""
        size += _RECORD_BYTES
        if self.cap < math.inf and not (self._fits(size) and self._needs_no_look(size)):
            await self.look()
            if not self._fits(size):
                raise StoreFullError
        self._unseen += size
        self._in_flight += size
        try:
            yield
        finally:
            self._in_flight -= size

    def _fits(self, size: int) -> bool:
        """Small writes stop where large ones do, so any write tells whether a study must wait."""
        used = self.used + self._unseen
        return used < _WRITE_SHARE * self.cap and used + size < _LAST_WRITE_SHARE * self.cap

    def _needs_no_look(self, size: int) -> bool:
        is_fresh = time.monotonic() - self._looked < _FRESH_SECONDS
        return is_fresh and self._unseen + size < (self.cap - self.used) / _WRITERS

    async def look(self) -> None:
        """Callers that wait for their turn together share one look."""
        asked = time.monotonic()
        async with asyncio.timeout(_LOOK_SECONDS), self._looking:
            if self._looked > asked:
                return
            start, seen = time.monotonic(), self._unseen - self._in_flight
            infos = await asyncio.gather(*map(self._streams.stream_info, self._names))
            if start - self._cap_found > _CAP_SECONDS:
                await self._renew_cap(infos[0].config, infos[1].config)
            self.used = sum(info.state.bytes for info in infos)
            self._unseen -= seen
            self._looked = start

    async def _renew_cap(self, config: api.StreamConfig, other: api.StreamConfig) -> None:
        """An operator may raise it. Streams also work while NATS has no leader to ask."""
        is_first = self._cap_found == -math.inf
        try:
            async with asyncio.timeout(None if is_first else _RENEWAL_SECONDS):
                self.cap = await _find_cap(self._streams, config, other)
        except (BadRequestError, ServerError) as error:
            log.warning("NATS hides the cap of its store, so watch that it never fills: %s", error)
        except (nats.errors.Error, TimeoutError):
            if is_first:
                raise
        self._cap_found = time.monotonic()


async def _find_cap(
    streams: JetStreamContext, config: api.StreamConfig, other: api.StreamConfig
) -> float:
    """From below, to 1 %. NATS does not tell its clients, but refuses a stream that is larger.

    Each request here also asks for another stream's subjects, which NATS checks next, and refuses
    too. So nothing changes, and the reason says whether the size would fit.
    """

    async def would_fit(size: int) -> bool:
        subjects = [*(config.subjects or ()), *(other.subjects or ())]
        try:
            await streams.update_stream(config, max_bytes=size, subjects=subjects)
        except APIError as error:
            if error.err_code not in (_TOO_LARGE, _SUBJECTS_OVERLAP):
                raise
            return error.err_code == _SUBJECTS_OVERLAP
        raise AssertionError("NATS let two streams have the same subjects")

    low, high = _LEAST_CAP, _NO_CAP
    if await would_fit(high):
        return math.inf
    while high > 1.01 * low:
        middle = math.isqrt(low * high)
        low, high = (middle, high) if await would_fit(middle) else (low, middle)
    return low
