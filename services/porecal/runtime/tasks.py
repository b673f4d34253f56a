"""The four kinds of job, and what the code that computes one is given."""

import hashlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, cast

from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import Message

from porecal.errors import InputError
from porecal.runtime.messages import artifact_of
from porecal.v1 import calibration_pb2, porosity_pb2, simulation_pb2, surrogate_pb2
from porecal.v1.common_pb2 import Artifact
from porecal.v1.jobs_pb2 import JobEvent

Request = TypeVar("Request", bound=Message)
Response = TypeVar("Response", bound=Message)


@dataclass(frozen=True)
class Task(Generic[Request, Response]):
    service: str
    request_type: type[Request]
    response_type: type[Response]
    method_version: int
    """Raise it with any change that alters a result, or stored results will stand in for new."""

    @property
    def method(self) -> MethodDescriptor:
        (service,) = self.request_type.DESCRIPTOR.file.services_by_name.values()
        return cast(MethodDescriptor, service.methods[0])

    def key(self, request: Request) -> str:
        identity = f"{self.service}:{self.method_version}:".encode()
        return hashlib.sha256(identity + request.SerializeToString(deterministic=True)).hexdigest()


GENERATE = Task("porosity", porosity_pb2.GenerateRequest, porosity_pb2.GenerateResponse, 1)
SIMULATE = Task("simulation", simulation_pb2.SimulateRequest, simulation_pb2.SimulateResponse, 1)
FIT = Task("surrogate", surrogate_pb2.FitRequest, surrogate_pb2.FitResponse, 1)
CALIBRATE = Task(
    "calibration", calibration_pb2.CalibrateRequest, calibration_pb2.CalibrateResponse, 1
)
TASKS: dict[str, Task[Any, Any]] = {t.service: t for t in (GENERATE, SIMULATE, FIT, CALIBRATE)}


@dataclass(frozen=True)
class Job:
    """A job's view of the world, inside the child process that computes it."""

    inputs: dict[str, bytes]
    emit: Callable[[JobEvent | calibration_pb2.DrawBatch], None]
    outputs: list[bytes] = field(default_factory=list)

    def read(self, artifact: Artifact, name: str) -> bytes:
        if not artifact.sha256:
            raise InputError(f"the request has no {name}: set it to an artifact")
        return self.inputs[artifact.sha256]

    def write(self, content: bytes) -> Artifact:
        self.outputs.append(content)
        return artifact_of(content)

    def progress(self, done: int, total: int) -> None:
        self.emit(JobEvent(done=done, total=total))


def compute(
    service: str, request: bytes, inputs: dict[str, bytes], emit: Callable[[Any], None]
) -> tuple[bytes, list[bytes]]:
    """The response, and the artifacts that it names. Only children import the numerical code."""
    handle = pkgutil.resolve_name(f"porecal.{service}.service:handle")
    job = Job(inputs, emit)
    response = handle(TASKS[service].request_type.FromString(request), job)
    return response.SerializeToString(deterministic=True), job.outputs
