"""SIGKILL in mid-study: the same numbers, only the jobs in flight redone, and nothing left."""

import contextlib
import re
import signal

import pytest
from faults.cluster import Cluster
from faults.ledger import Ledger, Outcome, assert_all_end, member, wait_for_job
from rig import TOKEN, Rig
from running import descendants, endpoints_of, eventually, porecal, started

from porecal.runtime.settings import SERVICES
from porecal.v1 import studies_pb2 as pb
from porecal.wiring.tasks import QUEUES
from porecal_cli.connection.client import connect

pytestmark = pytest.mark.slow


def test_each_service_and_nats_killed_in_turn(study, undisturbed, tmp_path):
    where, interrupted, family = ("--workspace", tmp_path), [], set()

    def kill(name, during, number):
        victim = member(stack, name)
        wait_for_job(tmp_path, during, number)
        family.update(descendants(stack))
        victim.kill()
        assert_all_end([victim])
        # Workers outlive `studies` and NATS, so those two may cost no job at all.
        interrupted.extend(Ledger(tmp_path).in_flight(name))

    with started("up", *where, "--workers", 2) as stack:
        endpoints = endpoints_of(tmp_path)
        study_id = porecal("submit", study, *where).stdout.strip()
        with (
            (tmp_path / "samples.csv").open("w") as file,
            started("samples", study_id, *where, stdout=file) as samples,
            started("watch", study_id, *where) as watch,
        ):
            kill("porosity", "porosity", 1)
            kill("simulation", "simulation", 5)
            kill("studies", "simulation", 12)
            kill("surrogate", "surrogate", 1)
            eventually(lambda: (tmp_path / "samples.csv").stat().st_size, 300)
            kill("calibration", "calibration", 1)
            kill("nats-server", "simulation", 33)
            kill("studies", "calibration", 2)
            said = watch.communicate(timeout=300)[1]
            assert (watch.returncode, samples.wait(300)) == (0, 0)
        assert endpoints_of(tmp_path) == endpoints
        porecal("fetch", study_id, "--out", tmp_path / "out", *where)
        family.update(descendants(stack))
    assert_all_end(family)

    Outcome(tmp_path / "out", tmp_path).assert_repeats(undisturbed, interrupted)
    assert interrupted
    assert (tmp_path / "samples.csv").read_text() == undisturbed.samples
    assert "trying again" in said
    stages = [line.partition(":")[0] for line in said.splitlines() if "/" in line]
    assert stages == sorted(stages, key=stages.index), "the progress went back"
    assert {"surrogate, wave 2 of 2", "check at the posterior", "report"} < set(stages)


def test_run_killed_and_run_again_and_then_its_studies_service_and_its_report(
    study, undisturbed, tmp_path
):
    run = "run", study, "--workspace", tmp_path, "--out", tmp_path / "out", "--workers", 2
    with started(*run) as process:
        wait_for_job(tmp_path, "simulation", 10)
        family = descendants(process)
        process.kill()
        assert_all_end(family)
    interrupted = [*Ledger(tmp_path).unfinished]
    with started(*run) as process:
        wait_for_job(tmp_path, "calibration")
        family = descendants(process)
        member(process, "studies").kill()
        wait_for_job(tmp_path, "calibration", 2)
        # The successor's child plans the check and writes the report.
        (child,) = eventually(member(process, "studies").children)
        eventually(lambda: "h5py" in "".join(each.path for each in child.memory_maps()))
        child.kill()
        assert "trying again" in process.communicate(timeout=300)[1]
        assert process.returncode == 0
    assert_all_end(family)
    # The killed run's study resumes for the moment that the next takes to cancel it.
    log = (tmp_path / "logs/simulation.log").read_text()
    withdrawn = re.findall(r"job=(\w+) the job is stopped, as it was withdrawn", log)
    assert len(withdrawn) <= 2
    Outcome(tmp_path / "out", tmp_path).assert_repeats(undisturbed, interrupted + withdrawn)


def test_a_service_that_keeps_dying_stops_the_stack_and_is_named(study, tmp_path):
    with started("run", study, "--workspace", tmp_path, "--out", tmp_path / "out") as process:
        endpoints_of(tmp_path)
        family = descendants(process)
        for _ in range(8):
            victim = member(process, "calibration")
            victim.kill()
            assert_all_end([victim])
        assert "the calibration process keeps dying" in process.communicate(timeout=120)[1]
        assert process.returncode == 1
    assert_all_end(family)


def test_the_leader_of_a_three_node_cluster_killed(study, undisturbed, tmp_path):
    with contextlib.ExitStack() as stack:
        cluster = Cluster(tmp_path, stack)
        servers, urls = cluster.servers, cluster.urls
        Rig(tmp_path, urls, stack, replicas=1)
        rig = Rig(tmp_path, urls, stack, replicas=3)
        streams = rig.bus.client.jetstream()

        def is_replicated():
            groups = [stream.cluster for stream in rig.wait(streams.streams_info())]
            groups += [each.cluster for each in rig.wait(streams.consumers_info("porecal-jobs"))]
            # A group that is electing its leader is not listed.
            copies = [sum(peer.current for peer in group.replicas or []) for group in groups]
            return copies == [2] * (6 + len(QUEUES))

        eventually(is_replicated)
        services = {name: rig.serve(name, PORECAL_WORKERS="2") for name in SERVICES}
        server = "--server", services["studies"][1], "--token", TOKEN
        study_id = porecal("submit", study, *server).stdout.strip()
        wait_for_job(tmp_path, "simulation", 8)
        servers[rig.wait(streams.stream_info("porecal-jobs")).cluster.leader].kill()
        with connect(None, services["studies"][1], TOKEN) as client:
            assert client.get(study_id).progress.stage == pb.STAGE_SIMULATION
            client.follow(study_id)
            assert porecal("samples", study_id, *server).stdout == undisturbed.samples
            porecal("fetch", study_id, "--out", tmp_path / "out", *server)
            Outcome(tmp_path / "out", tmp_path).assert_repeats(undisturbed)
            client.delete(study_id)
        eventually(lambda: not rig.stored(), 60)

        family = [child for process, _ in services.values() for child in descendants(process)]
        for process, _ in services.values():
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 0
        assert_all_end(family)
