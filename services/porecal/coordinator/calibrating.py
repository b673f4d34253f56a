"""A study from start to finish.

It keeps no state of its own. Every step asks for a result by its inputs, so after a restart the
same code runs through what is stored and carries on from there.
"""

from collections.abc import Awaitable, Callable, Sequence

from porecal.arrays import from_npy
from porecal.calibration.prior import AUTO
from porecal.calibration.settings import SamplerSettings
from porecal.coordinator.dispatch import Dispatcher, together
from porecal.coordinator.figures import obtain_figures
from porecal.coordinator.outputs import MESHES_SHOWN, FinishedStudy, write_page, write_tables
from porecal.coordinator.progress import StageClock
from porecal.coordinator.record import Record
from porecal.coordinator.sampling import Sampling
from porecal.coordinator.scan_jobs import measure_scans
from porecal.coordinator.simulation_jobs import FinishedRun, run_plan
from porecal.errors import InputError
from porecal.runtime.jobs.pool import Pool, despite_crashes
from porecal.runtime.store.bus import Bus
from porecal.study.file.study_file import parse_study
from porecal.study.grouping import data_of, single_specimens
from porecal.study.pores_from_scans import FinishedScans
from porecal.study.waves import Placement, PlannedRun, extended_if_rough, plan_wave
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.joining import join_surrogates
from porecal.v1 import calibration_pb2, porosity_pb2, surrogate_pb2
from porecal.v1 import studies_pb2 as pb
from porecal.v1.common_pb2 import Artifact
from porecal.wiring.messages import quantities_message
from porecal.wiring.specimen_details import listed_from
from porecal.wiring.tasks import CALIBRATION_STEP, FIT, GENERATE

# They quote the specimens' notes, and a study must fit in a gRPC message.
_MOST_WARNINGS, _LONGEST_WARNING = 200, 2000


