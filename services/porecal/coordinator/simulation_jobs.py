"""A study's simulations: from a plan to requests, and from responses to rows of a report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from porecal.arrays import Floats
from porecal.coordinator.dispatch import Dispatcher
from porecal.coordinator.progress import StageClock
from porecal.errors import PorecalError
from porecal.material.hardening import DEFAULT_LAW
from porecal.study.file.study_file import StudyFile
from porecal.study.waves import PlannedRun
from porecal.v1 import simulation_pb2 as pb
from porecal.v1.porosity_pb2 import GenerateResponse
from porecal.wiring.messages import OUTCOMES, quantities_from
from porecal.wiring.tasks import SIMULATE

if TYPE_CHECKING:
    from porecal.study.results.rows import SimulationRow


@dataclass(frozen=True, kw_only=True)
class FinishedRun(PlannedRun):
    engine: str
    result: pb.SimulateResponse
    is_new: bool

    def as_row(self, curve: Floats) -> "SimulationRow":
        from porecal.study.results.rows import SimulationRow

        return SimulationRow(
            wave=self.wave,
            realization=self.realization,
            parameters=self.parameters,
            engine=self.engine,
            # A run that no worker could take reports no ranks.
            ranks=self.result.ranks or 1,
            outcome=OUTCOMES[self.result.outcome],
            failure_reason=self.result.failure_reason,
            timed_out=self.result.timed_out,
            quantities=quantities_from(self.result.quantities),
            final_strain=self.result.final_strain,
            final_stress=self.result.final_stress_mpa,
            curve=curve,
            core_seconds=self.result.core_seconds,
            cached=not self.is_new,
        )


async def run_plan(
    study: StudyFile,
    plan: Sequence[PlannedRun],
    meshes: Sequence[GenerateResponse],
    engine: str,
    jobs: Dispatcher,
    clock: StageClock,
) -> list[FinishedRun]:
    options = vars(study.test) | vars(study.rules)
    del options["rules"]
    options["taper"] = options["taper"] or None  # Unset, so that stored runs keep their keys.
    fixed, minutes = study.fixed, study.simulation.time_limit_minutes
    requests = [
        pb.SimulateRequest(
            voids=meshes[run.realization].voids,
            material=fixed | run.parameters,
            test=pb.TensionTest(**options),
            hardening=None if study.law.name == DEFAULT_LAW else study.law.name,
            engine=engine,
            time_limit_seconds=minutes and 60 * minutes,
            picture=run.is_drawn,
        )
        for run in plan
    ]
    # A broken second engine must not cost the study its results.
    on_error = None if engine == study.simulation.engine else _as_failed_run
    results = await jobs.obtain_all(SIMULATE, requests, clock, on_error)
    return [
        FinishedRun(**vars(run), engine=engine, result=result, is_new=is_new)
        for run, (result, is_new) in zip(plan, results, strict=True)
    ]


async def _as_failed_run(error: PorecalError) -> pb.SimulateResponse:
    return pb.SimulateResponse(outcome=pb.OUTCOME_FAILED, failure_reason=str(error))
