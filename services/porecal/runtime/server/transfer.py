"""The RPCs that move artifacts in chunks."""

import asyncio
import contextlib
import io
from collections.abc import AsyncIterator, Callable, Iterator

import grpc

from porecal.arrays import MAX_ARTIFACT_BYTES
from porecal.runtime.server.grpc_server import Handlers, RefusedError
from porecal.runtime.store.artifacts import named
from porecal.runtime.store.bus import Bus
from porecal.runtime.store.claims import upload_owner
from porecal.runtime.store.freeing import release
from porecal.runtime.store.room import StoreFullError
from porecal.v1 import artifacts_pb2 as pb
from porecal.v1.common_pb2 import Artifact

SERVICE = pb.DESCRIPTOR.services_by_name["ArtifactService"]
_CHUNK_BYTES = 2**20
_MAX_HELD_BYTES = 2 * MAX_ARTIFACT_BYTES
# A stalled upload would keep its share of that memory for ever.
_STALL_SECONDS = 120


class _Memory:
    """What all of a service's transfers hold. One that waited for room could deadlock another."""

    def __init__(self) -> None:
        self._held = 0

    @contextlib.contextmanager
    def share(self) -> Iterator[Callable[[int], None]]:
        """The block gets a function that takes more bytes, until the block ends."""
        own = 0

        def take(size: int) -> None:
            nonlocal own
            if self._held + size > _MAX_HELD_BYTES:
                raise RefusedError(
                    grpc.StatusCode.RESOURCE_EXHAUSTED,
                    f"uploads and downloads may hold {_MAX_HELD_BYTES / 2**30:g} GiB at once, and "
                    "others have taken it: try again when they have ended",
                )
            own += size
            self._held += size

        try:
            yield take
        finally:
            self._held -= own


def transfer_handlers(bus: Bus) -> Handlers:
    memory = _Memory()

    async def upload(requests: AsyncIterator[pb.UploadRequest]) -> pb.UploadResponse:
        # Closed at once, since a refusal's traceback would keep the bytes alive.
        with memory.share() as take, io.BytesIO() as content:
            while (chunk := await _next_chunk(requests)) is not None:
                if content.tell() + len(chunk) > MAX_ARTIFACT_BYTES:
                    raise RefusedError(
                        grpc.StatusCode.RESOURCE_EXHAUSTED,
                        f"the limit of an upload is {MAX_ARTIFACT_BYTES / 2**30:g} GiB: crop the "
                        "file, or cut it into several",
                    )
                take(len(chunk))
                content.write(chunk)
            return pb.UploadResponse(artifact=await _store(bus, content.getvalue()))

    async def download(request: pb.DownloadRequest) -> AsyncIterator[pb.DownloadResponse]:
        with memory.share() as take:
            take(await bus.size_of(request.artifact))
            content = await bus.get(request.artifact)
            for start in range(0, len(content), _CHUNK_BYTES):
                yield pb.DownloadResponse(chunk=content[start : start + _CHUNK_BYTES])

    return {"Upload": upload, "Download": download}


async def _store(bus: Bus, content: bytes) -> Artifact:
    await bus.room.admit(len(content))
    owner = upload_owner()
    try:
        return await bus.on_behalf_of(owner).put(content)
    except StoreFullError:
        # The part that fitted would keep the store full until its lease ran out.
        if not await bus.artifacts.holds(await named(content)):
            await release(bus, owner)
        raise


async def _next_chunk(requests: AsyncIterator[pb.UploadRequest]) -> bytes | None:
    try:
        async with asyncio.timeout(_STALL_SECONDS):
            request = await anext(requests, None)
    except TimeoutError:
        message = f"no chunk came for {_STALL_SECONDS} s: upload it again"
        raise RefusedError(grpc.StatusCode.DEADLINE_EXCEEDED, message) from None
    return None if request is None else request.chunk
