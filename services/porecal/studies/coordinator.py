"""A study from start to finish.

It keeps no state of its own. Every step asks for a result by its inputs, so after a restart the
same code runs through what is stored and carries on from there.
"""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace

import numpy as np

from porecal.arrays import Floats, from_npy, to_npy
from porecal.calibration.measurements import measurements_of
from porecal.errors import InputError, PorecalError
from porecal.runtime.bus import Bus
from porecal.runtime.messages import quantities_from
from porecal.runtime.pool import Pool
from porecal.runtime.tasks import CALIBRATE, FIT, GENERATE, SIMULATE
from porecal.studies.dispatch import Dispatcher
from porecal.studies.outputs import FinishedRun, FinishedStudy, write_outputs
from porecal.studies.progress import StageClock
from porecal.studies.record import Record
from porecal.studies.scanned_pores import FinishedScans
from porecal.studies.scanning import measure_scans
from porecal.studies.study_file import parse_study
from porecal.studies.waves import points_of_wave
from porecal.v1 import calibration_pb2, porosity_pb2, simulation_pb2, surrogate_pb2
from porecal.v1 import studies_pb2 as pb
from porecal.v1.common_pb2 import Artifact

# A wave before the last is sampled only to place the next one's runs, and need not converge.
_SCOUTING = {"ensembles": 2, "warmup_steps": 500, "max_steps": 200}


