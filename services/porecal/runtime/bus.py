"""What the services keep in JetStream: job queues, results, artifacts, checkpoints and draws."""

import asyncio
import contextlib
import io
import logging
import re
from collections.abc import AsyncIterator, Callable

import nats
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import JetStreamContext, api
from nats.js.errors import APIError, NotFoundError
from nats.js.kv import KeyValue
from nats.js.object_store import ObjectStore

from porecal.errors import InputError, PorecalError
from porecal.runtime.checkpoints import Checkpoints
from porecal.runtime.messages import artifact_of
from porecal.runtime.settings import Settings
from porecal.v1.calibration_pb2 import DrawBatch
from porecal.v1.common_pb2 import Artifact
from porecal.v1.jobs_pb2 import JobEvent, JobResult

log = logging.getLogger(__name__)

TRANSIENT_ERRORS = (nats.errors.Error, TimeoutError)
"""What a call raises while NATS is away or busy."""

ACK_WAIT_SECONDS = 15.0
_CONNECT_SECONDS = 60.0
_TRANSFER_SECONDS = 300.0
_JOBS, _DRAWS = "porecal-jobs", "porecal-draws"
_ALREADY_QUEUED = 10077


class MissingArtifactError(InputError):
    pass


class Bus:
    def __init__(
        self, client: Client, results: KeyValue, artifacts: ObjectStore, checkpoints: Checkpoints
    ) -> None:
        self._client = client
        self._streams = client.jetstream(timeout=30)
        self._results = results
        self._artifacts = artifacts
        self.checkpoints = checkpoints

    @classmethod
    async def connect(cls, settings: Settings) -> "Bus":
        """Wait for the server, and create whatever it does not hold yet."""

        async def log_error(error: Exception) -> None:
            log.warning("NATS: %r", error)

        connecting = nats.connect(
            settings.nats_url,
            token=settings.nats_token,
            max_reconnect_attempts=-1,
            reconnect_time_wait=1,
            error_cb=log_error,
        )
        try:
            client = await asyncio.wait_for(connecting, _CONNECT_SECONDS)
        except TRANSIENT_ERRORS:
            raise PorecalError(
                "cannot connect to NATS: check PORECAL_NATS_URL and PORECAL_NATS_TOKEN"
            ) from None
        streams = client.jetstream(timeout=30)
        # A subject holds one job at most, so asking for a job again is harmless.
        await streams.add_stream(
            name=_JOBS,
            subjects=["porecal.jobs.>"],
            retention=api.RetentionPolicy.WORK_QUEUE,
            discard=api.DiscardPolicy.NEW,
            discard_new_per_subject=True,
            max_msgs_per_subject=1,
        )
        await streams.add_stream(name=_DRAWS, subjects=["porecal.draws.>"])
        results = await streams.create_key_value(bucket="porecal-results")
        artifacts = await streams.create_object_store("porecal-artifacts")
        return cls(client, results, artifacts, await Checkpoints.open(streams))

    async def close(self) -> None:
        await self._client.close()

    async def put(self, content: bytes) -> Artifact:
        artifact = await asyncio.to_thread(artifact_of, content)
        if not await self.holds(artifact):
            await self._artifacts.put(artifact.sha256, content)
        return artifact

    async def holds(self, artifact: Artifact) -> bool:
        if not re.fullmatch("[0-9a-f]{64}", artifact.sha256):
            return False
        try:
            await self._artifacts.get_info(artifact.sha256)
        except NotFoundError:
            return False
        return True

    async def get(self, artifact: Artifact) -> bytes:
        if not await self.holds(artifact):
            raise MissingArtifactError(
                f"the store holds no artifact '{artifact.sha256[:64]}': upload it first"
            )
        content = io.BytesIO()
        async with asyncio.timeout(_TRANSFER_SECONDS):
            await self._artifacts.get(artifact.sha256, writeinto=content)
        return content.getvalue()

    async def result(self, key: str, study_id: str) -> JobResult | None:
        """The study's own setback comes first, so that a restart finds what it found before."""
        if study_id and (setback := await self._stored(f"{key}.{study_id}")):
            return setback
        shared = await self._stored(key)
        return shared if shared and shared.HasField("response") else None

    async def _stored(self, name: str) -> JobResult | None:
        try:
            return JobResult.FromString((await self._results.get(name)).value or b"")
        except NotFoundError:
            return None

    async def store_result(self, key: str, result: JobResult) -> None:
        await self._results.put(key, result.SerializeToString())
        await self.announce(key, JobEvent(finished=True))

    async def store_setback(self, key: str, result: JobResult) -> None:
        """An error or a time-out holds for its own study alone: its cause may pass."""
        await self._results.put(f"{key}.{result.study_id}", result.SerializeToString())
        await self.announce(key, JobEvent(finished=True))

    async def enqueue(self, queue: str, study_id: str, key: str, request: bytes) -> None:
        try:
            await self._streams.publish(f"porecal.jobs.{queue}.{study_id}.{key}", request)
        except APIError as error:
            if error.err_code != _ALREADY_QUEUED:
                raise

    async def queue(self, name: str) -> JetStreamContext.PullSubscription:
        config = api.ConsumerConfig(ack_wait=ACK_WAIT_SECONDS, max_ack_pending=-1)
        return await self._streams.pull_subscribe(
            f"porecal.jobs.{name}.>", durable=name, stream=_JOBS, config=config
        )

    async def attend(self, queue: str) -> None:
        """Answer for a queue. Its consumer cannot tell a busy worker from an absent one."""

        async def answer(message: Msg) -> None:
            await message.respond(b"")

        await self._client.subscribe(f"porecal.workers.{queue}", queue=queue, cb=answer)

    async def is_attended(self, queue: str) -> bool:
        try:
            await self._client.request(f"porecal.workers.{queue}", timeout=ACK_WAIT_SECONDS)
        except nats.errors.NoRespondersError:
            return False
        return True

    @staticmethod
    def study_of(job: Msg) -> str:
        return job.subject.split(".")[3]

    @staticmethod
    def key_of(job: Msg) -> str:
        return job.subject.split(".")[4]

    async def withdraw(self, study_id: str) -> None:
        """Drop a study's queued jobs, and stop those that are running."""
        await self._streams.purge_stream(_JOBS, subject=f"porecal.jobs.*.{study_id}.*")
        await self._client.publish(f"porecal.withdrawn.{study_id}")

    async def on_withdrawal(self, callback: Callable[[str], None]) -> None:
        async def receive(message: Msg) -> None:
            callback(message.subject.rpartition(".")[2])

        await self._client.subscribe("porecal.withdrawn.*", cb=receive)

    async def announce(self, key: str, event: JobEvent) -> None:
        await self._client.publish(f"porecal.events.{key}", event.SerializeToString())

    @contextlib.asynccontextmanager
    async def events(self, key: str, callback: Callable[[JobEvent], None]) -> AsyncIterator[None]:
        """Events are not stored, and are lost while NATS is away."""

        async def receive(message: Msg) -> None:
            callback(JobEvent.FromString(message.data))

        subscription = await self._client.subscribe(f"porecal.events.{key}", cb=receive)
        try:
            yield
        finally:
            with contextlib.suppress(*TRANSIENT_ERRORS):
                await subscription.unsubscribe()

    async def append_draws(self, key: str, batch: DrawBatch) -> None:
        await self._streams.publish(f"porecal.draws.{key}", batch.SerializeToString())

    async def next_draws(self, key: str, after: int) -> tuple[int, DrawBatch] | None:
        """The job's first batch beyond position `after`, with its own position."""
        try:
            message = await self._streams.get_msg(
                _DRAWS, seq=after + 1, subject=f"porecal.draws.{key}", next=True
            )
        except NotFoundError:
            return None
        assert message.seq
        return message.seq, DrawBatch.FromString(message.data or b"")
