"""StudyService."""

import asyncio
import contextlib
import logging
import secrets
from collections.abc import AsyncIterator
from functools import partial

import grpc

from porecal.arrays import from_npy
from porecal.errors import InputError, PorecalError
from porecal.runtime.bus import TRANSIENT_ERRORS, Bus
from porecal.runtime.messages import quantities_from
from porecal.runtime.pool import Pool
from porecal.runtime.server import Handlers, RefusedError
from porecal.runtime.settings import Settings
from porecal.studies.coordinator import Coordinator
from porecal.studies.prediction import check_change, predict_change
from porecal.studies.record import Record, Records
from porecal.studies.scanning import check_uploads
from porecal.studies.study_file import parse_study
from porecal.v1 import studies_pb2 as pb

log = logging.getLogger(__name__)

SERVICE = pb.DESCRIPTOR.services_by_name["StudyService"]
_POLL_SECONDS = 0.2
_PAGE_SIZE = 100


class Studies:
    def __init__(self, records: Records, bus: Bus, pool: Pool) -> None:
        self._records, self._bus, self._pool = records, bus, pool
        self._by_id = {record.study.id: record for record in records}
        self._running: dict[str, asyncio.Task[None]] = {}
        self._writing, self._creating = asyncio.Lock(), asyncio.Lock()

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

    def resume(self) -> None:
        for record in self._by_id.values():
            if record.study.state == pb.STATE_RUNNING:
                self._start(record)

    async def suspend(self) -> None:
        """Stop coordinating. The studies stay running on record, and resume at the next start."""
        for task in self._running.values():
            task.cancel()
        await asyncio.gather(*self._running.values(), return_exceptions=True)

    async def _create(self, request: pb.CreateStudyRequest) -> pb.CreateStudyResponse:
        settings = await asyncio.to_thread(parse_study, request.definition.study_toml)
        is_prediction = request.definition.HasField("porosity_change")
        if is_prediction:
            await asyncio.to_thread(check_change, request.definition, settings)
        else:
            settings.check_specimens(
                [quantities_from(s.quantities) for s in request.definition.specimens]
            )
            await self._check_curves(request.definition)
            await check_uploads(request.definition.scans, settings.porosity, self._bus)
        study = pb.Study(
            id=secrets.token_hex(6),
            display_name=request.definition.display_name,
            request_id=request.request_id,
            state=pb.STATE_RUNNING,
            wave_count=0 if is_prediction else len(settings.runs),
        )
        study.create_time.GetCurrentTime()
        # Shielded, or a client that hangs up could leave a study on record that nothing runs.
        record = await asyncio.shield(self._admit(Record(study, request.definition)))
        return pb.CreateStudyResponse(study=record.study)

    async def _check_curves(self, definition: pb.StudyDefinition) -> None:
        for specimen in definition.specimens:
            if specimen.curve.sha256:
                curve = from_npy(await self._bus.get(specimen.curve))
                if curve.ndim != 2 or len(curve) != 2 or curve.dtype.kind != "f":
                    raise InputError(f"the curve of {specimen.name} is not floats of shape (2, n)")

    async def _admit(self, record: Record) -> Record:
        async with self._creating:
            for earlier in self._by_id.values():
                if record.study.request_id and earlier.study.request_id == record.study.request_id:
                    if earlier.definition != record.definition:
                        message = f"this request_id belongs to another study, {earlier.study.id}"
                        raise RefusedError(grpc.StatusCode.ALREADY_EXISTS, message)
                    return earlier
            await self._save(record)
            self._by_id[record.study.id] = record
            self._start(record)
        return record

    async def _get(self, request: pb.GetStudyRequest) -> pb.GetStudyResponse:
        return pb.GetStudyResponse(study=self._find(request.id).study)

    async def _list(self, request: pb.ListStudiesRequest) -> pb.ListStudiesResponse:
        if request.page_size < 0 or not (request.page_token or "0").isdecimal():
            raise InputError("page_size must not be negative, and page_token must be the server's")
        after, size = int(request.page_token or 0), min(request.page_size or _PAGE_SIZE, _PAGE_SIZE)
        rest = sorted((r.study for r in self._by_id.values() if _age(r.study) > after), key=_age)
        token = str(_age(rest[size - 1])) if len(rest) > size else ""
        return pb.ListStudiesResponse(studies=rest[:size], next_page_token=token)

    async def _watch(self, request: pb.WatchStudyRequest) -> AsyncIterator[pb.WatchStudyResponse]:
        study, sent = self._find(request.id).study, pb.WatchStudyResponse()
        while True:
            if study != sent.study:
                yield (sent := pb.WatchStudyResponse(study=study))
            if sent.study.state != pb.STATE_RUNNING:
                return
            await asyncio.sleep(_POLL_SECONDS)

    async def _stream_samples(
        self, request: pb.StreamSamplesRequest
    ) -> AsyncIterator[pb.StreamSamplesResponse]:
        record = self._find(request.id)
        for wave in range(1, record.study.wave_count + 1):
            position = last_step = 0
            while True:
                # Noted before the look-up, so that no batch can arrive between the two unseen.
                keys = record.calibration_keys
                is_over = len(keys) > wave or record.study.state != pb.STATE_RUNNING
                if len(keys) >= wave and (
                    found := await self._bus.next_draws(keys[wave - 1], position)
                ):
                    position, batch = found
                    # A job that was interrupted makes the same draws again.
                    if batch.draws[0].step > last_step:
                        last_step = batch.draws[-1].step
                        yield pb.StreamSamplesResponse(wave=wave, batch=batch)
                elif is_over:
                    break
                else:
                    await asyncio.sleep(_POLL_SECONDS)

    async def _cancel(self, request: pb.CancelStudyRequest) -> pb.CancelStudyResponse:
        record = self._find(request.id)
        if task := self._running.pop(request.id, None):
            task.cancel()
            await asyncio.shield(self._end(record, pb.STATE_CANCELLED))
        return pb.CancelStudyResponse(study=record.study)

    async def _delete(self, request: pb.DeleteStudyRequest) -> pb.DeleteStudyResponse:
        if self._find(request.id).study.state == pb.STATE_RUNNING:
            message = f"study {request.id} is still running: cancel it first"
            raise RefusedError(grpc.StatusCode.FAILED_PRECONDITION, message)
        await self._bus.checkpoints.discard_all_of(request.id)
        async with self._writing:
            await asyncio.to_thread(self._records.remove, request.id)
        self._by_id.pop(request.id, None)
        return pb.DeleteStudyResponse()

    def _find(self, study_id: str) -> Record:
        if study_id not in self._by_id:
            message = f"there is no study '{study_id[:64]}': `porecal list` shows their ids"
            raise RefusedError(grpc.StatusCode.NOT_FOUND, message)
        return self._by_id[study_id]

    async def _save(self, record: Record) -> None:
        async def write() -> None:
            async with self._writing:
                await asyncio.to_thread(self._records.save, record)

        # A cancelled caller must not release the lock while its thread still writes.
        await asyncio.shield(write())

    def _start(self, record: Record) -> None:
        self._running[record.study.id] = asyncio.create_task(self._drive(record))

    async def _drive(self, record: Record) -> None:
        state = pb.STATE_RUNNING
        while state == pb.STATE_RUNNING:
            try:
                if record.definition.HasField("porosity_change"):
                    await predict_change(record, self._bus, self._pool)
                else:
                    save = partial(self._save, record)
                    await Coordinator(record, self._bus, self._pool, save).run()
                state = pb.STATE_SUCCEEDED
            except TRANSIENT_ERRORS as error:
                log.warning("study %s waits for NATS: %r", record.study.id, error)
                await asyncio.sleep(2)
            except Exception as error:
                log.exception("study %s failed", record.study.id)
                is_expected = isinstance(error, PorecalError)
                record.study.error = str(error) if is_expected else f"internal error: {error!r}"
                record.study.bad_input = isinstance(error, InputError)
                state = pb.STATE_FAILED
        del self._running[record.study.id]
        await self._end(record, state)

    async def _end(self, record: Record, state: pb.State) -> None:
        record.study.state = state
        record.study.ClearField("progress")
        await self._save(record)
        with contextlib.suppress(*TRANSIENT_ERRORS):
            await self._bus.withdraw(record.study.id)


def _age(study: pb.Study) -> int:
    return study.create_time.ToNanoseconds()


@contextlib.asynccontextmanager
async def open_studies(settings: Settings, bus: Bus, pool: Pool) -> AsyncIterator[Studies]:
    with contextlib.closing(Records(settings.state_dir)) as records:
        studies = Studies(records, bus, pool)
        studies.resume()
        try:
            yield studies
        finally:
            await studies.suspend()
