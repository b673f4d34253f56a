"""The RPCs that move artifacts in chunks."""

from collections.abc import AsyncIterator

import grpc

from porecal.arrays import MAX_ARTIFACT_BYTES
from porecal.runtime.bus import Bus
from porecal.runtime.server import Handlers, RefusedError
from porecal.v1 import artifacts_pb2 as pb

SERVICE = pb.DESCRIPTOR.services_by_name["ArtifactService"]
_CHUNK_BYTES = 2**20


def transfer_handlers(bus: Bus) -> Handlers:
    async def upload(requests: AsyncIterator[pb.UploadRequest]) -> pb.UploadResponse:
        content = bytearray()
        async for request in requests:
            content += request.chunk
            if len(content) > MAX_ARTIFACT_BYTES:
                raise RefusedError(grpc.StatusCode.RESOURCE_EXHAUSTED, "the limit is 1 GiB")
        return pb.UploadResponse(artifact=await bus.put(bytes(content)))

    async def download(request: pb.DownloadRequest) -> AsyncIterator[pb.DownloadResponse]:
        content = await bus.get(request.artifact)
        for start in range(0, len(content), _CHUNK_BYTES):
            yield pb.DownloadResponse(chunk=content[start : start + _CHUNK_BYTES])

    return {"Upload": upload, "Download": download}
