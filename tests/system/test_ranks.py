"""dolfinx jobs on separate services, as a cluster runs them, with real NATS, gRPC and MPI."""

import contextlib
import signal

import grpc
import numpy as np
import psutil
import pytest
from engines import needs_dolfinx
from nats.js.errors import NotFoundError
from rig import AUTH, TOKEN, Rig, lone_rig
from running import TINY_STUDY, descendants, eventually, is_alive, porecal

from porecal.arrays import from_npy, to_npy
from porecal.material.parameters import Material
from porecal.simulation.engines import simulate
from porecal.simulation.tension import TensionTest
from porecal.v1 import simulation_pb2 as pb
from porecal.wiring.tasks import SIMULATE
from porecal_cli.connection.client import connect

pytestmark = needs_dolfinx

VOIDS = np.zeros((12, 3, 3), bool)
VOIDS[6, 0, 0] = True
ENDLESS = {"step_refinement": 64}


class Cluster(Rig):
    @property
    def checkpoint_store(self):
        return self.wait(self.bus.client.jetstream().object_store("porecal-checkpoints"))

    def serve_dolfinx(self):
        return self.serve("simulation", "--ranks", 2, PORECAL_ENGINES="dolfinx")

    def request(self, **fields):
        voids = self.wait(self.bus.put(to_npy(VOIDS)))
        return pb.SimulateRequest(voids=voids, engine="dolfinx", **fields)

    @property
    def checkpoints(self):
        """Their digests."""
        try:
            return [
                info.digest for info in self.wait(self.checkpoint_store.list(ignore_deletes=True))
            ]
        except NotFoundError:
            return []


@pytest.fixture
def cluster(tmp_path):
    with lone_rig(tmp_path, Cluster) as cluster:
        yield cluster


def ranks_of(service):
    """Its two ranks, once both have started."""

    def both():
        with contextlib.suppress(psutil.NoSuchProcess):
            family = filter(is_alive, descendants(service))
            marked = {p.pid: p for p in family if "PMI_RANK" in p.environ()}
            # A compiler that a rank has started inherits the mark.
            found = [p for p in marked.values() if p.ppid() not in marked]
            assert len(found) <= 2, "two jobs of two ranks share two slots"
            return found if len(found) == 2 else None

    return eventually(both)


def assert_they_end(ranks):
    eventually(lambda: not any(map(is_alive, ranks)), 30)


@pytest.mark.slow
def test_a_study_waits_for_a_pool_with_its_engine_then_moves_and_cancel_ends_its_ranks(
    cluster, tiny_study
):
    study = tiny_study.with_name("implicit.toml")
    settings = '[simulation]\nengine = "dolfinx"\nstep_refinement = 64'
    study.write_text(TINY_STUDY.replace("[simulation]", settings))
    cluster.serve("porosity")
    voxel_worker, voxel_address = cluster.serve("simulation", PORECAL_ENGINES="voxel")
    address = cluster.serve("studies")[1]
    server = "--server", address, "--token", TOKEN
    study_id = porecal("submit", study, *server).stdout.strip()

    with pytest.raises(grpc.RpcError) as refusal:
        cluster.simulate_at(voxel_address)(cluster.request(), metadata=AUTH, timeout=60)
    assert refusal.value.code() == grpc.StatusCode.FAILED_PRECONDITION
    assert "add it to PORECAL_ENGINES" in refusal.value.details()

    with connect(None, address, TOKEN) as client:
        eventually(lambda: client.get(study_id).progress.waiting_for)
        waiting = "0/30 runs, waiting for a simulation worker with the dolfinx engine"
        assert waiting in porecal("status", study_id, *server).stdout
        assert not descendants(voxel_worker)

        worker, _ = cluster.serve_dolfinx()
        (first,) = eventually(lambda: client.get(study_id).progress.running_strains)
        eventually(lambda: client.get(study_id).progress.running_strains[0] > first)
        assert "0/30 runs, 1 at strain" in porecal("status", study_id, *server).stdout
        eventually(lambda: cluster.checkpoints)

        ranks = ranks_of(worker)
        client.cancel(study_id)
        assert_they_end(ranks)
        assert cluster.checkpoints
        client.delete(study_id)
        assert not cluster.checkpoints


@pytest.mark.slow
def test_a_job_outlives_a_killed_rank_and_a_killed_service_and_gives_the_same_curve(cluster):
    test = {"max_strain": 0.05, "step_refinement": 8}
    request = cluster.request(test=test)
    worker, _ = cluster.serve_dolfinx()
    job, strains = cluster.enqueue(request, "study")

    eventually(lambda: strains and cluster.checkpoints)
    ranks = ranks_of(worker)
    ranks[1].kill()
    assert_they_end(ranks)
    eventually(lambda: "resumes from its checkpoint" in cluster.log)
    assert "attempt 1" in cluster.log

    first = cluster.checkpoints
    eventually(lambda: cluster.checkpoints != first)
    ranks = ranks_of(worker)
    worker.kill()
    assert_they_end(ranks)
    assert not job.done()

    before = list(strains)
    cluster.serve_dolfinx()
    undisturbed = simulate(VOIDS, Material(), TensionTest(**test), engine="dolfinx")
    response, _ = job.result(300)
    assert strains[len(before)] > before[0]
    assert cluster.log.count("resumes from its checkpoint") == 2
    assert "afresh" not in cluster.log
    assert (response.outcome, response.ranks) == (pb.OUTCOME_UNBROKEN, 2)
    strain, stress = from_npy(cluster.wait(cluster.bus.get(response.curve)))
    assert (strain[0], strain[-1]) == (0, pytest.approx(0.05))
    # A resumed run places its steps a little differently.
    expected = np.interp(strain, undisturbed.strain, undisturbed.stress)
    assert stress == pytest.approx(expected, abs=1e-4 * stress.max())
    eventually(lambda: not cluster.checkpoints)


@pytest.mark.slow
def test_cancel_time_out_and_sigterm_end_the_ranks_and_leave_the_job_to_be_carried_on(cluster):
    worker, address = cluster.serve_dolfinx()
    request = cluster.request(test=ENDLESS)
    cluster.wait(cluster.bus.checkpoints.save(SIMULATE.key(request), "", b"damaged"))
    damaged = cluster.checkpoints
    call = cluster.simulate_at(address).future(request, metadata=AUTH)
    eventually(lambda: cluster.checkpoints != damaged)
    ranks = ranks_of(worker)
    assert call.cancel()
    assert_they_end(ranks)
    assert cluster.log.count("starts afresh") == 1

    hurried = cluster.request(test=ENDLESS, time_limit_seconds=2)
    job, _ = cluster.enqueue(hurried, "hurried")
    ranks = ranks_of(worker)
    response, _ = job.result(300)
    assert (response.outcome, response.timed_out) == (pb.OUTCOME_FAILED, True)
    assert "time limit" in response.failure_reason
    assert_they_end(ranks)
    assert cluster.enqueue(hurried, "hurried")[0].result(60)[0] == response

    # Another study does not get that failure, and its job survives a store that takes no more.
    cluster.wait(cluster.checkpoint_store.seal())
    job, _ = cluster.enqueue(request, "patient")
    eventually(lambda: cluster.log.count("goes on without a new checkpoint") > 1)
    assert [cluster.log.count(text) for text in ("resumes from", "starts afresh")] == [3, 1]
    ranks = ranks_of(worker)
    worker.send_signal(signal.SIGTERM)
    assert worker.wait(60) == 0
    assert_they_end(ranks)
    assert not job.done()
