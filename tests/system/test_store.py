"""What is kept in NATS and what is freed, while others write and read the same things."""

import asyncio
import contextlib
import itertools
import os

import pytest
from rig import Rig, lone_rig
from running import eventually

from porecal.errors import InputError
from porecal.runtime.jobs.requesting import obtain
from porecal.runtime.store.bus import MissingArtifactError
from porecal.runtime.store.claims import LEASE_DAYS, call_owner, study_owner, today
from porecal.runtime.store.freeing import release
from porecal.runtime.store.references import artifact_of, artifacts_in
from porecal.runtime.store.streams import Stream
from porecal.v1.calibration_pb2 import DrawBatch
from porecal.v1.jobs_pb2 import JobResult
from porecal.v1.porosity_pb2 import GenerateRequest, GenerateResponse
from porecal.v1.studies_pb2 import CreateStudyRequest, Study
from porecal.wiring.tasks import GENERATE

A, B = study_owner("a"), study_owner("b")
REQUEST = GenerateRequest(seed=1)
KEY = GENERATE.key(REQUEST)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with lone_rig(tmp_path_factory.mktemp("store")) as rig:
        yield rig


@pytest.fixture
def rig(server):
    for name in server.stored():
        server.wait(server.bus.client.jetstream().purge_stream(name))
    return server


async def finish_job(bus, study_id, content=b"mesh"):
    """Store what a worker would."""
    bus = bus.on_behalf_of(study_owner(study_id))
    await bus.claim_job(KEY)
    await bus.store_draws(KEY, 0, DrawBatch(parameter_names=["H"]))
    response = GenerateResponse(voids=await bus.put(content))
    await bus.store_result(KEY, JobResult(response=response.SerializeToString(), study_id=study_id))
    return response


@contextlib.contextmanager
def before_call(number, action):
    """Await the action just before the task's so-manyth purge or listing. Yields if it came."""
    calls, came = itertools.count(), []

    def interrupted(method):
        async def call(*arguments):
            if next(calls) == number:
                came.append(True)
                await action()
            return await method(*arguments)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("purge", "subjects", "position"):
            patch.setattr(Stream, name, interrupted(getattr(Stream, name)))
        yield came


def test_artifacts_are_found_at_any_depth():
    one, two = artifact_of(b"1"), artifact_of(b"2")
    request = CreateStudyRequest(definition={"specimens": [{}, {"curve": one}]})
    assert list(artifacts_in(request)) == [one]
    assert list(artifacts_in(Study(outputs={"report.html": two}))) == [two]


def test_many_writers_of_one_artifact_break_no_reader_and_store_it_once(rig):
    content, buses = os.urandom(2**20 + 7), [rig.another_bus() for _ in range(3)]

    async def write_and_read(bus):
        for _ in range(3):
            assert await bus.get(await bus.put(content)) == content

    for future in [rig.begin(write_and_read(bus)) for bus in buses]:
        future.result(60)
    assert rig.stored()["porecal-artifacts"] == 3


def test_a_half_written_artifact_does_not_exist_and_is_freed_with_its_lease(rig):
    content = os.urandom(2**21)
    artifact = rig.wait(rig.bus.put(content))
    rig.wait(rig.bus.artifacts.stream.purge(f"{artifact.sha256}.0"))
    with pytest.raises(MissingArtifactError):
        rig.wait(rig.bus.get(artifact))
    rig.wait(rig.bus.on_behalf_of(call_owner()).put(b"result"))
    assert not rig.wait(rig.bus.claims.expired_leases(today() + LEASE_DAYS - 1))
    for lease in rig.wait(rig.bus.claims.expired_leases(today() + LEASE_DAYS + 1)):
        rig.wait(release(rig.bus, lease))
    assert not rig.stored()


