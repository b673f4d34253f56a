"""Three NATS servers whose store fills, or of which one goes silent."""

import asyncio
import contextlib
import random
import time

import grpc
import psutil
import pytest
from faults.cluster import Cluster, get
from faults.ledger import Ledger, Outcome, frozen, member, wait_for_job
from grpc_health.v1 import health_pb2, health_pb2_grpc
from rig import AUTH, TOKEN, Rig, free_ports
from running import eventually, porecal

from porecal.runtime.settings import SERVICES
from porecal.runtime.store.bus import TRANSIENT_ERRORS
from porecal.runtime.store.freeing import release
from porecal.runtime.store.queues import ACK_WAIT_SECONDS
from porecal.runtime.store.room import StoreFullError
from porecal.runtime.store.streams import patiently
from porecal.v1 import porosity_pb2, porosity_pb2_grpc
from porecal.v1 import studies_pb2 as pb
from porecal.v1.artifacts_pb2 import UploadRequest
from porecal.v1.artifacts_pb2_grpc import ArtifactServiceStub
from porecal_cli.connection.client import connect

pytestmark = pytest.mark.slow

CAP = 2**25
WORKERS = [name for name in SERVICES if name != "studies"]


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


def is_ready(rig, address):
    request = health_pb2.HealthCheckRequest(service="readiness")
    reply = health_pb2_grpc.HealthStub(rig.channel(address)).Check(request, timeout=30)
    return reply.status == reply.SERVING


def gauge(address, name):
    lines = (line.rpartition(" ") for line in get(address, "/metrics").splitlines())
    return next((float(value) for found, _, value in lines if found == name), None)


def test_a_full_store_refuses_new_work_and_holds_a_study_until_a_delete_makes_room(
    study, undisturbed, tmp_path, stack
):
    cluster = Cluster(tmp_path, stack, max_file_store=CAP)
    rig = Rig(tmp_path, cluster.urls, stack, replicas=3)
    address = rig.serve("studies")[1]
    server = "--server", address, "--token", TOKEN
    client = stack.enter_context(connect(None, address, TOKEN))
    hoarder = porecal("submit", study, *server).stdout.strip()
    client.cancel(hoarder)
    study_id = porecal("submit", study, *server).stdout.strip()
    workers = {name: rig.serve(name) for name in WORKERS}
    wait_for_job(tmp_path, "simulation", 5)

    async def hoard(bus, share):
        bus = bus.on_behalf_of(f"study.{hoarder}")
        await bus.checkpoints.save("unfinished", hoarder, bytes(1000))
        await bus.claim_job("unfinished")
        while bus.room.used < share * CAP:
            await bus.put(random.randbytes(2**19))

    # Frozen, or the study might end before the store is full.
    with frozen(member(workers["simulation"][0], "porecal.runtime.jobs.child")):
        rig.wait(hoard(rig.bus, 0.81))
        generate = porosity_pb2_grpc.PorosityServiceStub(rig.channel(workers["porosity"][1]))
        upload = ArtifactServiceStub(rig.channel(address)).Upload
        for call, request in (
            (generate.Generate, porosity_pb2.GenerateRequest(elements=[12, 3, 3], seed=99)),
            (upload, iter([UploadRequest(chunk=b"a scan")])),
        ):
            with pytest.raises(grpc.RpcError, match="delete studies") as refusal:
                call(request, metadata=AUTH)
            assert refusal.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
        assert "RESOURCE_EXHAUSTED" in porecal("submit", study, *server, status=1).stderr
        assert not client.get(study_id).progress.waiting_for

        for writer in [rig.begin(hoard(bus, 2)) for bus in (rig.bus, rig.another_bus())]:
            assert isinstance(writer.exception(300), StoreFullError)
    eventually(lambda: "room in the store" in client.get(study_id).progress.waiting_for)
    # Longer than any leader of a cluster at its cap lasts.
    time.sleep(ACK_WAIT_SECONDS + 5)
    print(f"the fullest server holds {cluster.fullest() / CAP:.1%} of its cap")
    assert 0.88 * CAP < cluster.fullest() < CAP
    assert is_ready(rig, address)
    assert client.get(study_id).state == pb.STATE_RUNNING

    client.delete(hoarder)
    assert cluster.fullest() < 0.5 * CAP
    assert porecal("samples", study_id, *server).stdout == undisturbed.samples
    porecal("fetch", study_id, "--out", tmp_path / "out", *server)
    Outcome(tmp_path / "out", tmp_path).assert_repeats(undisturbed)


