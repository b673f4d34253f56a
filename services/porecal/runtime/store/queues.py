"""The job queues, and the passing news of their jobs and workers."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Iterator

import nats
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import JetStreamContext
from nats.js.errors import NotFoundError

from porecal.runtime.store.room import Room
from porecal.runtime.store.streams import CALL_SECONDS, TRANSIENT_ERRORS, Stream
from porecal.v1.jobs_pb2 import JobEvent

ACK_WAIT_SECONDS = 15.0
HEARTBEAT_SECONDS = ACK_WAIT_SECONDS / 5

OnEvent = Callable[[JobEvent], None]


class Queues:
    """A job's subject is QUEUE.STUDY.KEY. It holds one job, so asking again is harmless."""

    def __init__(self, client: Client, room: Room) -> None:
        self._client, self._streams = client, client.jetstream(timeout=CALL_SECONDS)
        self.stream = Stream(client, "jobs", room)
        self._listeners: dict[str, list[OnEvent]] = {}
        self._is_listening = False

    async def declare(self, queue: str) -> None:
        """The consumer has as many replicas as the stream."""
        with contextlib.suppress(NotFoundError):
            await self._streams.consumer_info(self.stream.name, queue)
            return
        await self._streams.add_consumer(
            self.stream.name,
            name=queue,
            durable_name=queue,
            filter_subject=f"{self.stream.prefix}{queue}.>",
            ack_wait=ACK_WAIT_SECONDS,
            max_ack_pending=-1,
            # Each idle slot has a request waiting. The server's own limit is 512.
            max_waiting=2**16,
        )

    async def enqueue(self, queue: str, study_id: str, key: str, request: bytes) -> bool:
        """False if the job is already queued or running."""
        return await self.stream.write(f"{queue}.{study_id}.{key}", request)

    async def length(self, queue: str) -> int:
        """The jobs that wait or run."""
        info = await self._streams.consumer_info(self.stream.name, queue)
        return (info.num_pending or 0) + (info.num_ack_pending or 0)

    async def subscribe(self, queue: str) -> JetStreamContext.PullSubscription:
        return await self._streams.pull_subscribe_bind(queue, self.stream.name)

    @staticmethod
    def study_and_key(job: Msg) -> tuple[str, str]:
        study_id, key = job.subject.split(".")[3:]
        return study_id, key

    async def is_queued(self, job: Msg) -> bool:
        return bool(await self.stream.last(job.subject.removeprefix(self.stream.prefix)))

    async def studies_with_jobs(self) -> set[str]:
        return {subject.split(".")[1] for subject in await self.stream.subjects(">")}

    async def withdraw(self, study_id: str) -> None:
        """Drop a study's jobs. A worker that misses the news finds its job gone, and stops too."""
        await self.stream.purge(f"*.{study_id}.*")
        await self._client.publish(f"porecal.withdrawn.{study_id}")

    async def on_withdrawal(self, callback: Callable[[str], None]) -> None:
        async def receive(message: Msg) -> None:
            callback(message.subject.rpartition(".")[2])

        await self._client.subscribe("porecal.withdrawn.*", cb=receive)

    async def expect(self, queue: str) -> None:
        """Tell a queue's workers that jobs will come. It is only a hint, and may be lost."""
        if self._client.is_connected:
            with contextlib.suppress(*TRANSIENT_ERRORS):
                await self._client.publish(f"porecal.expected.{queue}")

    async def expectation_of(self, queue: str) -> None:
        """Wait for the first such hint."""
        heard = asyncio.Event()

        async def receive(message: Msg) -> None:
            heard.set()

        await self._client.subscribe(f"porecal.expected.{queue}", cb=receive)
        await heard.wait()

    async def attend(self, queue: str) -> None:
        """Answer for a queue. Its consumer cannot tell a busy worker from an absent one."""
        await self._client.subscribe(f"porecal.workers.{queue}", queue=queue, cb=_answer)

    async def is_attended(self, queue: str) -> bool:
        return await self._is_answered(f"porecal.workers.{queue}", CALL_SECONDS)

    @contextlib.asynccontextmanager
    async def holding(self, job: Msg) -> AsyncIterator[None]:
        """Answer for a job, which NATS delivers again if an outage has kept it from hearing so."""
        subscription = await self._client.subscribe(self._holder_of(job), cb=_answer)
        try:
            yield
        finally:
            with contextlib.suppress(*TRANSIENT_ERRORS):
                await subscription.unsubscribe()

    async def is_held(self, job: Msg) -> bool:
        try:
            return await self._is_answered(self._holder_of(job), HEARTBEAT_SECONDS)
        except TimeoutError:  # Its holder is frozen, or cut off.
            return False

    def _holder_of(self, job: Msg) -> str:
        return ".".join(("porecal.holders", *self.study_and_key(job)))

    async def _is_answered(self, subject: str, seconds: float) -> bool:
        try:
            await self._client.request(subject, timeout=seconds)
        except nats.errors.NoRespondersError:
            return False
        return True

    async def announce(self, key: str, event: JobEvent) -> None:
        """Events are not stored, and are lost while NATS is away."""
        if self._client.is_connected:
            with contextlib.suppress(*TRANSIENT_ERRORS):
                await self._client.publish(f"porecal.events.{key}", event.SerializeToString())

    async def listen(self) -> None:
        """One subscription serves every job."""

        async def receive(message: Msg) -> None:
            for listener in self._listeners.get(message.subject.rpartition(".")[2], []):
                listener(JobEvent.FromString(message.data))

        if not self._is_listening:
            self._is_listening = True
            await self._client.subscribe("porecal.events.*", cb=receive)

    @contextlib.contextmanager
    def events(self, key: str, listener: OnEvent) -> Iterator[None]:
        """Call `listen` first."""
        self._listeners.setdefault(key, []).append(listener)
        try:
            yield
        finally:
            self._listeners[key].remove(listener)
            if not self._listeners[key]:
                del self._listeners[key]


async def _answer(message: Msg) -> None:
    await message.respond(b"")
