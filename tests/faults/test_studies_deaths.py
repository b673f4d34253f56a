"""`studies` killed whole, children and all, as a container is when it runs out of memory."""

import contextlib
import signal

import psutil
import pytest
from faults.ledger import Outcome, assert_all_end
from rig import TOKEN
from running import descendants, eventually, porecal

from porecal.v1 import studies_pb2 as pb
from porecal_cli.connection.client import connect

pytestmark = pytest.mark.slow


def wait_for_report(service, client, study_id):
    """Until a child of the service is at work on it."""

    def cpu_seconds():
        return sum(child.cpu_times().user for child in descendants(service))

    eventually(lambda: client.get(study_id).progress.stage == pb.STAGE_REPORT, 600)
    before = cpu_seconds()
    eventually(lambda: cpu_seconds() > before)


def test_a_report_that_keeps_killing_the_service_fails_its_study_and_loses_nothing(
    rig, study, undisturbed, tmp_path
):
    for name in ("porosity", "simulation", "surrogate", "calibration"):
        rig.serve(name)
    service, address = rig.serve("studies")
    server = "--server", address, "--token", TOKEN
    deadly = porecal("submit", study, *server).stdout.strip()

    # A stop in good order is no death.
    for number in (signal.SIGKILL, signal.SIGTERM, signal.SIGKILL, signal.SIGKILL):
        with connect(None, address, TOKEN) as client:
            wait_for_report(service, client, deadly)
        family = descendants(service)
        for child in family:
            child.suspend()
        service.send_signal(number)
        service.wait(60)
        for child in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                child.kill()
        assert_all_end(family)
        service, _ = rig.serve("studies", PORECAL_LISTEN=address)

    with connect(None, address, TOKEN) as client:
        eventually(lambda: client.get(deadly).state != pb.STATE_RUNNING)
        assert not descendants(service)
        assert "the studies service died 3 times" in porecal("status", deadly, *server).stdout
        again = porecal("submit", study, *server).stdout.strip()
        client.follow(again)
        porecal("fetch", again, "--out", tmp_path / "out", *server)
        Outcome(tmp_path / "out", tmp_path).assert_repeats(undisturbed)
        client.delete(deadly)
        client.delete(again)
    eventually(lambda: not rig.stored(), 60)
