"""A porosity series from start to finish. Like any study, it keeps no state of its own."""

from collections.abc import Awaitable, Callable
from dataclasses import replace

from porecal.arrays import Floats, from_npy
from porecal.calibration.groups import ROOT_POROSITY
from porecal.coordinator.calibrating import Coordinator
from porecal.coordinator.record import Record
from porecal.coordinator.series_outputs import FinishedSeries, write_series_outputs
from porecal.coordinator.simulation_jobs import FinishedRun, run_plan
from porecal.runtime.jobs.pool import Pool, despite_crashes
from porecal.runtime.store.bus import Bus
from porecal.study.file.row_checks import as_series
from porecal.study.file.study_file import parse_study
from porecal.study.grouping import Series, series_of
from porecal.study.series_plan import plan_series_wave, rough_in_series, series_box
from porecal.study.waves import PlannedRun
from porecal.v1 import calibration_pb2, surrogate_pb2
from porecal.v1 import studies_pb2 as pb
from porecal.v1.porosity_pb2 import GenerateRequest
from porecal.wiring.group_messages import group_messages
from porecal.wiring.specimen_details import listed_from
from porecal.wiring.tasks import GENERATE

Save = Callable[[], Awaitable[None]]


def coordinator_of(record: Record, bus: Bus, pool: Pool, save: Save) -> Coordinator:
    chosen = parse_study(record.definition.study_toml).calibration.quantities
    if series := series_of(listed_from(record.definition.specimens), chosen):
        return SeriesCoordinator(record, bus, pool, save, series)
    return Coordinator(record, bus, pool, save)


class SeriesCoordinator(Coordinator):
    def __init__(self, record: Record, bus: Bus, pool: Pool, save: Save, series: Series) -> None:
        super().__init__(record, bus, pool, save)
        self._series, self._groups = series, series.groups
        self._study = as_series(self._study, series.groups)
        self._mesh_warnings: dict[str, None] = {}

    async def run(self) -> None:
        await self._expect_fits()
        wave, draws = 0, None
        runs: list[FinishedRun] = []
        while wave < len(self._study.runs):
            wave += 1
            runs += await self._simulate_at_porosities(wave, draws)
            fit = await self._fit(runs, wave, series_box(self._study, self._groups))
            errors = {error.quantity: error.rmse for error in fit.errors}
            if wave == len(self._study.runs) and rough_in_series(self._groups, errors):
                self._study = self._study.with_further_wave() or self._study
            self._record.study.wave_count = max(
                len(self._study.runs), self._record.study.wave_count
            )
            posterior = await self._sample(fit, errors, wave)
            draws = from_npy(await self._bus.get(posterior.draws))
        self._record.study.wave_count = wave
        del self._record.calibration_keys[wave:]
        checks = await self._simulate_at_porosities(wave + 1, draws)

        self._clock(pb.STAGE_REPORT, 1)
        definition = self._record.definition
        needed = [fit.surrogate, posterior.draws, *(run.result.curve for run in checks)]
        needed += [specimen.curve for specimen in definition.specimens]
        async with self._pool.large_calls:
            artifacts = {each.sha256: await self._bus.get(each) for each in needed if each.sha256}
            finished = FinishedSeries(
                definition,
                self._study,
                self._series,
                list(self._mesh_warnings),
                runs,
                checks,
                fit,
                posterior,
                artifacts,
            )
            files, warnings = await despite_crashes(self._pool.call, write_series_outputs, finished)
        await self._conclude(files, warnings, converged=posterior.converged)

    async def _simulate_at_porosities(self, wave: int, draws: Floats | None) -> list[FinishedRun]:
        study = self._study
        plan = await despite_crashes(
            self._pool.call, plan_series_wave, study, self._groups, wave, draws
        )
        requests = [
            GenerateRequest(
                model=vars(replace(study.pore_model, porosity=run.parameters[ROOT_POROSITY] ** 2)),
                elements=study.elements,
                seed=study.porosity.seed + run.realization,
            )
            for run in plan
        ]
        clock = self._clock(pb.STAGE_POROSITY, len(plan))
        meshes = [mesh for mesh, _ in await self._jobs.obtain_all(GENERATE, requests, clock)]
        self._mesh_warnings |= dict.fromkeys(text for mesh in meshes for text in mesh.warnings)
        on_own_meshes = [
            PlannedRun(wave, index, {name: run.parameters[name] for name in study.box.names})
            for index, run in enumerate(plan)
        ]
        clock = self._simulation_clock(len(plan), wave)
        engine = study.simulation.engine
        finished = await run_plan(study, on_own_meshes, meshes, engine, self._jobs, clock)
        return [replace(done, **vars(run)) for done, run in zip(finished, plan, strict=True)]

    async def _sample(
        self, fit: surrogate_pb2.FitResponse, errors: dict[str, float], wave: int
    ) -> calibration_pb2.CalibrateResponse:
        settings = self._sampler_settings(is_last=wave == len(self._study.runs))
        request = calibration_pb2.CalibrateRequest(
            surrogate=fit.surrogate,
            sampler=calibration_pb2.SamplerSettings(**vars(settings)),
            quantities=self._groups.quantities,
            groups=group_messages(self._groups),
            surrogate_rmse=errors,
        )
        return await self._obtain_posterior(request, settings, wave)
