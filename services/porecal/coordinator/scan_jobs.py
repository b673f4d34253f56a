"""A study's scans as jobs of the porosity service: one for each, and one that pools them."""

from collections.abc import Sequence

from porecal.coordinator.dispatch import Dispatcher
from porecal.coordinator.progress import StageClock
from porecal.errors import InputError
from porecal.runtime.store.bus import Bus, MissingArtifactError
from porecal.study.file.pore_tables import PorosityTable, with_study_keys
from porecal.study.file.study_file import StudyFile
from porecal.study.pores_from_scans import FinishedScans, apply_scans
from porecal.v1.porosity_pb2 import MeasureScanRequest, PoolScansRequest, ScanOptions
from porecal.v1.studies_pb2 import Scan
from porecal.wiring.tasks import MEASURE_SCAN, POOL_SCANS


async def check_uploads(scans: Sequence[Scan], table: PorosityTable, bus: Bus) -> None:
    if bool(scans) != bool(table.scans):
        raise InputError(
            "the study's text lists scans, but its definition has none. The server opens no "
            "files: upload each, and name its artifact"
            if table.scans
            else "the definition has scans: list them in its text"
        )
    if not scans:
        return
    from porecal.porosity.scans.storage import check_count

    check_count(len(scans))
    names: dict[str, str] = {}
    for number, scan in enumerate(scans, 1):
        name = scan.origin.name or f"scan {number}"
        if not await bus.holds(scan.volume):
            raise MissingArtifactError(f"the store holds no volume for {name}: upload it first")
        if twin := names.get(scan.volume.sha256):
            raise InputError(f"{name} is a copy of {twin}, and would count double: give it once")
        names[scan.volume.sha256] = name


async def measure_scans(
    study: StudyFile, scans: Sequence[Scan], jobs: Dispatcher, bus: Bus, clock: StageClock
) -> FinishedScans:
    from porecal.porosity.scans.storage import decode_summary

    options = _options_message(study.porosity)
    requests = [
        MeasureScanRequest(volume=s.volume, origin=s.origin, options=options) for s in scans
    ]
    try:
        measured = await jobs.obtain_all(MEASURE_SCAN, requests, clock)
        pooling = PoolScansRequest(statistics=[response.statistics for response, _ in measured])
        pooled = await jobs.obtain_one(POOL_SCANS, pooling, clock)
    except InputError as error:
        raise InputError(with_study_keys(str(error))) from None
    pores = apply_scans(study, decode_summary(await bus.get(pooled.summary_json)))
    figure = await bus.get(pooled.figure_png)
    return FinishedScans(pores, figure, run=sum(is_new for _, is_new in measured))


def _options_message(table: PorosityTable) -> ScanOptions:
    fields = {key.removeprefix("scan_"): value for key, value in table.scan_settings.items()}
    if (metal := fields.pop("metal", None)) is not None:
        fields["metal_side" if isinstance(metal, str) else "metal_label"] = metal
    if (air := fields.pop("air", None)) is not None:
        fields |= {"no_air": True} if air == "none" else {"air_label": air}
    return ScanOptions(**fields)