class Coordinator:
    def __init__(
        self, record: Record, bus: Bus, pool: Pool, save: Callable[[], Awaitable[None]]
    ) -> None:
        self._record, self._bus, self._pool, self._save = record, bus, pool, save
        self._jobs = Dispatcher(bus, record.study.id)
        self._study = parse_study(record.definition.study_toml)
        self._rows = listed_from(record.definition.specimens)
        self._data = data_of(self._rows, self._study.calibration.quantities)

    async def run(self) -> None:
        """Leave the outputs and the warnings in the record."""
        scans = await self._measure_scans()
        if scans:
            self._study = scans.pores.study
        meshes, plan = await together(self._generate(), self._plan(1, None))
        await self._expect_fits()
        wave = 0
        runs: list[FinishedRun] = []
        while wave < len(self._study.runs):
            wave += 1
            runs += await self._simulate(meshes, wave, plan)
            fit = await self._fit(runs, wave, self._study.box)
            errors = {error.quantity: error.rmse for error in fit.errors}
            self._study = extended_if_rough(self._study, self._data, wave, errors)
            waves = len(self._study.runs)
            # Before this wave's draws, so that a reader can tell whether they are the last.
            self._record.study.wave_count = max(waves, self._record.study.wave_count)
            calibration = await self._calibrate(fit.surrogate, wave, is_last=wave == waves)
            draws = from_npy(await self._bus.get(calibration.draws))
            plan = await self._plan(wave + 1, Placement(draws, list(calibration.embedded)))
        self._record.study.wave_count = wave
        del self._record.calibration_keys[wave:]
        checks = await self._simulate(meshes, wave + 1, plan)
        repeats = await self._cross_check(meshes, checks)

        clock = self._clock(pb.STAGE_REPORT, 1)
        definition = self._record.definition
        needed = [fit.surrogate, calibration.draws, *(run.result.curve for run in checks + repeats)]
        needed += [specimen.curve for specimen in definition.specimens]
        needed += [checks[0].result.picture_png, *(mesh.voids for mesh in meshes[:MESHES_SHOWN])]
        async with self._pool.large_calls:
            artifacts = {each.sha256: await self._bus.get(each) for each in needed if each.sha256}
            finished = FinishedStudy(
                definition,
                self._study,
                scans,
                meshes,
                runs,
                checks,
                repeats,
                fit,
                calibration,
                artifacts,
            )
            (files, summary), figures = await together(
                despite_crashes(self._pool.call, write_tables, finished),
                obtain_figures(finished, self._record.study.id, self._jobs, self._bus, clock),
            )
            page = await despite_crashes(self._pool.call, write_page, finished, summary, figures)
        files, warnings = {"report.html": page, **files}, summary["warnings"]
        await self._conclude(files, warnings, converged=calibration.converged)

    async def _conclude(
        self, files: dict[str, bytes], warnings: list[str], *, converged: bool
    ) -> None:
        outputs = {name: await self._bus.put(content) for name, content in files.items()}
        self._record.study.MergeFrom(
            pb.Study(outputs=outputs, warnings=_brief(warnings), converged=converged)
        )

    async def _expect_fits(self) -> None:
        for task in (FIT, CALIBRATION_STEP):
            await self._bus.queues.expect(task.name)

    def _clock(self, stage: pb.Stage, total: int, wave: int = 0) -> StageClock:
        return StageClock(self._record.study.progress, stage, total, wave)

    def _simulation_clock(self, total: int, wave: int) -> StageClock:
        if wave > len(self._study.runs):
            return self._clock(pb.STAGE_CHECK, total)
        return self._clock(pb.STAGE_SIMULATION, total, wave)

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

    async def _plan(self, wave: int, placement: Placement | None) -> list[PlannedRun]:
        arguments = self._study, self._data, wave, placement
        return await despite_crashes(self._pool.call, plan_wave, *arguments)

    async def _simulate(
        self, meshes: Sequence[porosity_pb2.GenerateResponse], wave: int, plan: list[PlannedRun]
    ) -> list[FinishedRun]:
        study = self._study
        clock = self._simulation_clock(len(plan), wave)
        return await run_plan(study, plan, meshes, study.simulation.engine, self._jobs, clock)

    async def _cross_check(
        self, meshes: Sequence[porosity_pb2.GenerateResponse], checks: Sequence[FinishedRun]
    ) -> list[FinishedRun]:
        study = self._study
        repeated = checks[: study.simulation.cross_check]
        plan = [PlannedRun(run.wave, run.realization, run.parameters) for run in repeated]
        if not plan:
            return []
        clock = self._clock(pb.STAGE_CROSS_CHECK, len(plan))
        return await run_plan(study, plan, meshes, study.other_engine, self._jobs, clock)

    async def _fit(
        self, runs: Sequence[FinishedRun], wave: int, box: ParameterBox
    ) -> surrogate_pb2.FitResponse:
        settings = vars(self._study.surrogate.settings)
        request = surrogate_pb2.FitRequest(settings=settings)
        for name, low, high in zip(box.names, box.low, box.high, strict=True):
            request.ranges.add(name=name, low=low, high=high)
        for run in runs:
            added = request.runs.add(
                parameters=run.parameters,
                realization=run.realization,
                wave=run.wave,
                result=run.result,
            )
            # How it was computed would change the job's key, and the curve only swells the job.
            for unused in ("core_seconds", "ranks", "curve"):
                added.result.ClearField(unused)
        common = {name: getattr(request, name) for name in ("ranges", "runs", "settings")}
        each = [surrogate_pb2.FitRequest(quantities=[name], **common) for name in self._data.names]
        clock = self._clock(pb.STAGE_SURROGATE, len(each), wave)
        try:
            fits = [fit for fit, _ in await self._jobs.obtain_all(FIT, each, clock)]
        except InputError as error:
            if late := sum(run.result.timed_out for run in runs):
                raise InputError(
                    f"{late} of {len(runs)} simulations ran out of time: raise "
                    f"time_limit_minutes under [simulation]. Without them, {error}"
                ) from None
            raise
        parts = await together(*(self._bus.get(fit.surrogate) for fit in fits))
        return surrogate_pb2.FitResponse(
            surrogate=await self._bus.put(join_surrogates(parts)),
            errors=[error for fit in fits for error in fit.errors],
        )

    async def _calibrate(
        self, surrogate: Artifact, wave: int, *, is_last: bool
    ) -> calibration_pb2.CalibrateResponse:
        settings, embed = self._sampler_settings(is_last=is_last), self._study.embed
        most = self._study.calibration.most_embedded
        request = calibration_pb2.CalibrateRequest(
            surrogate=surrogate,
            specimens=map(quantities_message, single_specimens(self._rows)),
            embedding={"automatic": True, "most_embedded": most}
            if embed == AUTO
            else {"parameters": embed},
            sampler=calibration_pb2.SamplerSettings(**vars(settings)),
            likelihood=self._study.calibration.likelihood,
            vary_realizations=is_last,
            quantities=self._study.calibration.quantities,
        )
        return await self._obtain_posterior(request, settings, wave)

    def _sampler_settings(self, *, is_last: bool) -> SamplerSettings:
        """An earlier wave is sampled only to place the next one's runs."""
        settings = self._study.sampler
        # With fewer, an ensemble may stay at a false mode, and draw the next wave there.
        return settings if is_last else settings.shortened(warmup_steps=500, max_steps=200)

    async def _obtain_posterior(
        self, request: calibration_pb2.CalibrateRequest, settings: SamplerSettings, wave: int
    ) -> calibration_pb2.CalibrateResponse:
        sampling = Sampling(request, self._jobs, self._bus, is_brief=wave < len(self._study.runs))
        keys, key = self._record.calibration_keys, sampling.draws_key
        if keys[wave - 1 : wave] != [key]:
            # After an upgrade, those of the later waves name draws of the old method.
            keys[wave - 1 :] = [key]
        await self._save()
        clock = self._clock(pb.STAGE_CALIBRATION, settings.first_check, wave)
        return await sampling.run(self._study.box.names, clock)


def _brief(warnings: list[str]) -> list[str]:
    brief = [text[:_LONGEST_WARNING] for text in warnings[:_MOST_WARNINGS]]
    return brief if brief == warnings else [*brief, "These are cut short: see summary.json."]
