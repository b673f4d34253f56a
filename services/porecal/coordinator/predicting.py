"""A prediction at another porosity, from start to finish."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from porecal.coordinator.dispatch import Dispatcher
from porecal.coordinator.progress import StageClock
from porecal.coordinator.record import Record
from porecal.coordinator.simulation_jobs import run_plan
from porecal.errors import InputError
from porecal.porosity.mesh import Shape, without_neck_warnings
from porecal.porosity.model import PoreModel
from porecal.runtime.jobs.pool import Pool, despite_crashes
from porecal.runtime.store.bus import Bus
from porecal.study import harm_range
from porecal.study.file.study_file import StudyFile, parse_study
from porecal.study.paired_runs import PairedRuns
from porecal.study.results.outlook import OWN, Outlook, Outlooks
from porecal.study.results.rows import SimulationRow
from porecal.study.waves import PlannedRun
from porecal.tensile.quantities import CALIBRATED_NAMES
from porecal.v1 import studies_pb2 as pb
from porecal.v1.porosity_pb2 import GenerateRequest, GenerateResponse
from porecal.wiring.messages import set_fields
from porecal.wiring.tasks import GENERATE

Specimens = Sequence[dict[str, float]]
"""The values in which each one's material differs from the study's fixed ones."""


def check_change(definition: pb.StudyDefinition, study: StudyFile) -> None:
    if definition.specimens or definition.scans:
        raise InputError("a porosity_change calibrates nothing: leave out specimens and scans")
    _pairs_from(definition.porosity_change).check(study)


async def predict_change(record: Record, bus: Bus, pool: Pool) -> None:
    """Leave the outputs and the warnings in the record."""
    predictor = _Predictor(record, bus)
    outlooks = await predictor.outlooks()
    StageClock(record.study.progress, pb.STAGE_REPORT, 1)
    meshes = [predictor.meshes[each.pores] for each in (outlooks.before, outlooks.after)]
    files, warnings = await despite_crashes(
        pool.call, _write_outputs, predictor.study, outlooks, meshes, predictor.further
    )
    outputs = {name: await bus.put(content) for name, content in files.items()}
    record.study.MergeFrom(pb.Study(outputs=outputs, warnings=warnings))


class _Predictor:
    def __init__(self, record: Record, bus: Bus) -> None:
        self.study = parse_study(record.definition.study_toml)
        self.meshes: dict[PoreModel, list[GenerateResponse]] = {}
        self.further: list[tuple[str, float, SimulationRow]] = []
        """The runs beyond the pairs, each with the name of its constants and its porosity."""
        self._pairs = _pairs_from(record.definition.porosity_change)
        self._jobs, self._progress = Dispatcher(bus, record.study.id), record.study.progress

    async def outlooks(self) -> Outlooks:
        pairs = self._pairs
        own = pairs.specimens(self.study)
        before = {OWN: await self._pull(pairs.calibrated, own)}
        after = {OWN: await self._pull(pairs.changed, pairs.as_changed(own))}
        few = own if pairs.is_series else own[: pairs.refitted_count]
        refitted, misses = {}, {}
        if not pairs.is_series:
            materials = [self.study.material_at(each) for each in few]
            for name, path in harm_range.paths_for(materials).items():
                if found := await self._refit(name, path, few, before[OWN]):
                    refitted[name], before[name], misses[name] = found
        after |= (await self._outlook(pairs.changed, refitted)).runs
        ladder = []
        for pores in pairs.ladder():
            # Void elements cannot represent every porosity. The answer says which were searched.
            with contextlib.suppress(InputError):
                ladder.append(await self._outlook(pores, {OWN: few} | refitted))
        return Outlooks(
            pairs, Outlook(pairs.calibrated, before), Outlook(pairs.changed, after), ladder, misses
        )

    async def _refit(
        self, name: str, path: harm_range.Path, few: Specimens, own: Sequence[SimulationRow]
    ) -> tuple[Specimens, list[SimulationRow], float] | None:
        """The specimens at the best place on the path, their runs, and how far they are off."""
        side = -1 if path is harm_range.harsh else 1
        share = 1 + side * self._pairs.margins.get("failure_strain", 0.0)
        if not (target := share * float(np.mean(_ends_of(own[: len(few)])))):
            return None
        gaps: dict[float, float] = {}
        tried = {}
        while (place := harm_range.next_place(gaps)) is not None:
            specimens = [each | path(self.study.material_at(each), place) for each in few]
            runs = await self._pull_further(name, self._pairs.calibrated, specimens)
            gaps[place], tried[place] = harm_range.gap_of(_ends_of(runs), target), (specimens, runs)
        best = harm_range.best_place(gaps)
        return *tried[best], gaps[best]

    async def _outlook(self, pores: PoreModel, by_name: Mapping[str, Specimens]) -> Outlook:
        runs = {
            name: await self._pull_further(name, pores, self._pairs.as_changed(specimens))
            for name, specimens in by_name.items()
        }
        return Outlook(pores, runs)

    async def _pull_further(
        self, name: str, pores: PoreModel, specimens: Specimens
    ) -> list[SimulationRow]:
        runs = await self._pull(pores, specimens)
        self.further += [(name, pores.porosity, run) for run in runs]
        return runs

    async def _pull(self, pores: PoreModel, specimens: Specimens) -> list[SimulationRow]:
        """The n-th specimen has the n-th random field, at any porosity."""
        pairs, study = self._pairs, self.study
        if len(self.meshes.get(pores, ())) < len(specimens):
            requests = [
                GenerateRequest(model=vars(pores), elements=pairs.elements, seed=pairs.seed + index)
                for index in range(len(specimens))
            ]
            clock = StageClock(self._progress, pb.STAGE_POROSITY, len(requests))
            found = await self._jobs.obtain_all(GENERATE, requests, clock)
            self.meshes[pores] = [mesh for mesh, _ in found]
        plan = [PlannedRun(0, index, values) for index, values in enumerate(specimens)]
        clock = StageClock(self._progress, pb.STAGE_SIMULATION, len(plan))
        engine = study.simulation.engine
        runs = await run_plan(study, plan, self.meshes[pores], engine, self._jobs, clock)
        return [run.as_row(np.empty((2, 0))) for run in runs]


def _ends_of(runs: Sequence[SimulationRow]) -> list[float]:
    """The strains at which they broke, or else stopped."""
    return [run.quantities.failure_strain or run.final_strain for run in runs]


def _pairs_from(change: pb.PorosityChange) -> PairedRuns:
    return PairedRuns(
        calibrated=PoreModel(**set_fields(change.calibrated)),
        changed=PoreModel(**set_fields(change.changed)),
        elements=cast(Shape, tuple(change.elements)),
        materials=[dict(material.values) for material in change.materials],
        hidden_scale=change.hidden_scale if change.HasField("hidden_scale") else 1.0,
        seed=change.seed,
        group_porosities=list(change.group_porosities),
        corrections=[dict(material.corrections) for material in change.materials],
        margins=dict(change.margins),
        required=dict(sorted(change.required.items())),
    )


def _write_outputs(
    study: StudyFile,
    outlooks: Outlooks,
    meshes: list[list[GenerateResponse]],
    further: list[tuple[str, float, SimulationRow]],
) -> tuple[dict[str, bytes], list[str]]:
    from porecal.report.prediction import prediction_files
    from porecal.study.results.prediction import Case, summarise_change

    pairs = outlooks.pairs
    calibrated, changed = (
        Case(each.pores, scale, float(np.mean([m.void_fraction for m in own])), each.runs[OWN])
        for each, scale, own in zip(
            (outlooks.before, outlooks.after), (1.0, pairs.hidden_scale), meshes, strict=True
        )
    )
    names = list(dict.fromkeys([*CALIBRATED_NAMES, *(study.calibration.quantities or ())]))
    warnings = list(dict.fromkeys(text for own in meshes for mesh in own for text in mesh.warnings))
    summary = summarise_change(
        calibrated, changed, names, without_neck_warnings(warnings, study.specimen.taper)
    )
    summary = outlooks.with_doubt(summary)
    whole = [
        (name, porosity, replace(run, parameters=study.material_at(run.parameters).as_dict()))
        for name, porosity, run in further
    ]
    return prediction_files(calibrated, changed, summary, whole), summary["warnings"]
