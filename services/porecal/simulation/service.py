"""SimulationService.Simulate."""

import numpy as np

from porecal.arrays import from_npy, to_npy
from porecal.runtime.messages import OUTCOME_MESSAGES, quantities_message, set_fields
from porecal.runtime.tasks import Job
from porecal.simulation.engines import simulate
from porecal.simulation.installation import DEFAULT_ENGINE
from porecal.simulation.material import Material
from porecal.simulation.tension import TensionTest
from porecal.tensile.quantities import Rules
from porecal.v1.simulation_pb2 import SimulateRequest, SimulateResponse


def handle(request: SimulateRequest, job: Job) -> SimulateResponse:
    options = set_fields(request.test)
    rules = Rules(**{name: options.pop(name) for name in vars(Rules()) if name in options})
    result = simulate(
        from_npy(job.read(request.voids, "voids")),
        Material.from_values(request.material),
        TensionTest(**options, rules=rules),
        engine=request.engine or DEFAULT_ENGINE,
    )
    return SimulateResponse(
        outcome=OUTCOME_MESSAGES[result.outcome],
        failure_reason=result.failure_reason,
        quantities=quantities_message(result.quantities),
        curve=job.write(to_npy(np.array([result.strain, result.stress]))),
        final_strain=result.strain[-1],
        final_stress_mpa=result.stress[-1],
        core_seconds=result.core_seconds,
    )
