import asyncio

from porecal.coordinator import feeds
from porecal.coordinator.record import Record
from porecal.v1 import studies_pb2 as pb


def at(*counts, state=pb.STATE_RUNNING):
    """A study whose stages have these counts. While it runs, the last is its present one."""
    stages = [pb.Progress(stage=n, done=done, total=9) for n, done in enumerate(counts, 1)]
    present = stages.pop() if stages and state == pb.STATE_RUNNING else None
    return Record(pb.Study(id="a", state=state, progress=present), pb.StudyDefinition(), [], stages)


def heard(record, cursor):
    """What a watcher gets until nothing is left to send, and its last cursor."""

    async def listen():
        async for reply in feeds.watch(lambda: record, cursor):
            replies.append(reply)

    async def briefly():
        listening = asyncio.create_task(listen())
        await asyncio.sleep(0)
        listening.cancel()

    replies = []
    asyncio.run(briefly())
    places = [(reply.study.progress.stage, reply.study.progress.done) for reply in replies]
    return places, replies[-1].cursor if replies else cursor


def test_a_watcher_that_comes_back_hears_each_stage_once_though_a_restart_replays_them():
    places, cursor = heard(at(9, 4), "")
    assert places == [(2, 4)]
    for replay in (at(), at(2), at(9, 0), at(9, 4)):
        assert heard(replay, cursor) == ([], cursor)
    places, cursor = heard(at(9, 9, 9, 1), cursor)
    assert places == [(2, 9), (3, 9), (4, 1)]
    ended = at(9, 9, 9, 9, state=pb.STATE_SUCCEEDED)
    places, cursor = heard(ended, cursor)
    assert places == [(4, 9), (pb.STAGE_UNSPECIFIED, 0)]
    assert heard(ended, cursor) == ([], cursor)


def test_a_study_that_is_cancelled_during_its_replay_still_ends_for_its_watcher():
    _, cursor = heard(at(9, 9, 4), "")
    assert heard(at(3, state=pb.STATE_CANCELLED), cursor)[0] == [(pb.STAGE_UNSPECIFIED, 0)]
