"""Disks that are really full, and writes that are killed."""

import contextlib
import random
import subprocess
import sys
import time

import grpc
import pytest
from faults.ledger import Ledger, Outcome, filled, wait_for_job
from rig import AUTH, TOKEN, Rig, free_ports, start_nats
from running import endpoints_of, eventually, porecal, started

from porecal.coordinator.record import Records
from porecal.runtime.store.freeing import release
from porecal.runtime.store.room import StoreFullError
from porecal.v1 import studies_pb2 as pb
from porecal.v1.artifacts_pb2 import UploadRequest
from porecal.v1.artifacts_pb2_grpc import ArtifactServiceStub
from porecal_cli.connection.client import connect

pytestmark = pytest.mark.slow

WRITER = """
import itertools, pathlib, sys
from porecal.coordinator.record import Record, Records
from porecal.v1.studies_pb2 import Study, StudyDefinition

records = Records(pathlib.Path(sys.argv[1]))
for number in itertools.count(int(sys.argv[2])):
    definition = StudyDefinition(study_toml=f"{number:8}" * 200_000)
    records.save(Record(Study(id=str(number % 3), wave_count=number), definition))
    print(number, flush=True)
"""


def test_a_kill_during_a_write_loses_no_record(tmp_path):
    last, kills_in_mid_write = 0, 0
    for _ in range(200):
        command = [sys.executable, "-c", WRITER, tmp_path, str(last + 1)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as writer:
            saved = [writer.stdout.readline() for _ in range(3)]
            while not list(tmp_path.glob(".*.partial")):
                assert writer.poll() is None
            time.sleep(random.uniform(0, 0.001))
            writer.kill()
            last = int([*saved, *writer.stdout][-1])
        kills_in_mid_write += bool(list(tmp_path.glob(".*.partial")))
        with contextlib.closing(Records(tmp_path)) as records:
            found = {record.study.wave_count: record.definition.study_toml for record in records}
        assert sorted(found) in ([last - 2, last - 1, last], [last - 1, last, last + 1])
        assert all(text == f"{number:8}" * 200_000 for number, text in found.items())
        if kills_in_mid_write == 5:
            return
    pytest.fail("no kill came during a write")


def test_a_full_disk_of_records_refuses_changes_and_holds_a_study_until_there_is_room(
    rig, study, undisturbed, small_disk, tmp_path
):
    for name in ("porosity", "simulation", "surrogate", "calibration"):
        rig.serve(name)
    studies, address = rig.serve("studies", PORECAL_STATE_DIR=str(small_disk))
    server = "--server", address, "--token", TOKEN
    study_id = porecal("submit", study, *server).stdout.strip()
    with connect(None, address, TOKEN) as client:
        with filled(small_disk):
            for command in (("submit", study), ("cancel", study_id)):
                said = porecal(*command, *server, status=1).stderr
                assert "RESOURCE_EXHAUSTED" in said
                assert "No space left on device" in said
            eventually(lambda: "room on the disk" in client.get(study_id).progress.waiting_for)
            studies.kill()
            rig.serve("studies", PORECAL_STATE_DIR=str(small_disk), PORECAL_LISTEN=address)
            assert [(s.id, s.state) for s in client.studies()] == [(study_id, pb.STATE_RUNNING)]
        client.follow(study_id)
        porecal("fetch", study_id, "--out", tmp_path / "out", *server)
        Outcome(tmp_path / "out", tmp_path).assert_repeats(undisturbed)
        with filled(small_disk):
            client.delete(study_id)
        assert not rig.stored()


def test_a_workspace_whose_disk_fills_in_mid_study_carries_on_once_there_is_room(
    study, undisturbed, small_disk, tmp_path
):
    # The logs are elsewhere, since they are what counts the jobs.
    (tmp_path / "logs").mkdir()
    (small_disk / "logs").symlink_to(tmp_path / "logs")
    where = "--workspace", small_disk
    with started("up", *where, "--workers", 2), contextlib.ExitStack() as stack:
        endpoints_of(small_disk)
        client = stack.enter_context(connect(small_disk))
        study_id = porecal("submit", study, *where).stdout.strip()
        wait_for_job(tmp_path, "simulation", 8)
        with filled(small_disk):
            eventually(lambda: client.get(study_id).progress.waiting_for == "NATS")
            assert "no space left" in (tmp_path / "logs/nats.log").read_text()
            interrupted = [*Ledger(tmp_path).unfinished]
        assert porecal("samples", study_id, *where).stdout == undisturbed.samples
        porecal("fetch", study_id, "--out", tmp_path / "out", *where)
    Outcome(tmp_path / "out", tmp_path).assert_repeats(undisturbed, interrupted)


def test_a_store_at_its_cap_refuses_uploads_and_holds_a_study_until_there_is_room(
    study, undisturbed, tmp_path
):
    with contextlib.ExitStack() as stack:
        (port,) = free_ports(1)
        store = {"store_dir": str(tmp_path / "nats"), "max_file_store": 2**24}
        config = {"listen": f"127.0.0.1:{port}", "authorization": {"token": TOKEN}}
        start_nats(tmp_path, "nats", config | {"jetstream": store}, stack)
        rig = Rig(tmp_path, f"nats://127.0.0.1:{port}", stack)
        address = rig.serve("studies")[1]
        upload = ArtifactServiceStub(rig.channel(address)).Upload
        with pytest.raises(grpc.RpcError) as refusal:
            upload((UploadRequest(chunk=random.randbytes(2**20)) for _ in range(20)), metadata=AUTH)
        assert refusal.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
        assert not rig.stored()

        server = "--server", address, "--token", TOKEN
        study_id = porecal("submit", study, *server).stdout.strip()
        with pytest.raises(StoreFullError):
            rig.wait(rig.bus.on_behalf_of("study.filler").put(random.randbytes(2**25)))
        for name in ("porosity", "simulation", "surrogate", "calibration"):
            rig.serve(name)
        with connect(None, address, TOKEN) as client:
            eventually(lambda: "room in the store" in client.get(study_id).progress.waiting_for, 30)
            rig.wait(release(rig.bus, "study.filler"))
            client.follow(study_id)
        porecal("fetch", study_id, "--out", tmp_path / "out", *server)
        Outcome(tmp_path / "out", tmp_path).assert_repeats(undisturbed)
