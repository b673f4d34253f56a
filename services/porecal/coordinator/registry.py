"""The studies, from admission to deletion. Nobody is told of a change before it is on disk."""

import asyncio
import contextlib
import copy
import errno
import logging
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import grpc

from porecal.coordinator.janitor import Janitor
from porecal.coordinator.parts_on_demand import run_part
from porecal.coordinator.predicting import predict_change
from porecal.coordinator.progress import PAST_STAGES
from porecal.coordinator.record import Record, Records
from porecal.coordinator.series import coordinator_of
from porecal.coordinator.study_pool import TURNS, StudyPool
from porecal.errors import InputError, PorecalError
from porecal.runtime import metrics
from porecal.runtime.jobs.pool import Pool
from porecal.runtime.jobs.slots import Slots
from porecal.runtime.logs import job_context
from porecal.runtime.server.grpc_server import RefusedError
from porecal.runtime.store.bus import TRANSIENT_ERRORS, Bus, MissingArtifactError
from porecal.runtime.store.claims import study_owner
from porecal.runtime.store.references import artifacts_in
from porecal.v1 import studies_pb2 as pb

log = logging.getLogger(__name__)

_RETRY_SECONDS = 2.0
_FREEING_SECONDS = 30.0
_ROOM = "room on the disk of the studies service"

Subject = TypeVar("Subject")


