"""Single jobs that are slow, stopped, handed back or deadly, on real workers."""

import signal
import time

import numpy as np
import psutil
import pytest
from faults.ledger import STUDY, assert_all_end, frozen, member
from rig import TOKEN
from running import eventually, porecal, started

from porecal.arrays import to_npy
from porecal.errors import PorecalError
from porecal.runtime.store.queues import ACK_WAIT_SECONDS
from porecal.v1 import simulation_pb2 as pb
from porecal.v1.studies_pb2 import STAGE_SIMULATION, STAGE_SURROGATE
from porecal.wiring.tasks import SIMULATE
from porecal_cli.connection.client import connect

pytestmark = pytest.mark.slow

CHILD = "porecal.runtime.jobs.child"


def request_on(rig, shape, **test):
    return pb.SimulateRequest(voids=rig.wait(rig.bus.put(to_npy(np.zeros(shape, bool)))), test=test)


def brief(rig):
    return request_on(rig, (24, 6, 6), max_strain=0.05)


def endless(rig):
    return request_on(rig, (96, 24, 24), step_refinement=64)


def serve(rig, slots=1):
    return rig.serve("simulation", PORECAL_ENGINES="voxel", PORECAL_WORKERS=str(slots))[0]


def starts_of(rig, request):
    return sum(entry["job_id"] == SIMULATE.key(request) for entry in rig.logged("computing"))


def test_a_job_that_outlasts_the_acknowledgement_time_runs_once(rig):
    first, request = serve(rig), brief(rig)
    job, _ = rig.enqueue(request, "study")
    with frozen(member(first, CHILD)):
        serve(rig)
        time.sleep(1.5 * ACK_WAIT_SECONDS)
        assert not job.done()
        consumer = rig.bus.client.jetstream().consumer_info("porecal-jobs", "simulation-voxel")
        assert rig.wait(consumer).delivered.consumer_seq == 1
    assert job.result(300)[0].outcome == pb.OUTCOME_UNBROKEN
    assert starts_of(rig, request) == 1


def test_a_job_that_outlasts_a_long_silence_of_nats_runs_once(rig):
    first, request = serve(rig), brief(rig)
    job, _ = rig.enqueue(request, "study")
    child, nats = member(first, CHILD), member(psutil.Process(), "nats-server")
    with frozen(child):
        serve(rig)
        with frozen(nats):
            time.sleep(2 * ACK_WAIT_SECONDS)
        eventually(lambda: rig.logged("the job is left to the worker"), 60)
    assert job.result(300)[0].outcome == pb.OUTCOME_UNBROKEN
    assert starts_of(rig, request) == 1
    eventually(lambda: "porecal-jobs" not in rig.stored(), 10)


def test_a_solver_stops_though_the_news_of_its_withdrawal_is_lost(rig):
    worker = serve(rig)
    job, strains = rig.enqueue(endless(rig), "study")
    eventually(lambda: strains)
    solver = member(worker, CHILD)
    job.cancel()
    rig.wait(rig.bus.queues.stream.purge("*.study.*"))
    assert_all_end([solver])
    eventually(lambda: rig.logged("the job is stopped"))


def test_a_job_that_is_handed_back_again_and_again_is_never_given_up(rig):
    request = brief(rig)
    job, _ = rig.enqueue(request, "study")
    for turn in range(1, 6):
        worker = serve(rig, slots=2)
        child = member(worker, CHILD)
        child.suspend()
        worker.send_signal(signal.SIGTERM)
        assert worker.wait(60) == 0
        assert_all_end([child])
        assert len(rig.logged("the job is handed back")) == turn
    serve(rig)
    assert job.result(300)[0].outcome == pb.OUTCOME_UNBROKEN


def test_a_job_that_kills_its_worker_is_given_up_and_its_neighbour_is_not(rig):
    """The neighbour cannot finish beside the culprit, which kills the worker as it starts."""
    culprit, neighbour = endless(rig), brief(rig)
    (deadly, _), (innocent, _) = rig.enqueue(culprit, "a"), rig.enqueue(neighbour, "b")
    deaths = 0
    while not deadly.done():
        worker = serve(rig, slots=2)
        eventually(lambda deaths=deaths: deadly.done() or starts_of(rig, culprit) > deaths)
        if not deadly.done():
            worker.kill()
            deaths += 1
    assert deaths == 4
    with pytest.raises(PorecalError, match="given up, as its worker died"):
        deadly.result()
    assert innocent.result(300)[0].outcome == pb.OUTCOME_UNBROKEN
    assert starts_of(rig, neighbour) > 2


def test_a_job_whose_child_keeps_crashing_fails_its_study_with_the_reason_in_status(rig, study):
    worker, _ = rig.serve("porosity")
    study = variant(study, "crashing", ("realizations = 3", "realizations = 2"))
    server = "--server", rig.serve("studies")[1], "--token", TOKEN
    study_id = porecal("submit", study, *server).stdout.strip()
    for _ in range(3):
        child = member(worker, CHILD)
        child.kill()
        assert_all_end([child])
    porecal("watch", study_id, *server, status=1)
    reason = "failed: in porosity: a job was given up after 3 tries: the computing process ended"
    assert reason in porecal("status", study_id, *server).stdout


def variant(study, name, *changes):
    text = STUDY
    for old, new in changes:
        text = text.replace(old, new)
    study.with_name(f"{name}.toml").write_text(text)
    return study.with_name(f"{name}.toml")


def test_a_small_study_passes_a_large_one_whose_cancel_and_delete_leave_it_whole(rig, study):
    rig.serve("porosity")
    worker = serve(rig)
    studies, address = rig.serve("studies")
    server = "--server", address, "--token", TOKEN
    large_file = variant(study, "large", ("[30, 12]", "[1000]"), ("H = 6500", "H = 6400"))
    large = porecal("submit", large_file, *server).stdout.strip()
    with connect(None, address, TOKEN) as client:
        eventually(lambda: len(rig.logged("computing a simulation")) > 3)
        small = porecal("submit", study, *server).stdout.strip()
        eventually(lambda: client.get(small).progress.stage == STAGE_SURROGATE)
        assert client.get(large).progress.stage == STAGE_SIMULATION
        order = [entry["study_id"] for entry in rig.logged("computing a simulation")]
        span = order[order.index(small) : len(order) - order[::-1].index(small)]
        assert span.count(small) == 30
        assert span.count(large) < 45

        solver = member(worker, CHILD)
        solver.suspend()
        client.cancel(large)
        assert_all_end([solver])

        # Killed in mid-delete: the record is gone, and NATS has not been able to answer.
        nats = member(psutil.Process(), "nats-server")
        with frozen(nats), started("delete", large, *server) as deleting:
            eventually(lambda: large not in [each.id for each in client.studies()])
            studies.kill()
            deleting.kill()
        assert rig.wait(rig.bus.claims.names("job", f"study.{large}"))
        rig.serve("studies", PORECAL_LISTEN=address)
        eventually(lambda: rig.logged("what the study alone used is freed"))

        # The meshes, which both used, and the small study's runs.
        eventually(lambda: client.get(small).progress.stage == STAGE_SURROGATE)
        assert rig.stored()["porecal-results"] == 3 + 30
        assert len(rig.logged("computing a porosity")) == 3
        client.cancel(small)
        client.delete(small)
    eventually(lambda: not rig.stored(), 30)
