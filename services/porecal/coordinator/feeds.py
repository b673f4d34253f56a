"""A study's progress and draws as streams, which a client can leave and take up again."""

import asyncio
import copy
import hashlib
from collections.abc import AsyncIterator, Callable, Iterator

from porecal.coordinator import cursors
from porecal.coordinator.record import Record
from porecal.runtime.store.bus import Bus
from porecal.v1 import studies_pb2 as pb

_POLL_SECONDS = 0.2

Find = Callable[[], Record]
"""Gives the record, or raises once it is deleted: a stream cut short must not look whole."""


async def watch(find: Find, cursor: str) -> AsyncIterator[pb.WatchStudyResponse]:
    """The cursor holds a stage's place in the study, its count, and a digest of what was sent.

    After a restart, the coordinator passes through the same stages again. The watcher hears nothing
    until it is back at theirs.
    """
    record = find()
    scope = f"WatchStudy of {record.study.id}"
    stage, done, sent = len(record.past_stages), 0, 0
    if cursor:
        stage, done, sent = cursors.decode(scope, cursor, "cursor", 3)
    while True:
        has_ended = record.study.state != pb.STATE_RUNNING
        for place, study in list(_states_from(record, stage, is_first=not cursor)):
            if place == stage and study.state == pb.STATE_RUNNING and study.progress.done < done:
                study.progress.done, study.progress.total = done, max(done, study.progress.total)
            if (digest := _digest(study)) != sent:
                stage, done, sent = place, study.progress.done, digest
                cursor = cursors.encode(scope, stage, done, sent)
                yield pb.WatchStudyResponse(study=study, cursor=cursor)
        if has_ended:
            return
        await asyncio.sleep(_POLL_SECONDS)


def _states_from(record: Record, stage: int, is_first: bool) -> Iterator[tuple[int, pb.Study]]:
    """Copies of the study at the end of each past stage, and as it is now."""
    for place, progress in enumerate(record.past_stages[stage:], stage):
        then = copy.deepcopy(record.study)
        for name in ("error", "bad_input", "converged", "warnings", "outputs"):
            then.ClearField(name)
        then.state = pb.STATE_RUNNING
        then.progress.CopyFrom(progress)
        yield place, then
    now = len(record.past_stages)
    is_under_way = now >= stage and record.study.progress.stage != pb.STAGE_UNSPECIFIED
    if is_under_way or is_first or record.study.state != pb.STATE_RUNNING:
        yield max(now, stage), copy.deepcopy(record.study)


def _digest(study: pb.Study) -> int:
    content = study.SerializeToString(deterministic=True)
    return int.from_bytes(hashlib.blake2b(content, digest_size=8).digest())


async def samples(find: Find, cursor: str, bus: Bus) -> AsyncIterator[pb.StreamSamplesResponse]:
    """The cursor holds a wave, and the index of its next batch."""
    scope = f"StreamSamples of {find().study.id}"
    wave, index = cursors.decode(scope, cursor, "cursor", 2) if cursor else (1, 0)
    while True:
        # Noted before the look-up, so that no batch can arrive between the two unseen.
        record = find()
        keys, has_ended = list(record.calibration_keys), record.study.state != pb.STATE_RUNNING
        if 0 < wave <= len(keys) and (batch := await bus.read_draws(keys[wave - 1], index)):
            index += 1
            cursor = cursors.encode(scope, wave, index)
            yield pb.StreamSamplesResponse(wave=wave, batch=batch, cursor=cursor)
        elif wave < len(keys):
            wave, index = wave + 1, 0
        elif has_ended:
            find()
            return
        else:
            await asyncio.sleep(_POLL_SECONDS)
