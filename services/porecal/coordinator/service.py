"""StudyService."""

import asyncio
import contextlib
import secrets
from collections.abc import AsyncIterator
from functools import partial

from porecal.arrays import from_npy
from porecal.coordinator import cursors, feeds
from porecal.coordinator.definition_limits import check_definition_size
from porecal.coordinator.parts_on_demand import checked_plan
from porecal.coordinator.predicting import check_change
from porecal.coordinator.record import Record, Records
from porecal.coordinator.registry import Registry, age
from porecal.coordinator.scan_jobs import check_uploads
from porecal.errors import InputError
from porecal.runtime.jobs.pool import Pool
from porecal.runtime.server.grpc_server import Handlers
from porecal.runtime.settings import Settings
from porecal.runtime.store.bus import Bus
from porecal.study.file.row_checks import check_rows
from porecal.study.file.study_file import parse_study
from porecal.tensile.groups import check_groups
from porecal.v1 import studies_pb2 as pb
from porecal.wiring.specimen_details import check_specimen_details, listed_from

SERVICE = pb.DESCRIPTOR.services_by_name["StudyService"]
_PAGE_SIZE = 100
_PAGE_BYTES = 2**20
_REQUEST_ID_LENGTH, _NAME_LENGTH = 128, 1024


class Studies:
    def __init__(self, registry: Registry, bus: Bus) -> None:
        self._registry, self._bus = registry, bus

    @property
    def handlers(self) -> Handlers:
        return {
            "CreateStudy": self._create,
            "GetStudy": self._get,
            "ListStudies": self._list,
            "WatchStudy": self._watch,
            "StreamSamples": self._stream_samples,
            "CancelStudy": self._cancel,
            "DeleteStudy": self._delete,
        }

    async def _create(self, request: pb.CreateStudyRequest) -> pb.CreateStudyResponse:
        for name, text, most in (
            ("request id", request.request_id, _REQUEST_ID_LENGTH),
            ("display name", request.definition.display_name, _NAME_LENGTH),
        ):
            if len(text) > most:
                raise InputError(f"the {name} is too long: give {most} characters at most")
        if earlier := self._registry.earlier(request.request_id, request.definition):
            return pb.CreateStudyResponse(study=earlier.study)
        await check_definition_size(request.definition, self._bus)
        settings = await asyncio.to_thread(parse_study, request.definition.study_toml)
        is_prediction = request.definition.HasField("porosity_change")
        is_part = request.definition.HasField("part")
        if is_part:
            await checked_plan(request.definition, self._bus)
        elif is_prediction:
            await asyncio.to_thread(check_change, request.definition, settings)
        else:
            for specimen in request.definition.specimens:
                check_specimen_details(specimen)
            check_groups([(s.name, s.group) for s in request.definition.specimens])
            await asyncio.to_thread(check_rows, settings, listed_from(request.definition.specimens))
            await self._check_curves(request.definition)
            await check_uploads(request.definition.scans, settings.porosity, self._bus)
        study = pb.Study(
            id=secrets.token_hex(6),
            display_name=request.definition.display_name,
            request_id=request.request_id,
            state=pb.STATE_RUNNING,
            wave_count=0 if is_prediction or is_part else len(settings.runs),
        )
        record = await asyncio.shield(self._registry.admit(Record(study, request.definition)))
        return pb.CreateStudyResponse(study=record.study)

    async def _check_curves(self, definition: pb.StudyDefinition) -> None:
        for specimen in definition.specimens:
            if specimen.curve.sha256:
                curve = from_npy(await self._bus.get(specimen.curve))
                if curve.ndim != 2 or len(curve) != 2 or curve.dtype.kind != "f":
                    raise InputError(f"the curve of {specimen.name} is not floats of shape (2, n)")

    async def _get(self, request: pb.GetStudyRequest) -> pb.GetStudyResponse:
        return pb.GetStudyResponse(study=self._registry.find(request.id).study)

    async def _list(self, request: pb.ListStudiesRequest) -> pb.ListStudiesResponse:
        if request.page_size < 0:
            raise InputError(f"page_size is {request.page_size}: give 1 to {_PAGE_SIZE}, or none")
        size, after = min(request.page_size or _PAGE_SIZE, _PAGE_SIZE), 0
        if request.page_token:
            (after,) = cursors.decode("ListStudies", request.page_token, "page_token", 1)
        page, filled = pb.ListStudiesResponse(), 0
        for study in self._registry.studies():
            if age(study) <= after:
                continue
            if len(page.studies) == size or filled > _PAGE_BYTES:
                page.next_page_token = cursors.encode("ListStudies", age(page.studies[-1]))
                break
            page.studies.append(study)
            filled += study.ByteSize()
        return page

    def _watch(self, request: pb.WatchStudyRequest) -> AsyncIterator[pb.WatchStudyResponse]:
        return feeds.watch(partial(self._registry.find, request.id), request.cursor)

    def _stream_samples(
        self, request: pb.StreamSamplesRequest
    ) -> AsyncIterator[pb.StreamSamplesResponse]:
        return feeds.samples(partial(self._registry.find, request.id), request.cursor, self._bus)

    async def _cancel(self, request: pb.CancelStudyRequest) -> pb.CancelStudyResponse:
        record = self._registry.find(request.id)
        await asyncio.shield(self._registry.cancel(record))
        return pb.CancelStudyResponse(study=record.study)

    async def _delete(self, request: pb.DeleteStudyRequest) -> pb.DeleteStudyResponse:
        await asyncio.shield(self._registry.delete(request.id))
        return pb.DeleteStudyResponse()


@contextlib.asynccontextmanager
async def open_studies(settings: Settings, bus: Bus, pool: Pool) -> AsyncIterator[Studies]:
    with contextlib.closing(Records(settings.state_dir)) as records:
        registry = Registry(records, bus, pool)
        registry.resume()
        try:
            yield Studies(registry, bus)
        finally:
            await registry.suspend()
