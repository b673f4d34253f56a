"""The limits on requests, at their real sizes."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import psutil
import pytest
from running import eventually
from security.payloads import header_alone, npy
from security.secured import refusal

from porecal.v1.artifacts_pb2 import UploadRequest

pytestmark = pytest.mark.slow

GIB = 2**30
CHUNK = UploadRequest(chunk=bytes(GIB // 256)).SerializeToString()
SPECIMENS = [{"quantities": {"yield_stress_mpa": 1000 + i}} for i in range(10_001)]
HUGE_FIELD = '[porosity]\ncoarsening = "threshold"\nvoxel_um = 4'


@pytest.mark.parametrize(
    ("text", "specimens", "reason"),
    [
        ("", 10_001, "10,001 specimens: the limit is 10,000"),
        ("surrogate.runs = [1000, 1001]", 3, "The limit is 2000 in all"),
        ("surrogate.check_runs = 1001", 3, "less than or equal to 1000"),
        ("porosity.realizations = 501", 3, "less than or equal to 500"),
        ("calibration.max_steps = 100001", 3, "100 to 100000"),
        ("porosity.voxel_um = 5\nsimulation.elements = [700, 177, 177]", 3, "limit is 20,000,000"),
        (HUGE_FIELD, 3, "the limit is 40,000,000"),
        (f"material.H = {'[' * 5000}", 3, "nested over 8 deep"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_study_beyond_a_limit_never_starts(services, text, specimens, reason):
    definition = {"study_toml": text, "specimens": SPECIMENS[:specimens]}
    code, details = refusal(services["studies"].call, "CreateStudy", definition=definition)
    assert code == "INVALID_ARGUMENT"
    assert reason in details
    assert not services["studies"].call("ListStudies").studies


def test_direct_calls_meet_the_same_limits(services):
    large = services["simulation"].upload(npy(np.zeros((2001, 100, 100), bool)))
    claimed = services["simulation"].upload(header_alone((10**5, 10**5, 10**5)))
    understated = {"sha256": large.sha256, "size_bytes": 1}
    curved = [specimen | {"curve": understated} for specimen in SPECIMENS[:54]]
    runs = [
        {"parameters": {"H": 1}, "realization": i, "result": {"outcome": 3}} for i in range(2001)
    ]
    for name, rpc, fields, reason in [
        ("simulation", "Simulate", {"voids": large}, "the limit is 20,000,000"),
        ("simulation", "Simulate", {"voids": claimed}, "shorter than its header"),
        ("porosity", "MeasureScan", {"volume": claimed, "options": {"voxel_um": 1}}, "the limit"),
        ("porosity", "Generate", {"elements": [4000, 1000, 1000]}, "2,000,000 in all"),
        ("porosity", "Generate", {"model": {"coarsening": "threshold", "voxel_um": 4}}, "40,000,"),
        ("porosity", "PoolScans", {"statistics": [understated] * 54}, "1 GiB in all"),
        ("studies", "CreateStudy", {"definition": {"specimens": curved}}, "0.25 GiB in all"),
        (
            "studies",
            "CreateStudy",
            {"definition": {"display_name": "a" * 1025}},
            "name is too long",
        ),
        ("surrogate", "Fit", {"ranges": [{"name": "H", "high": 2}], "runs": runs}, "at most 2000"),
    ]:
        code, details = refusal(services[name].call, rpc, **fields)
        assert code == "INVALID_ARGUMENT", details
        assert reason in details


def test_a_message_may_hold_5_mib(services):
    call = services["surrogate"].call
    assert call("Upload", chunk=bytes(5 * 2**20 - 16)).artifact.size_bytes
    assert refusal(call, "Upload", chunk=bytes(5 * 2**20))[0] == "RESOURCE_EXHAUSTED"


def test_uploads_are_bounded_singly_and_together_and_give_their_memory_back(services):
    service = services["surrogate"]
    stored = service.upload(bytes(2**20))
    memory = psutil.Process(service.process.pid).memory_info
    idle = memory().rss
    code, details = refusal(service.stream, "Upload", itertools.repeat(CHUNK, 257))
    assert (code, "limit of an upload is 1 GiB" in details) == ("RESOURCE_EXHAUSTED", True)

    given_up = threading.Event()

    def unfinished():
        yield from itertools.repeat(CHUNK, 256)
        given_up.wait()
        yield b"\xff"

    def is_full():
        try:
            service.call("Download", artifact=stored)
        except grpc.RpcError as error:
            return error.code().name == "RESOURCE_EXHAUSTED"

    with ThreadPoolExecutor() as threads:
        held = [threads.submit(refusal, service.stream, "Upload", unfinished()) for _ in range(2)]
        try:
            # A download any earlier could take the room of an upload's last chunk.
            eventually(lambda: memory().rss > idle + 2 * GIB - 2**26 and is_settled(service))
            eventually(is_full)
            assert "2 GiB at once" in refusal(service.upload, b"1")[1]
            assert memory().rss < idle + 2.25 * GIB
        finally:
            given_up.set()
    assert [each.result()[0] for each in held] == ["INVALID_ARGUMENT"] * 2
    assert service.upload(b"1").size_bytes == 1
    eventually(lambda: memory().rss < idle + GIB / 4)


def is_settled(service):
    return psutil.Process(service.process.pid).cpu_percent(interval=1) < 5