def test_a_store_that_another_writer_halts_is_not_ready_until_its_cap_is_raised(tmp_path, stack):
    cluster = Cluster(tmp_path, stack, max_file_store=CAP)
    rig = Rig(tmp_path, cluster.urls, stack, replicas=3)
    address = rig.serve("studies")[1]
    kept = rig.wait(rig.bus.put(b"a result"))
    assert is_ready(rig, address)

    with pytest.raises(TRANSIENT_ERRORS):
        for start in range(2 * CAP // 2**19):
            write = rig.bus.artifacts.stream.write_in_reserve
            rig.wait(write(f"foreign.{start}", random.randbytes(2**19)))
    eventually(lambda: not is_ready(rig, address), 60)
    with pytest.raises(OSError, match="503"):
        eventually(lambda: not cluster.monitor("node-0", "/healthz"), 60)

    cluster.start(max_file_store=2 * CAP)
    assert rig.wait(patiently(rig.bus.get, kept)) == b"a result"
    eventually(lambda: is_ready(rig, address), 60)
    rig.wait(patiently(rig.bus.put, b"another"))


@pytest.mark.parametrize(("tls", "unsent"), [(True, 0), (True, 2**23), (False, 2**23)])
def test_a_client_leaves_a_silent_server_within_the_acknowledgement_time(
    tmp_path, stack, tls, unsent
):
    cluster = Cluster(tmp_path, stack, tls=tls)
    rig = Rig(tmp_path, cluster.urls, stack, replicas=3, ca=cluster.ca)
    client, closing = rig.bus.client, rig.another_bus()
    silent, contents = cluster.node_of(client), [random.randbytes(2**20) for _ in range(3)]
    with frozen(psutil.Process(cluster.servers[silent].pid)):
        start = time.monotonic()
        # The kernel's buffers take the first megabytes.
        for _ in range(2 * unsent // 2**20):
            rig.begin(client.publish("ballast", bytes(2**20)))
        writes = [rig.begin(patiently(rig.bus.on_behalf_of("study.a").put, c)) for c in contents]
        eventually(lambda: cluster.node_of(client) not in (silent, None), ACK_WAIT_SECONDS)
        print(f"another server after {time.monotonic() - start:.1f} s")
        artifacts = [write.result(300) for write in writes]
        assert [rig.wait(patiently(rig.bus.get, each)) for each in artifacts] == contents
        rig.wait(release(rig.bus, "study.a"))

    silent = eventually(lambda: cluster.node_of(closing.client))
    with frozen(psutil.Process(cluster.servers[silent].pid)):
        for _ in range(2 * unsent // 2**20):
            rig.begin(closing.client.publish("ballast", bytes(2**20)))
        rig.begin(closing.close()).result(ACK_WAIT_SECONDS)


def test_a_service_leaves_a_server_that_is_cut_off_from_the_others(tmp_path, stack):
    cluster = Cluster(tmp_path, stack)
    rig = Rig(tmp_path, cluster.urls, stack, replicas=3)
    address = rig.serve("studies", PORECAL_NATS_URL=cluster.url_of("node-0"))[1]
    cluster.cut_off("node-0")
    eventually(lambda: not is_ready(rig, address), 60)
    eventually(lambda: rig.logged("this NATS server may be cut off") and is_ready(rig, address))
    assert not cluster.monitor("node-0", "/routez")["routes"]
    upload = ArtifactServiceStub(rig.channel(address)).Upload
    assert upload(iter([UploadRequest(chunk=b"a scan")]), metadata=AUTH).artifact.size_bytes == 6


def test_a_client_whose_reader_crashes_connects_anew(tmp_path, stack, monkeypatch):
    """nats-py only logs such an error, and is deaf from then on."""
    cluster = Cluster(tmp_path, stack, tls=True)
    rig = Rig(tmp_path, cluster.urls, stack, replicas=3, ca=cluster.ca)
    read, errors = asyncio.StreamReader.read, [ValueError()]

    async def crashing_once(reader, size):
        if errors:
            raise errors.pop()
        return await read(reader, size)

    monkeypatch.setattr(asyncio.StreamReader, "read", crashing_once)
    eventually(lambda: not errors and rig.bus.client.stats["reconnects"], ACK_WAIT_SECONDS)
    assert rig.wait(rig.bus.get(rig.wait(patiently(rig.bus.put, b"back")))) == b"back"


def test_a_study_outlasts_a_silent_server_and_its_queues_are_still_counted(
    study, undisturbed, tmp_path, stack
):
    cluster = Cluster(tmp_path, stack, tls=True)
    rig = Rig(tmp_path, cluster.urls, stack, replicas=3, ca=cluster.ca)
    consumer = rig.bus.client.jetstream().consumer_info
    silent = rig.wait(patiently(consumer, "porecal-jobs", "simulation-voxel")).cluster.leader
    metrics = f"127.0.0.1:{free_ports(1)[0]}"
    # These two start on the queue's leader, and learn of the others from it.
    on_leader = {"PORECAL_NATS_URL": cluster.url_of(silent)}
    address = rig.serve("studies", PORECAL_METRICS_LISTEN=metrics, **on_leader)[1]
    first = rig.serve("simulation", **on_leader)[0]
    for name in set(WORKERS) - {"simulation"}:
        rig.serve(name)
    server = "--server", address, "--token", TOKEN
    study_id = porecal("submit", study, *server).stdout.strip()

    def jobs():
        return gauge(metrics, 'porecal_queue_jobs{queue="simulation-voxel"}')

    wait_for_job(tmp_path, "simulation", 5)
    with contextlib.ExitStack() as silence:
        # Its job outlasts the acknowledgement time, and the second worker would gladly take it.
        with frozen(member(first, "porecal.runtime.jobs.child")):
            eventually(lambda: Ledger(tmp_path).in_flight("simulation") and jobs() > 1)
            silence.enter_context(frozen(psutil.Process(cluster.servers[silent].pid)))
            rig.serve("simulation")
            time.sleep(2 * ACK_WAIT_SECONDS)
            eventually(lambda: jobs() == 1, 300)
            assert is_ready(rig, address)
        wait_for_job(tmp_path, "surrogate")
    assert len(rig.logged("NATS is silent")) >= 2
    assert porecal("samples", study_id, *server).stdout == undisturbed.samples
    porecal("fetch", study_id, "--out", tmp_path / "out", *server)
    Outcome(tmp_path / "out", tmp_path).assert_repeats(undisturbed)
    eventually(lambda: jobs() == 0)
