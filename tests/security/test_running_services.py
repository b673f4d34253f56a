"""What an operator sees of real services: probes, metrics, logs, certificates and refusals."""

import contextlib
import time

import grpc
import psutil
import pytest
from running import eventually, porecal
from security.relay import Relay
from security.secured import (
    AUTH,
    ELSEWHERE,
    PASSWORD,
    TOKEN,
    WITHOUT_TLS,
    Certificates,
    Deployment,
    plain_environment,
    refusal,
)

from porecal.v1 import studies_pb2 as pb
from porecal.v1.studies_pb2_grpc import StudyServiceStub

pytestmark = pytest.mark.slow

SPECIMENS = [{"quantities": {"yield_stress_mpa": stress}} for stress in (900, 950, 990)]
STUDY = """
porosity = {voxel_um = 25, realizations = 2}
material = {H = 6500, R = 9, N3 = 100, phi0 = 0.05}
simulation.elements = [16, 4, 4]
surrogate = {runs = [16], check_runs = 4}
calibration = {ensembles = 2, warmup_steps = 100, max_steps = 100}
"""


@pytest.fixture
def own(tmp_path):
    """A deployment that the test may disturb."""
    with Deployment(tmp_path) as deployment:
        yield deployment


def test_metrics_and_logs_account_for_a_study_and_show_no_secret(services):
    studies, simulation = services["studies"], services["simulation"]
    definition = {"study_toml": STUDY, "specimens": SPECIMENS}
    study_id = studies.call("CreateStudy", definition=definition).study.id
    assert studies.metric("porecal_studies", state="running") == 1
    eventually(lambda: simulation.metric("porecal_slots_busy") == 1)
    assert studies.call("WatchStudy", id=study_id)[-1].study.state == pb.STATE_SUCCEEDED
    refusal(studies.call, "GetStudy", id="none")
    refusal(simulation.call, "Simulate", voids=simulation.upload(b"junk"))

    for service, name, labels, value in [
        (studies, "studies", {"state": "succeeded"}, 1),
        (studies, "studies", {"state": "running"}, 0),
        (studies, "rpcs_total", {"method": "WatchStudy", "code": "OK"}, 1),
        (studies, "rpcs_total", {"method": "GetStudy", "code": "NOT_FOUND"}, 1),
        (studies, "nats_connected", {}, 1),
        (simulation, "jobs_total", {"task": "simulation", "outcome": "computed"}, 20),
        (simulation, "jobs_total", {"task": "simulation", "outcome": "failed"}, 1),
        (simulation, "job_seconds_count", {"task": "simulation"}, 20),
        (simulation, "slots", {}, 1),
        (simulation, "slots_busy", {}, 0),
    ]:
        assert service.metric(f"porecal_{name}", **labels) == value, (name, labels)
    assert simulation.metric("porecal_job_seconds_sum") > 0

    of_study = [event for event in simulation.events() if event.get("study_id") == study_id]
    assert len({event["job_id"] for event in of_study}) == 20
    for name, service in services.items():
        assert {event["service"] for event in service.events()} == {name}
        assert study_id in {event.get("study_id") for event in service.events()}
        process = psutil.Process(service.process.pid)
        children = process.children(recursive=True)
        assert children
        shown = [service.log.read_text(), service.samples(), process.cmdline()]
        shown += [(child.cmdline(), child.environ()) for child in children]
        assert TOKEN not in str(shown)
        assert PASSWORD not in str(shown)
        assert study_id not in str(service.samples())


def test_a_service_is_alive_without_nats_and_ready_only_with_it(own):
    def state():
        return service.health(""), service.health("readiness"), service.metric(connected)

    connected, waiting = "porecal_nats_connected", ("SERVING", "NOT_SERVING", 0)
    own.nats.stop()
    service = own.serve("surrogate")
    assert state() == waiting
    for _ in range(2):
        own.nats.start()
        eventually(lambda: state() == ("SERVING", "SERVING", 1))
        own.nats.stop()
        eventually(lambda: state() == waiting)
    assert service.stop() == 0


