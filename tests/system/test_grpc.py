"""The services as another tool sees them: through gRPC and the generated code alone."""

import hashlib
import io
import re
import subprocess
import sys
from pathlib import Path

import grpc
import numpy as np
import pytest
from google.protobuf import descriptor_pool
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc
from sampling_error import assert_agrees
from scipy.stats import qmc

from porecal.v1 import artifacts_pb2 as artifacts
from porecal.v1 import calibration_pb2 as calibration
from porecal.v1 import porosity_pb2 as porosity
from porecal.v1 import simulation_pb2 as simulation
from porecal.v1 import studies_pb2 as studies
from porecal.v1 import surrogate_pb2 as surrogate
from porecal.v1.artifacts_pb2_grpc import ArtifactServiceStub
from porecal.v1.calibration_pb2_grpc import CalibrationServiceStub
from porecal.v1.porosity_pb2_grpc import PorosityServiceStub
from porecal.v1.simulation_pb2_grpc import SimulationServiceStub
from porecal.v1.studies_pb2_grpc import StudyServiceStub
from porecal.v1.surrogate_pb2_grpc import SurrogateServiceStub

SERVICES = {
    "studies": "StudyService",
    "porosity": "PorosityService",
    "simulation": "SimulationService",
    "surrogate": "SurrogateService",
    "calibration": "CalibrationService",
}


def upload(channel, auth, content):
    chunks = (content[start : start + 2**20] for start in range(0, len(content), 2**20))
    requests = (artifacts.UploadRequest(chunk=chunk) for chunk in chunks)
    return ArtifactServiceStub(channel).Upload(requests, **auth).artifact


def download(channel, auth, artifact):
    replies = ArtifactServiceStub(channel).Download(
        artifacts.DownloadRequest(artifact=artifact), **auth
    )
    return b"".join(reply.chunk for reply in replies)


def refusal(call):
    with pytest.raises(grpc.RpcError) as caught:
        call()
    return caught.value.code().name, caught.value.details()


@pytest.mark.slow
def test_a_client_chains_the_four_workers_and_recovers_its_material(channels, auth):
    def mesh(seed):
        request = porosity.GenerateRequest(model={"voxel_um": 25}, elements=[24, 6, 6], seed=seed)
        return PorosityServiceStub(channels["porosity"]).Generate(request, **auth).voids

    def pull(voids, values):
        request = simulation.SimulateRequest(voids=voids, material=values | {"N3": 100})
        return SimulationServiceStub(channels["simulation"]).Simulate(request, **auth)

    meshes = [mesh(seed) for seed in range(4)]
    fit = surrogate.FitRequest(quantities=["yield_strain", "yield_stress"])
    fit.ranges.add(name="kappa0", low=200, high=600)
    fit.ranges.add(name="phi0", low=0, high=0.2)
    for index, (a, b) in enumerate(qmc.LatinHypercube(2, rng=0).random(20)):
        values = {"kappa0": 200 + 400 * a, "phi0": 0.2 * b}
        result = pull(meshes[index % 4], values)
        assert result.outcome == simulation.OUTCOME_FRACTURED
        fit.runs.add(parameters=values, realization=index % 4, result=result)
    fitted = SurrogateServiceStub(channels["surrogate"]).Fit(fit, **auth)

    request = calibration.CalibrateRequest(
        surrogate=fitted.surrogate, sampler={"warmup_steps": 400}
    )
    request.embedding.parameters.append("kappa0")
    for seed, kappa0 in enumerate(np.linspace(400, 500, 10), 100):
        found = pull(mesh(seed), {"kappa0": kappa0, "phi0": 0.07}).quantities
        request.specimens.add(
            yield_strain=found.yield_strain, yield_stress_mpa=found.yield_stress_mpa
        )
    posterior = CalibrationServiceStub(channels["calibration"]).Calibrate(request, **auth)

    assert posterior.converged
    kappa0, phi0, *_ = posterior.parameters
    assert_agrees([kappa0.mean, phi0.mean], [450, 0.07], [kappa0.sd, phi0.sd], freedom=9)
    assert 400 < kappa0.q05 < kappa0.q95 < 500
    assert 0.04 < phi0.q05 < phi0.q95 < 0.1
    draws = np.load(io.BytesIO(download(channels["calibration"], auth, posterior.draws)))
    assert draws[..., 0].mean() == pytest.approx(kappa0.mean)


@pytest.mark.parametrize("size", [0, 9 * 2**20 + 1])
def test_bytes_go_in_at_one_service_and_come_out_at_another(channels, auth, size):
    content = np.random.default_rng(0).bytes(size)
    artifact = upload(channels["porosity"], auth, content)
    assert artifact.sha256 == hashlib.sha256(content).hexdigest()
    assert download(channels["surrogate"], auth, artifact) == content


