"""What the services keep in JetStream: job queues, results, artifacts, checkpoints and draws."""

import asyncio
import collections
import contextlib
import copy
from collections.abc import Iterable, Sequence

from nats.js.errors import APIError

from porecal.errors import PorecalError
from porecal.runtime.settings import Settings
from porecal.runtime.store import connection
from porecal.runtime.store.artifacts import Artifacts, MissingArtifactError, is_well_named, named
from porecal.runtime.store.checkpoints import Checkpoints
from porecal.runtime.store.claims import Claims, upload_owner
from porecal.runtime.store.failover import FailoverClient
from porecal.runtime.store.queues import Queues
from porecal.runtime.store.room import Room
from porecal.runtime.store.sharing import Gate
from porecal.runtime.store.streams import (
    CALL_SECONDS,
    TRANSIENT_ERRORS,
    Stream,
    explain_replicas,
    patiently,
)
from porecal.v1.calibration_pb2 import DrawBatch
from porecal.v1.common_pb2 import Artifact
from porecal.v1.jobs_pb2 import JobEvent, JobResult

__all__ = ["TRANSIENT_ERRORS", "Bus", "MissingArtifactError"]

_DECLARE_SECONDS = 60.0
_SHARED = "shared"


class Bus:
    checkpoints: Checkpoints

    def __init__(self, client: FailoverClient) -> None:
        self.client = client
        self.room = room = Room(client.jetstream(timeout=CALL_SECONDS))
        self.queues = Queues(client, room)
        self.gates: dict[str, Gate] = collections.defaultdict(Gate)
        self.artifacts = Artifacts(Stream(client, "artifacts", room))
        self.claims = Claims(Stream(client, "claims", room))
        self.results, self.draws = Stream(client, "results", room), Stream(client, "draws", room)
        self.streams = (
            self.queues.stream,
            self.results,
            self.artifacts.stream,
            self.claims.stream,
            self.draws,
        )
        self._owner: str | None = None
        self._claimed: set[str] = set()

    @classmethod
    async def connect(cls, settings: Settings, queues: Sequence[str]) -> "Bus":
        """Wait for the server, and create whatever it does not hold yet."""
        bus = cls(await connection.connect(settings))
        async with contextlib.AsyncExitStack() as on_failure:
            on_failure.push_async_callback(bus.close)
            try:
                async with asyncio.timeout(_DECLARE_SECONDS):
                    await patiently(bus._declare, settings.nats_replicas, queues)
            except TimeoutError:
                raise PorecalError(
                    "NATS answers, but cannot keep streams: turn JetStream on, give it room, and "
                    f"start {settings.nats_replicas} or more servers (PORECAL_NATS_REPLICAS)"
                ) from None
            on_failure.pop_all()
        return bus

    async def _declare(self, replicas: int, queues: Sequence[str]) -> None:
        try:
            await self.queues.stream.declare(replicas, keeps_first=True, is_queue=True)
            # Of two runs of one job, all must see the same, even if their numbers differ a little.
            await self.results.declare(replicas, keeps_first=True)
            for stream in (self.artifacts.stream, self.claims.stream, self.draws):
                await stream.declare(replicas)
            streams = self.client.jetstream(timeout=CALL_SECONDS)
            self.checkpoints = await Checkpoints.open(streams, replicas, self.room)
        except APIError as error:
            explain_replicas(error, replicas)
            raise
        # All of them, since an autoscaler reads a queue's consumer before it has any worker.
        for queue in queues:
            await self.queues.declare(queue)
        await self.room.follow([*(each.name for each in self.streams), Checkpoints.stream_name])

    async def close(self) -> None:
        with contextlib.suppress(*TRANSIENT_ERRORS, OSError):
            await self.client.close()

    def on_behalf_of(self, owner: str) -> "Bus":
        """A view that claims for the owner whatever passes through it."""
        if owner == self._owner:
            return self
        view = copy.copy(self)
        view._owner, view._claimed = owner, set()
        return view

    async def claim(self, artifacts: Iterable[Artifact]) -> None:
        for artifact in artifacts:
            if self._owner and artifact.sha256 not in self._claimed and is_well_named(artifact):
                await self.claims.add("artifact", artifact.sha256, self._owner)
                self._claimed.add(artifact.sha256)

    def note_claimed(self, artifacts: Iterable[Artifact]) -> None:
        """A worker has claimed them for this owner."""
        self._claimed.update(artifact.sha256 for artifact in artifacts)

    async def claim_job(self, key: str) -> None:
        assert self._owner
        await self.claims.add("job", key, self._owner)

    async def put(self, content: bytes) -> Artifact:
        """Without an owner it is an upload. What exists is written again: see `freeing`."""
        artifact = await named(content)
        # While an earlier try waited for room, a delete may have ended its claim.
        self._claimed.discard(artifact.sha256)
        await self.on_behalf_of(self._owner or upload_owner()).claim([artifact])
        await self.artifacts.write(artifact, content)
        return artifact

    async def holds(self, artifact: Artifact) -> bool:
        await self.claim([artifact])
        return await self.artifacts.holds(artifact)

    async def size_of(self, artifact: Artifact) -> int:
        """As it is stored, whatever the reference says."""
        return await self.artifacts.size_of(artifact)

    async def get(self, artifact: Artifact) -> bytes:
        await self.claim([artifact])
        return await self.artifacts.read(artifact)

    async def result(self, key: str, study_id: str) -> JobResult | None:
        """The study's own setback comes first, so that a restart finds what it found before."""
        if not (newest := await self.results.last(f"{key}.*")):
            return None
        if study_id and (result := JobResult.FromString(newest[1])).study_id == study_id:
            return result
        for name in filter(None, (study_id, _SHARED)):
            if content := await self.results.read(f"{key}.{name}"):
                return JobResult.FromString(content)
        return None

    async def store_result(self, key: str, result: JobResult) -> None:
        await self._store(key, _SHARED, result)

    async def store_setback(self, key: str, result: JobResult) -> None:
        """An error or a time-out holds for its own study alone: its cause may pass."""
        await self._store(key, result.study_id, result)

    async def _store(self, key: str, name: str, result: JobResult) -> None:
        await self.claim_job(key)
        await self.results.write(f"{key}.{name}", result.SerializeToString())
        await self.queues.announce(key, JobEvent(finished=True))

    async def forget_result(self, key: str, study_id: str) -> None:
        """For one whose artifacts are gone."""
        for name in filter(None, (study_id, _SHARED)):
            await self.results.purge(f"{key}.{name}")

    async def store_draws(self, key: str, index: int, batch: DrawBatch) -> None:
        """A job that starts again makes the same batches, which replace their namesakes."""
        await self.draws.write(f"{key}.{index}", batch.SerializeToString())

    async def read_draws(self, key: str, index: int) -> DrawBatch | None:
        content = await self.draws.read(f"{key}.{index}")
        return None if content is None else DrawBatch.FromString(content)
