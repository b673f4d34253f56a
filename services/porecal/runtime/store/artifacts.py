"""Bytes under their SHA-256, in chunks.

NATS's object store gives each write its own chunks, and purges the earlier write's. So two writers
of one name break a reader or leak chunks, and a killed writer always leaks. Here a chunk's subject
follows from the content: any number of writers store the same messages, and one purge frees all.
"""

import asyncio
import io
import re
import struct

from porecal.errors import InputError, PorecalError
from porecal.runtime.store.references import artifact_of
from porecal.runtime.store.streams import Stream
from porecal.v1.common_pb2 import Artifact

_SIZE = struct.Struct("!Q")
# The head holds the size and the first bytes. It is small, since it is read to see what exists.
_HEAD_BYTES, _CHUNK_BYTES = 2**15, 2**19


class MissingArtifactError(InputError):
    @classmethod
    def of(cls, artifact: Artifact) -> "MissingArtifactError":
        return cls(f"the store holds no artifact '{artifact.sha256[:64]}': upload it first")


def is_well_named(artifact: Artifact) -> bool:
    """Any other name could hold a wildcard, and must not reach a subject."""
    return bool(re.fullmatch("[0-9a-f]{64}", artifact.sha256))


async def named(content: bytes) -> Artifact:
    if len(content) < _CHUNK_BYTES:
        return artifact_of(content)
    return await asyncio.to_thread(artifact_of, content)


class Artifacts:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream

    async def write(self, artifact: Artifact, content: bytes) -> None:
        """The head goes last, so an artifact that is half written does not exist."""
        for start in range(_HEAD_BYTES, len(content), _CHUNK_BYTES):
            chunk = content[start : start + _CHUNK_BYTES]
            await self.stream.write(f"{artifact.sha256}.{start}", chunk)
        head = _SIZE.pack(len(content)) + content[:_HEAD_BYTES]
        await self.stream.write(f"{artifact.sha256}.0", head)

    async def holds(self, artifact: Artifact) -> bool:
        return is_well_named(artifact) and bool(await self.stream.last(f"{artifact.sha256}.0"))

    async def size_of(self, artifact: Artifact) -> int:
        return int(_SIZE.unpack_from(await self._chunk(artifact, 0))[0])

    async def read(self, artifact: Artifact) -> bytes:
        head = await self._chunk(artifact, 0)
        (size,) = _SIZE.unpack_from(head)
        buffer = io.BytesIO()  # Joining a list of chunks would hold the artifact twice.
        buffer.write(head[_SIZE.size :])
        for start in range(_HEAD_BYTES, size, _CHUNK_BYTES):
            buffer.write(await self._chunk(artifact, start))
        content = buffer.getvalue()
        if (await named(content)).sha256 != artifact.sha256:
            raise PorecalError(
                f"the stored artifact '{artifact.sha256}' is damaged: upload it again"
            )
        return content

    async def _chunk(self, artifact: Artifact, start: int) -> bytes:
        if is_well_named(artifact) and (
            data := await self.stream.read(f"{artifact.sha256}.{start}")
        ):
            return data
        raise MissingArtifactError.of(artifact)
