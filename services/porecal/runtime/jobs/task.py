"""A kind of job, and what the code that computes one is given."""

import hashlib
import math
import pkgutil
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar, cast

from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import Message

from porecal.errors import InputError
from porecal.runtime.store.references import artifact_of
from porecal.v1 import calibration_pb2
from porecal.v1.common_pb2 import Artifact
from porecal.v1.jobs_pb2 import JobEvent

Request = TypeVar("Request", bound=Message)
Response = TypeVar("Response", bound=Message)


@dataclass(frozen=True)
class Task(Generic[Request, Response]):
    name: str
    """Of its queue, and part of its keys: that of its service, and a suffix if it has several."""
    request_type: type[Request]
    response_type: type[Response]
    method_version: int
    """Raise it with any change that alters a result, or stored results will stand in for new."""
    handler: str = "handle"
    """The function of its service's module that computes it, or else MODULE:FUNCTION."""
    preparation: tuple[str, ...] = ()
    """The modules to import and the MODULE:FUNCTIONs to call when such jobs are expected."""

    @property
    def service(self) -> str:
        return self.name.partition("-")[0]

    @property
    def method(self) -> MethodDescriptor:
        request = self.request_type.DESCRIPTOR
        (service,) = request.file.services_by_name.values()
        (method,) = (each for each in service.methods if each.input_type is request)
        return cast(MethodDescriptor, method)

    def key(self, request: Request) -> str:
        identity = f"{self.name}:{self.method_version}:".encode()
        return hashlib.sha256(identity + request.SerializeToString(deterministic=True)).hexdigest()

    def queue(self, request: Request) -> str:
        return self.name

    def wanted_worker(self, request: Request) -> str:
        """In words, for a job that nobody takes."""
        return f"a {self.service} worker"

    def is_final(self, response: Response) -> bool:
        """Whether the response holds for whoever asks again."""
        return True


class Checkpoint(NamedTuple):
    content: bytes


@dataclass(frozen=True)
class Allowance:
    """What a worker grants a job, whatever its request."""

    slots: int = 1
    checkpoint_seconds: float = math.inf


@dataclass(frozen=True)
class Job:
    """A job's view of the world, inside the child process that computes it."""

    inputs: dict[str, bytes]
    allowance: Allowance
    checkpoint: bytes | None
    """The last that an earlier try of this job saved."""
    emit: Callable[[JobEvent | calibration_pb2.DrawBatch | Checkpoint], None]
    outputs: list[bytes] = field(default_factory=list)

    def read(self, artifact: Artifact, name: str) -> bytes:
        if not artifact.sha256:
            raise InputError(f"the request has no {name}: set it to an artifact")
        return self.inputs[artifact.sha256]

    def write(self, content: bytes) -> Artifact:
        self.outputs.append(content)
        return artifact_of(content)

    def progress(self, done: int, total: int, *, ranking: bool = False) -> None:
        self.emit(JobEvent(done=done, total=total, ranking=ranking))

    def reached(self, strain: float) -> None:
        self.emit(JobEvent(strain=strain))

    def save_checkpoint(self, content: bytes) -> None:
        self.emit(Checkpoint(content))


def prepare(names: tuple[str, ...]) -> None:
    for name in names:
        found = pkgutil.resolve_name(name)
        if ":" in name:
            found()


def timed_compute(*job: Any) -> tuple[tuple[bytes, list[bytes]], float]:
    """With the CPU time of this process, which leaves out any ranks that it starts."""
    start = time.process_time()
    return compute(*job), time.process_time() - start


def compute(
    task: Task[Any, Any],
    request: bytes,
    inputs: dict[str, bytes],
    allowance: Allowance,
    checkpoint: bytes | None,
    emit: Callable[[Any], None],
) -> tuple[bytes, list[bytes]]:
    """The response, and the artifacts that it names. Only children import the numerical code."""
    module = "" if ":" in task.handler else f"porecal.{task.service}.service:"
    handle = pkgutil.resolve_name(module + task.handler)
    job = Job(inputs, allowance, checkpoint, emit)
    response = handle(task.request_type.FromString(request), job)
    return response.SerializeToString(deterministic=True), job.outputs
