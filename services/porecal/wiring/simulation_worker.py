"""The workers that run simulations, of specimens and of parts."""

from typing import Any

import grpc
from google.protobuf.message import DecodeError

from porecal.errors import InputError
from porecal.runtime.jobs.attempts import Attempts
from porecal.runtime.jobs.pool import Pool
from porecal.runtime.jobs.task import Allowance, Task
from porecal.runtime.jobs.worker import Worker
from porecal.runtime.server.grpc_server import RefusedError
from porecal.runtime.store.bus import Bus
from porecal.simulation.installation import check_engine
from porecal.v1.simulation_pb2 import SimulateRequest
from porecal.wiring.solver_settings import SolverSettings
from porecal.wiring.tasks import LOAD_PART, SIMULATE, engine_of


def simulation_workers(bus: Bus, pool: Pool, solvers: SolverSettings) -> list[Worker[Any, Any]]:
    """One for each RPC."""
    parts = _PartWorker(LOAD_PART, bus, pool, solvers)
    return [_SpecimenWorker(bus, pool, solvers, parts), parts]


class _EngineWorker(Worker[Any, Any]):
    """It has a queue for each of its engines, and a job takes a slot for each of its ranks."""

    def __init__(self, task: Task[Any, Any], bus: Bus, pool: Pool, solvers: SolverSettings) -> None:
        queues = {
            SIMULATE.queue(SimulateRequest(engine=engine)): Allowance(
                solvers.ranks_of(engine), solvers.checkpoint_seconds
            )
            for engine in solvers.engines
        }
        super().__init__(task, bus, pool, queues)
        self._solvers = solvers

    async def answer(self, request: Any) -> Any:
        check_engine(engine_of(request))
        try:
            self._solvers.check_serves(engine_of(request))
        except InputError as error:
            raise RefusedError(grpc.StatusCode.FAILED_PRECONDITION, str(error)) from None
        return await super().answer(request)


class _PartWorker(_EngineWorker):
    async def consume(self) -> None:
        """The specimens' worker reads the queues for both."""

    async def took(self, content: bytes, study_id: str, key: str, attempts: Attempts) -> bool:
        """Settle the job if it is a part's. Its key tells, since that hashes the task's name."""
        try:
            is_own = key == LOAD_PART.key(LOAD_PART.request_type.FromString(content))
        except DecodeError:
            return False
        if is_own:
            await self._settle(content, study_id, key, attempts)
        return is_own


class _SpecimenWorker(_EngineWorker):
    def __init__(self, bus: Bus, pool: Pool, solvers: SolverSettings, parts: _PartWorker) -> None:
        super().__init__(SIMULATE, bus, pool, solvers)
        self._parts = parts

    async def _settle(self, content: bytes, study_id: str, key: str, attempts: Attempts) -> None:
        if not await self._parts.took(content, study_id, key, attempts):
            await super()._settle(content, study_id, key, attempts)