@pytest.mark.parametrize("name", SERVICES)
def test_health_needs_no_token_and_reflection_lists_the_service(channels, auth, name):
    full_name = f"porecal.v1.{SERVICES[name]}"
    for service in ("", full_name):
        request = health_pb2.HealthCheckRequest(service=service)
        reply = health_pb2_grpc.HealthStub(channels[name]).Check(request, timeout=30)
        assert reply.status == reply.SERVING
    requests = [
        reflection_pb2.ServerReflectionRequest(list_services=""),
        reflection_pb2.ServerReflectionRequest(file_containing_symbol=full_name),
    ]
    stub = reflection_pb2_grpc.ServerReflectionStub(channels[name])
    listed, described = stub.ServerReflectionInfo(iter(requests), **auth)
    assert full_name in [service.name for service in listed.list_services_response.service]
    assert described.file_descriptor_response.file_descriptor_proto


@pytest.mark.skipif(not hasattr(health_pb2, "HealthListRequest"), reason="this gRPC has no List")
def test_health_lists_every_status_and_logs_no_traceback(channels, workspace):
    stub = health_pb2_grpc.HealthStub(channels["surrogate"])
    statuses = stub.List(health_pb2.HealthListRequest(), timeout=30).statuses
    assert {"", "readiness", "porecal.v1.SurrogateService"} < set(statuses)
    assert {each.status for each in statuses.values()} == {health_pb2.HealthCheckResponse.SERVING}
    assert "NotImplementedError" not in (workspace / "logs/surrogate.log").read_text()


@pytest.mark.parametrize("name", SERVICES)
@pytest.mark.parametrize("metadata", [[], [("authorization", "Bearer wrong")]])
def test_every_other_rpc_needs_the_token(channels, name, metadata):
    for service in (SERVICES[name], "ArtifactService"):
        for method in descriptor_pool.Default().FindServiceByName(f"porecal.v1.{service}").methods:
            rpc = channels[name].stream_stream(f"/porecal.v1.{service}/{method.name}")
            replies = rpc(iter([b""]), metadata=metadata, timeout=30)
            assert refusal(lambda replies=replies: list(replies))[0] == "UNAUTHENTICATED"


def test_bad_requests_get_a_status_and_a_reason(channels, auth):
    simulate = SimulationServiceStub(channels["simulation"]).Simulate
    junk = upload(channels["simulation"], auth, b"junk")
    file = io.BytesIO()
    np.save(file, np.zeros((4, 2, 2), bool))
    bar = upload(channels["simulation"], auth, file.getvalue())
    for fields, code, reason in [
        ({}, "INVALID_ARGUMENT", "no voids"),
        ({"voids": {"sha256": "0" * 64}}, "NOT_FOUND", "upload it first"),
        ({"voids": junk}, "INVALID_ARGUMENT", "not a .npy"),
        ({"voids": bar, "material": {"h": 1}}, "INVALID_ARGUMENT", "did you mean 'H'"),
        ({"voids": bar, "engine": "dolphinx"}, "INVALID_ARGUMENT", "did you mean 'dolfinx'"),
        ({"voids": bar, "time_limit_seconds": 0}, "INVALID_ARGUMENT", "time limit"),
    ]:
        request = simulation.SimulateRequest(**fields)
        found = refusal(lambda request=request: simulate(request, **auth))
        assert found[0] == code
        assert reason in found[1]


def test_a_repeated_submission_is_one_study_and_the_list_pages(channels, auth):
    stub = StudyServiceStub(channels["studies"])
    specimens = [{"quantities": {"yield_stress_mpa": stress}} for stress in (900, 950, 990)]

    def create(request_id, text=""):
        definition = {"study_toml": text, "specimens": specimens}
        request = studies.CreateStudyRequest(definition=definition, request_id=request_id)
        study_id = stub.CreateStudy(request, **auth).study.id
        stub.CancelStudy(studies.CancelStudyRequest(id=study_id), **auth)
        return study_id

    first, second = create("one"), create("two")
    assert create("one") == first != second
    assert refusal(lambda: create("one", "# another"))[0] == "ALREADY_EXISTS"
    assert refusal(lambda: create("three", "[material]\nH = [2, 1]"))[0] == "INVALID_ARGUMENT"

    listed, request = [], studies.ListStudiesRequest(page_size=1)
    while not listed or request.page_token:
        page = stub.ListStudies(request, **auth)
        listed += [study.id for study in page.studies]
        request.page_token = page.next_page_token
    assert listed[-2:] == [first, second]


def test_the_example_in_the_docs_runs(workspace, tmp_path):
    page = (Path(__file__).parents[2] / "docs/services.md").read_text(encoding="utf-8")
    (example,) = re.findall("```python\n(.*?)```", page, re.DOTALL)
    (tmp_path / ".porecal").symlink_to(workspace)
    printed = subprocess.check_output([sys.executable, "-c", example], cwd=tmp_path, text=True)
    assert "failure_strain: 0." in printed