def test_a_service_that_cannot_be_safe_says_why_and_exits(own):
    other = Certificates(own.folder / "other")
    for changes, reason in [
        ({"PORECAL_TOKEN": None}, "no service listens without a token"),
        ({"PORECAL_NATS_PASSWORD": TOKEN}, "refused the credentials"),
        ({"PORECAL_NATS_CA": other.ca}, "not trusted"),
        ({"PORECAL_TLS_KEY": other.key}, "not a certificate and its key"),
        ({"PORECAL_HEALTH_LISTEN": own.nats.url.removeprefix("tls://")}, "HEALTH_LISTEN to a free"),
        ({"PORECAL_METRICS_LISTEN": own.nats.url.removeprefix("tls://")}, "METRICS_LISTEN to a"),
    ]:
        done = porecal("serve", "surrogate", env=own.environment(**changes), status=2)
        assert reason in done.stderr
        assert (done.stdout, TOKEN in done.stderr) == ("", False)


def test_a_renewed_certificate_is_served_at_once_and_a_broken_one_never(own):
    certificates = Certificates(own.folder / "renewed")
    files = {"PORECAL_TLS_CERT": certificates.cert, "PORECAL_TLS_KEY": certificates.key}
    service = own.serve("studies", **files, TEST_CA=certificates.ca)
    service.call("ListStudies")
    certificates.renew()  # The client now trusts the new authority alone.
    service.call("ListStudies")
    certificates.key.write_text("half written")
    service.call("ListStudies")
    assert "the earlier certificate stays in use" in service.log.read_text()


def test_the_command_sends_its_token_in_clear_text_only_on_loopback_or_when_told(own):
    secure = own.serve("studies").address()
    plain = own.serve("studies", **WITHOUT_TLS, PORECAL_STATE_DIR=own.folder / "other").address()
    far_secure, far_plain = (each.replace("127.0.0.1", ELSEWHERE) for each in (secure, plain))
    ca, stranger = str(own.certificates.ca), str(Certificates(own.folder / "stranger").ca)
    for server, settings, status, said in [
        (plain, {}, 0, ""),
        (far_plain, {}, 1, "does not speak TLS"),
        (f"http://{far_plain}", {}, 0, ""),
        (far_secure, {"PORECAL_CA": ca}, 0, ""),
        (far_secure, {"SSL_CERT_FILE": ca}, 0, ""),
        (f"https://{secure}", {"SSL_CERT_FILE": ca}, 0, ""),
        (far_secure, {}, 1, "not trusted"),
        (secure, {"PORECAL_CA": stranger, "SSL_CERT_FILE": ca}, 1, "not trusted"),
        (secure.replace("127.0.0.1", "localhost"), {"PORECAL_CA": ca}, 1, "for another name"),
        (secure, {}, 1, "If it uses TLS"),
        (secure, {"PORECAL_CA": str(own.certificates.key)}, 2, "holds no cert"),
        (f"http://{secure}", {"PORECAL_CA": ca}, 2, "drop one"),
        (secure, {"PORECAL_CA": ca, "PORECAL_TOKEN": PASSWORD}, 2, "refused the token"),
    ]:
        environment = plain_environment() | {"PORECAL_TOKEN": TOKEN} | settings
        done = porecal("list", "--server", server, env=environment, status=status)
        assert said in done.stderr
        assert environment["PORECAL_TOKEN"] not in done.stderr


def test_a_silent_stream_outlasts_a_balancers_idle_time_and_a_clients_pings(own):
    studies = own.serve("studies", **WITHOUT_TLS)  # With no worker, no draw ever comes.
    study_id = studies.call("CreateStudy", definition={"specimens": SPECIMENS}).study.id
    pinging = [("grpc.keepalive_time_ms", 10_000), ("grpc.http2.max_pings_without_data", 0)]
    with contextlib.ExitStack() as stack:
        streams = []
        for options in ([], pinging):
            relay = stack.enter_context(Relay(studies.address(), idle_seconds=50))
            options = [("grpc.enable_http_proxy", 0), *options]
            stub = StudyServiceStub(
                stack.enter_context(grpc.insecure_channel(relay.address, options))
            )
            streams.append(stub.StreamSamples(pb.StreamSamplesRequest(id=study_id), **AUTH))
        time.sleep(65)
        studies.call("CancelStudy", id=study_id)
        assert [list(stream) for stream in streams] == [[], []]
