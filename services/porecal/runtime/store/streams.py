"""JetStream streams as tables: a subject is a row's name, and holds one message."""

import asyncio
import itertools
import json
import logging
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

import nats
from nats.aio.client import Client
from nats.js import JetStreamContext, api
from nats.js.errors import APIError, NotFoundError

from porecal.errors import InputError, PorecalError
from porecal.runtime.store.room import Room, StoreFullError

log = logging.getLogger(__name__)

Result = TypeVar("Result")

TRANSIENT_ERRORS = (nats.errors.Error, TimeoutError)
"""What a call raises while NATS is away or busy."""

# A request that a dying leader swallowed is never answered, so a failover can cost this long.
CALL_SECONDS = 10.0

_FORMAT_KEY, _FORMAT = "porecal_format", "1"
_NO_MESSAGE, _NOT_CLUSTERED, _NOT_STORED = 10037, 10074, 10077
_NO_RESOURCES = 10002, 10023, 10047


async def patiently(call: Callable[..., Awaitable[Result]], *arguments: Any) -> Result:
    """Repeat the call until NATS takes it. It must be harmless to make twice."""
    for failures in itertools.count():
        try:
            return await call(*arguments)
        except TRANSIENT_ERRORS as error:
            if failures % 30 == 0:
                log.warning("waiting for NATS: %r", error)
            await asyncio.sleep(min(0.25 * (failures + 1), 2))
    raise AssertionError


async def grow_replicas(streams: JetStreamContext, config: api.StreamConfig, wanted: int) -> None:
    """Never fewer, or one service that lacks the setting would strip the others of their copies."""
    if (config.num_replicas or 1) < wanted:
        await streams.update_stream(config, num_replicas=wanted)


def explain_replicas(error: APIError, replicas: int) -> None:
    if error.err_code == _NOT_CLUSTERED:
        raise InputError(
            f"PORECAL_NATS_REPLICAS is {replicas}, but this NATS is in no cluster: set it to 1"
        ) from None


class Stream:
    """The stream porecal-NAME. Subjects are given without their start, porecal.NAME.

    Reads go to the leader, since a replica may not yet hold what was just written.
    """

    def __init__(self, client: Client, name: str, room: Room) -> None:
        self._room = room
        self._client, self._streams = client, client.jetstream(timeout=CALL_SECONDS)
        self.name, self.prefix = f"porecal-{name}", f"porecal.{name}."

    async def declare(
        self, replicas: int, *, keeps_first: bool = False, is_queue: bool = False
    ) -> None:
        """A second message on a subject replaces the first, unless it `keeps_first`."""
        try:
            config = (await self._streams.stream_info(self.name)).config
        except NotFoundError:
            await self._streams.add_stream(
                name=self.name,
                subjects=[f"{self.prefix}>"],
                retention=api.RetentionPolicy.WORK_QUEUE
                if is_queue
                else api.RetentionPolicy.LIMITS,
                discard=api.DiscardPolicy.NEW if keeps_first else api.DiscardPolicy.OLD,
                discard_new_per_subject=keeps_first,
                max_msgs_per_subject=1,
                num_replicas=replicas,
                metadata={_FORMAT_KEY: _FORMAT},
            )
            return
        if (found := (config.metadata or {}).get(_FORMAT_KEY, "unknown")) != _FORMAT:
            raise PorecalError(
                f"the NATS stream {self.name} has format {found}, and this porecal reads "
                f"{_FORMAT}: upgrade porecal, or give it another NATS"
            )
        await grow_replicas(self._streams, config, replicas)

    async def write(self, subject: str, content: bytes = b"") -> bool:
        """False if the stream keeps an earlier message in its place."""
        async with self._room.taken(len(content)):
            return await self.write_in_reserve(subject, content)

    async def write_in_reserve(self, subject: str, content: bytes) -> bool:
        """For a few bytes that cannot wait until the store has room."""
        try:
            await self._streams.publish(self.prefix + subject, content)
        except nats.errors.MaxPayloadError:
            raise PorecalError(
                f"a message of {len(content)} bytes is above the max_payload of NATS, "
                f"{self._client.max_payload}: raise that to 8MB, or ask for fewer runs"
            ) from None
        except APIError as error:
            # A full store has the same code.
            if error.err_code == _NOT_STORED and "per subject" in (error.description or ""):
                return False
            if error.err_code in _NO_RESOURCES:
                raise StoreFullError from error
            raise
        return True

    async def read(self, subject: str) -> bytes | None:
        found = await self.last(subject)
        return found[1] if found else None

    async def last(self, pattern: str) -> tuple[str, bytes] | None:
        """The subject and the content of the newest message that matches."""
        try:
            message = await self._streams.get_last_msg(self.name, self.prefix + pattern)
        except NotFoundError as error:
            if error.err_code == _NO_MESSAGE:
                return None
            raise
        return (message.subject or "").removeprefix(self.prefix), message.data or b""

    async def subjects(self, pattern: str) -> list[str]:
        """nats-py's own call stops at the server's first page."""
        found: list[str] = []
        while True:
            query = {"subjects_filter": self.prefix + pattern, "offset": len(found)}
            reply = await self._client.request(
                f"{api.DEFAULT_PREFIX}.STREAM.INFO.{self.name}",
                json.dumps(query).encode(),
                timeout=CALL_SECONDS,
            )
            info = json.loads(reply.data)
            if "error" in info:
                APIError.from_error(info["error"])
            page = info["state"].get("subjects") or {}
            found += [subject.removeprefix(self.prefix) for subject in page]
            if not page or len(found) >= info["total"]:
                return found

    async def position(self) -> int:
        """That of the last message so far. Every later write has a higher one."""
        return (await self._streams.stream_info(self.name)).state.last_seq

    async def purge(self, pattern: str, up_to: int | None = None) -> None:
        if up_to != 0:
            before = None if up_to is None else up_to + 1
            await self._streams.purge_stream(self.name, seq=before, subject=self.prefix + pattern)