class Registry:
    """Its changing methods must run to their end: shield them from a client that hangs up."""

    def __init__(self, records: Records, bus: Bus, pool: Pool) -> None:
        self._records, self._bus, self._pool = records, bus, pool
        self._turns = Slots(TURNS)
        by_age = sorted(records, key=lambda record: age(record.study))
        self._by_id = {record.study.id: record for record in by_age}
        self._running: dict[str, asyncio.Task[None]] = {}
        self._writing, self._admitting = asyncio.Lock(), asyncio.Lock()
        self._janitor = Janitor(records, bus, self._has_ended)

    def resume(self) -> None:
        self._janitor.start()
        self._count()
        for record in self._by_id.values():
            if record.study.state == pb.STATE_RUNNING:
                self._start(record)

    async def suspend(self) -> None:
        """Stop coordinating. The studies stay running on record, and resume at the next start."""
        for task in self._running.values():
            task.cancel()
        await asyncio.gather(*self._running.values(), return_exceptions=True)
        await self._janitor.stop()

    def studies(self) -> list[pb.Study]:
        """Oldest first."""
        return [record.study for record in self._by_id.values()]

    def find(self, study_id: str) -> Record:
        if study_id not in self._by_id:
            message = f"there is no study '{study_id[:64]}': `porecal list` shows their ids"
            raise RefusedError(grpc.StatusCode.NOT_FOUND, message)
        return self._by_id[study_id]

    def earlier(self, request_id: str, definition: pb.StudyDefinition) -> Record | None:
        """The study that this request has already created."""
        for record in self._by_id.values() if request_id else ():
            if record.study.request_id == request_id:
                if record.definition != definition:
                    message = (
                        f"this request id belongs to study {record.study.id}, which has other "
                        "settings or data: give a new id for a new study"
                    )
                    raise RefusedError(grpc.StatusCode.ALREADY_EXISTS, message)
                return record
        return None

    async def admit(self, record: Record) -> Record:
        study = record.study
        async with self._admitting:
            if earlier := self.earlier(study.request_id, record.definition):
                return earlier
            await self._bus.room.admit()
            # Ages only rise, whatever the clock does, since pages of the list end at one.
            study.create_time.GetCurrentTime()
            if self._by_id and age(study) <= (newest := age(self.studies()[-1])):
                study.create_time.FromNanoseconds(newest + 1000)
            try:
                await self._claim_and_save(record)
            except Exception:
                if study.id in self._records.marked():
                    self._janitor.clear_away(study.id)
                raise
            self._by_id[study.id] = record
            self._count()
            self._start(record)
            with contextlib.suppress(*TRANSIENT_ERRORS):  # Then the leases run out by themselves.
                for artifact in artifacts_in(record.definition):
                    await self._bus.claims.end_one_upload(artifact.sha256)
        return record

    async def _claim_and_save(self, record: Record) -> None:
        bus = self._bus.on_behalf_of(study_owner(record.study.id))
        await _on_disk(self._records.mark, record.study.id)
        for artifact in artifacts_in(record.definition):
            if not await bus.holds(artifact):
                raise MissingArtifactError.of(artifact)
        await _on_disk(self._records.save, record)
        self._records.unmark(record.study.id)

    async def cancel(self, record: Record) -> None:
        await self._write(record, pb.Study(state=pb.STATE_CANCELLED))

    async def delete(self, study_id: str) -> None:
        async with self._writing:
            if self.find(study_id).study.state == pb.STATE_RUNNING:
                message = f"study {study_id} is still running: cancel it first"
                raise RefusedError(grpc.StatusCode.FAILED_PRECONDITION, message)
            await _on_disk(self._records.remove, study_id)
            del self._by_id[study_id]
        self._count()
        freed = self._janitor.clear_away(study_id)
        with contextlib.suppress(TimeoutError):  # The janitor carries on.
            await asyncio.wait_for(freed.wait(), _FREEING_SECONDS)

    def _has_ended(self, study_id: str) -> bool:
        return study_id in self._by_id and self._by_id[study_id].study.state != pb.STATE_RUNNING

    def _count(self) -> None:
        metrics.count_studies(study.state for study in self.studies())

    def _start(self, record: Record) -> None:
        _rewind(record)
        with job_context(record.study.id):
            self._running[record.study.id] = asyncio.create_task(self._drive(record))

    async def _drive(self, record: Record) -> None:
        log.info("the study is running")
        PAST_STAGES.set(record.past_stages)
        bus = self._bus.on_behalf_of(study_owner(record.study.id))
        pool = StudyPool(self._pool, self._turns, bus, record.study.id)
        save = partial(self._write_when_possible, record)
        ending = None
        while ending is None:
            try:
                if record.definition.HasField("porosity_change"):
                    await predict_change(record, bus, pool)
                elif record.definition.HasField("part"):
                    await run_part(record, bus, pool)
                else:
                    await coordinator_of(record, bus, pool, save).run()
                ending = pb.Study(state=pb.STATE_SUCCEEDED)
            except TRANSIENT_ERRORS as error:
                log.warning("the study waits for NATS: %r", error)
                await asyncio.sleep(_RETRY_SECONDS)
                _rewind(record)
            except Exception as error:
                is_expected = isinstance(error, PorecalError)
                reason = str(error) if is_expected else f"internal error: {error!r}"
                log.error("the study cannot go on: %s", reason, exc_info=not is_expected)
                is_bad = isinstance(error, InputError)
                ending = pb.Study(state=pb.STATE_FAILED, error=reason, bad_input=is_bad)
        await self._write_when_possible(record, ending)

    async def _write_when_possible(self, record: Record, ending: pb.Study | None = None) -> None:
        """A full disk holds the study up, and does not end it."""
        while True:
            try:
                # A cancelled caller must not release the lock while its thread still writes.
                await asyncio.shield(self._write(record, ending))
                if record.study.progress.waiting_for == _ROOM:
                    record.study.progress.ClearField("waiting_for")
                return
            except RefusedError as error:
                if record.study.progress.waiting_for != _ROOM:
                    log.error("%s", error)
                record.study.progress.waiting_for = _ROOM
                await asyncio.sleep(_RETRY_SECONDS)

    async def _write(self, record: Record, ending: pb.Study | None) -> None:
        """Save a running study. With `ending` it ends, and the first to end it wins."""
        async with self._writing:
            if record.study.state != pb.STATE_RUNNING:
                return
            draft = copy.deepcopy(record)
            if ending:
                draft.study.MergeFrom(ending)
                if draft.study.progress.stage:
                    draft.study.progress.ClearField("waiting_for")
                    draft.past_stages.append(copy.deepcopy(draft.study.progress))
            draft.study.ClearField("progress")
            await _on_disk(self._records.save, draft)
            if ending:
                self._conclude(record, draft)

    def _conclude(self, record: Record, ended: Record) -> None:
        record.study, record.past_stages = ended.study, ended.past_stages
        self._running.pop(record.study.id).cancel()
        self._count()
        with job_context(record.study.id):
            log.info("the study has ended as %s", pb.State.Name(record.study.state))
            self._janitor.withdraw(record.study.id)


def age(study: pb.Study) -> int:
    return study.create_time.ToNanoseconds()


def _rewind(record: Record) -> None:
    """The coordinator starts from the beginning, and finds again what it had found."""
    record.past_stages.clear()
    for name in ("progress", "outputs", "warnings"):
        record.study.ClearField(name)


async def _on_disk(write: Callable[[Subject], None], subject: Subject) -> None:
    try:
        await asyncio.to_thread(write, subject)
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        raise RefusedError(
            grpc.StatusCode.RESOURCE_EXHAUSTED if is_full else grpc.StatusCode.INTERNAL,
            f"the studies service cannot write its records ({error.strerror}), so nothing has "
            "changed: make room in its folder (PORECAL_STATE_DIR), and check its permissions",
        ) from None