def test_a_result_stays_until_its_last_user_is_released(rig):
    response = rig.wait(finish_job(rig.bus, "a"))
    assert rig.wait(obtain(rig.bus, GENERATE, REQUEST, "b")) == (response, False)
    rig.wait(release(rig.bus, A))
    assert rig.wait(rig.bus.get(response.voids)) == b"mesh"
    assert rig.wait(rig.bus.read_draws(KEY, 0))
    assert rig.wait(obtain(rig.bus, GENERATE, REQUEST, "b")) == (response, False)
    rig.wait(release(rig.bus, B))
    assert not rig.stored()


def test_a_study_takes_over_one_upload_and_leaves_another_clients(rig):
    artifact, _ = (rig.wait(rig.bus.put(b"scan")) for _ in range(2))
    for owner, stays in ((A, True), (B, False)):
        rig.wait(rig.bus.on_behalf_of(owner).claim([artifact]))
        rig.wait(rig.bus.claims.end_one_upload(artifact.sha256))
        rig.wait(release(rig.bus, owner))
        assert rig.wait(rig.bus.holds(artifact)) == stays


def test_an_upload_survives_at_whichever_step_of_a_delete_it_arrives(rig):
    elsewhere = rig.another_bus()
    for step in itertools.count():
        content = b"%d" % step * 50_000
        artifact = rig.wait(finish_job(rig.bus, "a", content)).voids
        with before_call(step, lambda content=content: elsewhere.put(content)) as came:
            rig.wait(release(rig.bus, A))
        if not came:
            break
        assert rig.wait(rig.bus.get(artifact)) == content
    assert step > 8
    assert not rig.wait(rig.bus.holds(artifact))


def test_a_study_that_arrives_during_a_delete_gets_a_whole_result_or_queues_the_job(rig):
    async def arrive():
        arrivals.append(asyncio.create_task(obtain(rig.bus, GENERATE, REQUEST, "b")))
        await asyncio.wait(arrivals[-1:], timeout=0.05)

    async def outcome():
        while not arrivals[-1].done():
            if await rig.bus.queues.studies_with_jobs():
                arrivals[-1].cancel()
                await rig.bus.queues.withdraw("b")
                return "queued"
        assert await rig.bus.get(arrivals[-1].result()[0].voids) == b"mesh"
        assert await rig.bus.read_draws(KEY, 0)
        return "whole"

    arrivals, outcomes = [], set()
    for step in itertools.count():
        rig.wait(finish_job(rig.bus, "a"))
        with before_call(step, arrive) as came:
            rig.wait(release(rig.bus, A))
        if not came:
            break
        outcomes.add(rig.wait(outcome()))
        rig.wait(release(rig.bus, B))
    assert "queued" in outcomes
    assert not rig.stored()


def test_a_result_whose_artifact_is_gone_is_not_served(rig):
    voids = rig.wait(finish_job(rig.bus, "a")).voids
    rig.wait(rig.bus.artifacts.stream.purge(f"{voids.sha256}.*"))
    job = rig.begin(obtain(rig.bus, GENERATE, REQUEST, "b"))
    eventually(lambda: "porecal-jobs" in rig.stored())
    response = rig.wait(finish_job(rig.bus, "b"))
    assert job.result(60) == (response, True)


def test_a_delete_that_breaks_off_at_any_step_is_finished_by_the_next(rig):
    async def crash():
        raise ZeroDivisionError

    for step in itertools.count():
        rig.wait(finish_job(rig.bus, "a"))
        with (
            before_call(step, crash) as came,
            contextlib.suppress(ZeroDivisionError, ExceptionGroup),
        ):
            rig.wait(release(rig.bus, A))
        if not came:
            break
        assert rig.stored()
        rig.wait(release(rig.bus, A))
        assert not rig.stored()
    assert step > 8


def test_replicas_on_a_lone_server_are_refused_in_words(rig, tmp_path):
    url = rig.bus.client.connected_url.geturl()
    with contextlib.ExitStack() as stack, pytest.raises(InputError, match="in no cluster"):
        Rig(tmp_path, url, stack, replicas=3)
