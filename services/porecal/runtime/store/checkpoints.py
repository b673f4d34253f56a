"""The last checkpoint of each unfinished job. It is in NATS, since a pod's disk dies with it."""

import asyncio
import contextlib
import io
import logging

from nats.js import JetStreamContext, api
from nats.js.errors import BadObjectMetaError, DigestMismatchError, NotFoundError
from nats.js.object_store import ObjectStore

from porecal.runtime.store.room import Room
from porecal.runtime.store.streams import grow_replicas

log = logging.getLogger(__name__)

_BUCKET = "porecal-checkpoints"
_TRANSFER_SECONDS = 120.0
# Nothing else frees the chunks of a killed upload.
_KEEP_SECONDS = 30 * 24 * 3600.0


class Checkpoints:
    stream_name = f"OBJ_{_BUCKET}"

    def __init__(self, store: ObjectStore, room: Room) -> None:
        self._store, self._room = store, room

    @classmethod
    async def open(cls, streams: JetStreamContext, replicas: int, room: Room) -> "Checkpoints":
        try:
            store = await streams.object_store(_BUCKET)
        except NotFoundError:
            store = await streams.create_object_store(_BUCKET, ttl=_KEEP_SECONDS, replicas=replicas)
        await grow_replicas(streams, (await store.status()).stream_info.config, replicas)
        return cls(store, room)

    async def save(self, key: str, study_id: str, content: bytes) -> None:
        """The earlier one stays until this one is whole."""
        async with self._room.taken(len(content)):
            await self._store.put(key, content, api.ObjectMeta(description=study_id))

    async def load(self, key: str) -> bytes | None:
        try:
            # Outside the time-out below: while NATS is away, the job must wait and not start anew.
            await self._store.get_info(key)
        except NotFoundError:
            return None
        content = io.BytesIO()
        try:
            async with asyncio.timeout(_TRANSFER_SECONDS):
                await self._store.get(key, writeinto=content)
        except (BadObjectMetaError, DigestMismatchError, NotFoundError, TimeoutError) as error:
            log.warning("the job starts afresh, as its checkpoint is unreadable: %r", error)
            return None
        return content.getvalue()

    async def discard(self, key: str) -> None:
        with contextlib.suppress(NotFoundError):
            await self._store.delete(key)
