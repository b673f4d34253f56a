"""The worker that runs simulations."""

import grpc

from porecal.errors import InputError
from porecal.runtime.jobs.pool import Pool
from porecal.runtime.jobs.task import Allowance
from porecal.runtime.jobs.worker import Worker
from porecal.runtime.server.grpc_server import RefusedError
from porecal.runtime.store.bus import Bus
from porecal.simulation.installation import check_engine
from porecal.v1.simulation_pb2 import SimulateRequest, SimulateResponse
from porecal.wiring.solver_settings import SolverSettings
from porecal.wiring.tasks import SIMULATE, engine_of


class SimulationWorker(Worker[SimulateRequest, SimulateResponse]):
    """It has a queue for each of its engines, and a job takes a slot for each of its ranks."""

    def __init__(self, bus: Bus, pool: Pool, solvers: SolverSettings) -> None:
        queues = {
            SIMULATE.queue(SimulateRequest(engine=engine)): Allowance(
                solvers.ranks_of(engine), solvers.checkpoint_seconds
            )
            for engine in solvers.engines
        }
        super().__init__(SIMULATE, bus, pool, queues)
        self._solvers = solvers

    async def answer(self, request: SimulateRequest) -> SimulateResponse:
        check_engine(engine_of(request))
        try:
            self._solvers.check_serves(engine_of(request))
        except InputError as error:
            raise RefusedError(grpc.StatusCode.FAILED_PRECONDITION, str(error)) from None
        return await super().answer(request)