class Coordinator:
    def __init__(
        self, record: Record, bus: Bus, pool: Pool, save: Callable[[], Awaitable[None]]
    ) -> None:
        self._record, self._bus, self._pool, self._save = record, bus, pool, save
        self._jobs = Dispatcher(bus, record.study.id)
        self._study = parse_study(record.definition.study_toml)
        self._specimens = [specimen.quantities for specimen in record.definition.specimens]
        self._data = measurements_of([quantities_from(specimen) for specimen in self._specimens])

    async def run(self) -> None:
        """Leave the outputs and the warnings in the record."""
        scans = await self._measure_scans()
        if scans:
            self._study = scans.pores.study
        meshes = await self._generate()
        waves = len(self._study.surrogate.runs)
        runs: list[FinishedRun] = []
        draws: Floats | None = None
        for wave in range(1, waves + 1):
            runs += await self._simulate(meshes, wave, draws, first=len(runs))
            fit = await self._fit(runs, wave)
            calibration = await self._calibrate(fit.surrogate, wave, is_last=wave == waves)
            draws = from_npy(await self._bus.get(calibration.draws))
        checks = await self._simulate(meshes, waves + 1, draws, first=len(runs))
        repeats = await self._cross_check(meshes, checks)

        self._clock(pb.STAGE_REPORT, 1)
        definition = self._record.definition
        needed = [fit.surrogate, calibration.draws, *(run.result.curve for run in checks + repeats)]
        needed += [specimen.curve for specimen in definition.specimens if specimen.curve.sha256]
        artifacts = {artifact.sha256: await self._bus.get(artifact) for artifact in needed}
        finished = FinishedStudy(
            definition, scans, meshes, runs, checks, repeats, fit, calibration, artifacts
        )
        files, warnings = await self._pool.call(write_outputs, finished)
        outputs = {name: await self._bus.put(content) for name, content in files.items()}
        self._record.study.MergeFrom(
            pb.Study(outputs=outputs, warnings=warnings, converged=calibration.converged)
        )

    def _clock(self, stage: pb.Stage, total: int, wave: int = 0) -> StageClock:
        return StageClock(self._record.study.progress, stage, total, wave)

    async def _measure_scans(self) -> FinishedScans | None:
        if not (scans := self._record.definition.scans):
            return None
        clock = self._clock(pb.STAGE_SCANS, len(scans))
        return await measure_scans(self._study, scans, self._jobs, self._bus, clock)

    async def _generate(self) -> list[porosity_pb2.GenerateResponse]:
        table = self._study.porosity
        model = porosity_pb2.PoreModel(**vars(self._study.pore_model))
        elements = self._study.elements
        requests = [
            porosity_pb2.GenerateRequest(model=model, elements=elements, seed=seed)
            for seed in range(table.seed, table.seed + table.realizations)
        ]
        clock = self._clock(pb.STAGE_POROSITY, len(requests))
        return [mesh for mesh, _ in await self._jobs.obtain_all(GENERATE, requests, clock)]

    async def _simulate(
        self,
        meshes: Sequence[porosity_pb2.GenerateResponse],
        wave: int,
        draws: Floats | None,
        first: int,
    ) -> list[FinishedRun]:
        """Runs take the meshes in turn, from where the `first` earlier runs left off."""
        study = self._study
        if wave <= len(study.surrogate.runs):
            clock = self._clock(pb.STAGE_SIMULATION, study.surrogate.runs[wave - 1], wave)
        else:
            clock = self._clock(pb.STAGE_CHECK, study.surrogate.check_runs)
        points = await self._pool.call(points_of_wave, study, self._data, wave, draws)
        plan = [
            (dict(zip(study.box.names, point, strict=True)), index % len(meshes))
            for index, point in enumerate(points.tolist(), first)
        ]
        return await self._run_plan(plan, meshes, wave, study.simulation.engine, clock)

    async def _cross_check(
        self, meshes: Sequence[porosity_pb2.GenerateResponse], checks: Sequence[FinishedRun]
    ) -> list[FinishedRun]:
        study = self._study
        plan = [(run.parameters, run.realization) for run in checks[: study.simulation.cross_check]]
        if not plan:
            return []
        clock = self._clock(pb.STAGE_CROSS_CHECK, len(plan))
        return await self._run_plan(plan, meshes, checks[0].wave, study.other_engine, clock)

    async def _run_plan(
        self,
        plan: Sequence[tuple[dict[str, float], int]],
        meshes: Sequence[porosity_pb2.GenerateResponse],
        wave: int,
        engine: str,
        clock: StageClock,
    ) -> list[FinishedRun]:
        """`plan` holds each run's parameters and realization."""
        study = self._study
        options = vars(study.test) | vars(study.rules)
        del options["rules"]
        fixed, minutes = study.fixed, study.simulation.time_limit_minutes
        requests = [
            simulation_pb2.SimulateRequest(
                voids=meshes[realization].voids,
                material=fixed | parameters,
                test=simulation_pb2.TensionTest(**options),
                engine=engine,
                time_limit_seconds=minutes and 60 * minutes,
            )
            for parameters, realization in plan
        ]
        # A broken second engine must not cost the study its results.
        on_error = None if engine == study.simulation.engine else self._as_failed_run
        results = await self._jobs.obtain_all(SIMULATE, requests, clock, on_error)
        return [
            FinishedRun(wave, realization, parameters, engine, result, is_new)
            for (parameters, realization), (result, is_new) in zip(plan, results, strict=True)
        ]

    async def _as_failed_run(self, error: PorecalError) -> simulation_pb2.SimulateResponse:
        return simulation_pb2.SimulateResponse(
            outcome=simulation_pb2.OUTCOME_FAILED,
            failure_reason=str(error),
            curve=await self._bus.put(to_npy(np.zeros((2, 1)))),
        )

    async def _fit(self, runs: Sequence[FinishedRun], wave: int) -> surrogate_pb2.FitResponse:
        box = self._study.box
        request = surrogate_pb2.FitRequest(quantities=self._data.names)
        for name, low, high in zip(box.names, box.low, box.high, strict=True):
            request.ranges.add(name=name, low=low, high=high)
        for run in runs:
            added = request.runs.add(
                parameters=run.parameters,
                realization=run.realization,
                wave=run.wave,
                result=run.result,
            )
            # How it was computed is no input, and would change the job's key.
            added.result.ClearField("core_seconds")
            added.result.ClearField("ranks")
        clock = self._clock(pb.STAGE_SURROGATE, len(self._data.names), wave)
        try:
            return await self._jobs.obtain_one(FIT, request, clock)
        except InputError as error:
            if late := sum(run.result.timed_out for run in runs):
                raise InputError(
                    f"{late} of {len(runs)} simulations ran out of time: raise "
                    f"time_limit_minutes under [simulation]. Without them, {error}"
                ) from None
            raise

    async def _calibrate(
        self, surrogate: Artifact, wave: int, *, is_last: bool
    ) -> calibration_pb2.CalibrateResponse:
        settings = self._study.sampler
        if not is_last:
            shorter = {key: min(most, getattr(settings, key)) for key, most in _SCOUTING.items()}
            settings = replace(settings, **shorter)
        request = calibration_pb2.CalibrateRequest(
            surrogate=surrogate,
            specimens=self._specimens,
            embedding=calibration_pb2.Embedding(parameters=self._study.embed),
            sampler=calibration_pb2.SamplerSettings(**vars(settings)),
        )
        self._record.calibration_keys[wave - 1 : wave] = [CALIBRATE.key(request)]
        await self._save()
        clock = self._clock(pb.STAGE_CALIBRATION, settings.first_guess_of_steps, wave)
        return await self._jobs.obtain_one(CALIBRATE, request, clock)
