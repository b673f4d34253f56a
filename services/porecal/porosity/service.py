"""PorosityService. The scans' code is loaded only by the jobs that need it."""

from dataclasses import replace
from typing import cast

from porecal.arrays import to_npy
from porecal.errors import InputError
from porecal.porosity.elements import default_elements
from porecal.porosity.generate import chosen_coarsening, generate_voids, mesh_warnings
from porecal.porosity.mesh import Shape, porosity_of
from porecal.porosity.model import PoreModel
from porecal.runtime.jobs.task import Job
from porecal.v1.porosity_pb2 import (
    GenerateRequest,
    GenerateResponse,
    MeasureScanRequest,
    MeasureScanResponse,
    PoolScansRequest,
    PoolScansResponse,
)
from porecal.wiring.messages import set_fields


def handle(request: GenerateRequest, job: Job) -> GenerateResponse:
    model = PoreModel(**set_fields(request.model))
    shape = cast(Shape, tuple(request.elements)) or default_elements(model)
    voids = generate_voids(model, shape, request.seed)
    return GenerateResponse(
        voids=job.write(to_npy(voids)),
        void_fraction=porosity_of(voids),
        warnings=list(mesh_warnings(model, shape, voids)),
        coarsening=chosen_coarsening(model, shape),
        elements=shape,
    )


def handle_scan(request: MeasureScanRequest, job: Job) -> MeasureScanResponse:
    from porecal.porosity.scans import ScanOptions, decode_scan, measure_scan
    from porecal.porosity.scans.storage import encode_statistics
    from porecal.porosity.scans.voxel_size import StatedVoxel

    given, origin = set_fields(request.options), request.origin
    options = ScanOptions(
        voxel_um=request.options.voxel_um or None,
        threshold=given.get("threshold"),
        metal=given.get("metal_label", given.get("metal_side")),
        air=given.get("air_label", "none" if request.options.no_air else None),
        crust_um=given.get("crust_um"),
        mouth_um=given.get("mouth_um"),
    )
    volume = decode_scan(job.read(request.volume, "volume"), origin.name or "the scan")
    sizes = tuple(origin.stated_voxel_um)
    volume = replace(
        volume,
        source=origin.source or volume.source,
        stated_voxel=StatedVoxel(sizes) if sizes else volume.stated_voxel,
        warnings=(*origin.warnings, *volume.warnings),
    )
    statistics = measure_scan(volume, options)
    return MeasureScanResponse(
        statistics=job.write(encode_statistics(statistics)), reading=statistics.reading
    )


def handle_pooling(request: PoolScansRequest, job: Job) -> PoolScansResponse:
    from porecal.porosity.scans import summarise
    from porecal.porosity.scans.figure import scan_png
    from porecal.porosity.scans.storage import check_count, decode_statistics, encode_summary

    check_count(len(request.statistics))
    if len({artifact.sha256 for artifact in request.statistics}) < len(request.statistics):
        raise InputError("a scan is given twice, and would count double: give it once")
    scans = [decode_statistics(job.read(each, "statistics")) for each in request.statistics]
    summary = summarise(scans)
    fields = PoolScansResponse.DESCRIPTOR.fields_by_name
    return PoolScansResponse(
        **{key: value for key, value in vars(summary).items() if key in fields},
        summary_json=job.write(encode_summary(summary)),
        figure_png=job.write(scan_png(scans, summary)),
    )
