"""A worker's recent inputs, since a study's many simulations share a few meshes."""

from porecal.runtime.store.artifacts import Artifacts
from porecal.runtime.store.streams import patiently
from porecal.v1.common_pb2 import Artifact

_KEPT_BYTES = 64 * 2**20


class RecentInputs:
    def __init__(self, artifacts: Artifacts) -> None:
        self._artifacts = artifacts
        self._kept: dict[str, bytes] = {}
        """The least recently used comes first."""
        self._size = 0

    async def read(self, artifact: Artifact) -> bytes:
        name = artifact.sha256
        content = self._kept.get(name) or await patiently(self._artifacts.read, artifact)
        if len(content) <= _KEPT_BYTES:
            self._size += len(content) - len(self._kept.pop(name, b""))
            self._kept[name] = content
        while self._size > _KEPT_BYTES:
            self._size -= len(self._kept.pop(next(iter(self._kept))))
        return content
