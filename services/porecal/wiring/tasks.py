"""Every kind of job, with the version of its method."""

from typing import Any, TypeVar

from porecal.runtime.jobs.task import Task
from porecal.simulation.installation import DEFAULT_ENGINE, ENGINES
from porecal.v1 import calibration_pb2, porosity_pb2, surrogate_pb2
from porecal.v1.simulation_pb2 import (
    LoadPartRequest,
    LoadPartResponse,
    SimulateRequest,
    SimulateResponse,
)

Problem = TypeVar("Problem", SimulateRequest, LoadPartRequest)
Solution = TypeVar("Solution", SimulateResponse, LoadPartResponse)


class _SimulationTask(Task[Problem, Solution]):
    """Specimens and parts share each engine's queue, and so its workers."""

    def key(self, request: Problem) -> str:
        problem = self.request_type()
        problem.CopyFrom(request)
        problem.ClearField("time_limit_seconds")
        return Task.key(self, problem)

    def queue(self, request: Problem) -> str:
        return f"{self.service}-{engine_of(request)}"

    def wanted_worker(self, request: Problem) -> str:
        return f"a simulation worker with the {engine_of(request)} engine"

    def is_final(self, response: Solution) -> bool:
        return not response.timed_out


def engine_of(request: SimulateRequest | LoadPartRequest) -> str:
    return request.engine or DEFAULT_ENGINE


GENERATE = Task("porosity", porosity_pb2.GenerateRequest, porosity_pb2.GenerateResponse, 2)

MEASURE_SCAN = Task(
    "porosity-measure",
    porosity_pb2.MeasureScanRequest,
    porosity_pb2.MeasureScanResponse,
    3,
    handler="handle_scan",
)

POOL_SCANS = Task(
    "porosity-pool",
    porosity_pb2.PoolScansRequest,
    porosity_pb2.PoolScansResponse,
    1,
    handler="handle_pooling",
)

SIMULATE = _SimulationTask("simulation", SimulateRequest, SimulateResponse, 5)

LOAD_PART = _SimulationTask(
    "simulation-part", LoadPartRequest, LoadPartResponse, 5, handler="handle_part"
)

FIT = Task(
    "surrogate",
    surrogate_pb2.FitRequest,
    surrogate_pb2.FitResponse,
    2,
    preparation=("porecal.surrogate.service",),
)

CALIBRATE = Task(
    "calibration", calibration_pb2.CalibrateRequest, calibration_pb2.CalibrateResponse, 5
)

CALIBRATION_STEP = Task(
    "calibration-step",
    calibration_pb2.RunStepRequest,
    calibration_pb2.RunStepResponse,
    CALIBRATE.method_version,
    handler="handle_step",
    # The same children draw the figures.
    preparation=(
        "porecal.calibration.service",
        "porecal.calibration.warming:load_kernels",
        "porecal.coordinator.figures",
        "porecal.report.figures.catalogue",
    ),
)

DRAW_FIGURES = Task(
    "calibration-figures",
    calibration_pb2.DrawFiguresRequest,
    calibration_pb2.DrawFiguresResponse,
    1,
    handler="porecal.coordinator.figures:handle",
)

TASKS: dict[str, Task[Any, Any]] = {
    task.name: task
    for task in (
        *(GENERATE, MEASURE_SCAN, POOL_SCANS, SIMULATE, LOAD_PART),
        *(FIT, CALIBRATE, CALIBRATION_STEP, DRAW_FIGURES),
    )
}

QUEUES = (
    *(name for name, task in TASKS.items() if task.service != SIMULATE.service),
    *(SIMULATE.queue(SimulateRequest(engine=engine)) for engine in ENGINES),
)
"""Each is a durable consumer of the stream porecal-jobs."""
