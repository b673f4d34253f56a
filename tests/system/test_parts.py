"""Parts through the command line, real NATS and gRPC."""

import json

import grpc
import meshio
import numpy as np
import pytest
from engines import needs_dolfinx
from running import descendants, endpoints_of, eventually, is_alive, porecal, started, summary_in
from small_parts import PULLED, write_box, write_results

import porecal as api
from porecal.arrays import to_npy
from porecal.material.parameters import Material
from porecal.material.uniform_bar import uniaxial_response
from porecal.v1 import studies_pb2 as pb
from porecal.v1.artifacts_pb2 import UploadRequest
from porecal.v1.artifacts_pb2_grpc import ArtifactServiceStub
from porecal.v1.simulation_pb2 import OUTCOME_UNBROKEN, LoadPartRequest
from porecal.v1.simulation_pb2_grpc import SimulationServiceStub
from porecal.v1.studies_pb2_grpc import StudyServiceStub
from porecal_cli.connection.client import connect

pytestmark = pytest.mark.filterwarnings("ignore::porecal.PorecalWarning")

SUPPORTS = [f"--{name}={value}" for name, value in PULLED.items()]
SOUND_METAL = {"phi0": 0, "N1": 0, "N3": 0}


@pytest.fixture
def box(tmp_path):
    return write_box(tmp_path / "box.stl")


@pytest.fixture
def server(workspace):
    """The shared stack's options. Its parts are deleted afterwards, since others count studies."""
    endpoints = endpoints_of(workspace)
    with connect(workspace) as client:
        before = {study.id for study in client.studies()}
        yield "--server", endpoints["studies"], "--token", endpoints["token"]
        for study_id in {study.id for study in client.studies()} - before:
            client.cancel(study_id)
            client.delete(study_id)


@pytest.fixture
def bar(channels, auth):
    """A request for 8 × 1 × 1 mm, pulled by 2 %."""

    def upload(array):
        chunks = iter([UploadRequest(chunk=to_npy(array))])
        return ArtifactServiceStub(channels["studies"]).Upload(chunks, **auth).artifact

    supports = np.zeros((17, 3, 3), int)
    supports[0], supports[-1] = 1, 2
    return LoadPartRequest(
        fill=upload(np.ones((16, 2, 2))),
        supports=upload(supports),
        element_mm=0.5,
        direction="x+",
        material=SOUND_METAL,
        test={"max_displacement_mm": 0.16},
    )


def uniform_stress(strain):
    return uniaxial_response(Material(**SOUND_METAL), np.linspace(0, strain, 50), 1e-3).stress[-1]


def test_the_command_gives_a_stated_metals_curve(box, server, tmp_path):
    metal = [f"--set={name}={value}" for name, value in SOUND_METAL.items()]
    options = "--element-mm", 1, "--max-displacement-mm", 0.006, "--load-n", 500, "--out", tmp_path
    found = json.loads(porecal("part", box, *metal, *SUPPORTS, *options, "--json", *server).stdout)
    # Still elastic. The held face, which cannot shrink, stiffens the short bar a little.
    assert 1 <= found["load_n"][-1] / (4 * 240_000 * 0.001) < 1.03
    assert found["displacement_mm"][-1] == pytest.approx(0.006)
    peak = max(found["load_n"])
    assert found["peak_load_n"] == {"mean": peak, "sd": 0, "values": [peak]}
    assert (found["failure_probability"], found["design"]["b_basis_n"]) == (0, None)
    assert "lower bound" in found["warnings"][0]
    assert found == summary_in(tmp_path)


@pytest.mark.slow
def test_the_command_refits_and_samples_as_python_does(box, server, tmp_path):
    noise = {"noise_ultimate_stress": 20, "noise_failure_strain": 0.01}
    material, out = write_results(tmp_path / "results", noise), tmp_path / "out"
    options = {"element_mm": 1, "samples": 9, "load_n": 5000}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    done = porecal(
        "part", box, "--material", material, *SUPPORTS, *flags, "--out", out, "--json", *server
    )
    found = json.loads(done.stdout)
    assert "Estimate:" in done.stderr
    assert found == summary_in(out)
    assert found["refit"]["failure_strain"] == pytest.approx(0.1, rel=0.05)
    assert found["peak_load_n"]["mean"] == pytest.approx(4 * 1400, rel=0.05)
    assert max(found["load_n"]) == found["peak_load_n"]["values"][0]
    assert found["design"]["b_basis_n"] < min(found["peak_load_n"]["values"])
    assert found["failure_probability"] == 0
    assert any("2.0 elements" in text for text in found["warnings"])
    assert "data:image/png" in (out / "report.html").read_text(encoding="utf-8")
    assert meshio.read(out / "sample-1.vtu").cell_data["dead"][0].any()

    in_process = api.part(box, material=material, **PULLED, **options)
    for key in ("peak_load_n", "design", "failure", "size_check", "warnings"):
        assert in_process[key] == found[key]


def test_other_tools_load_one_part_by_a_call(bar, channels, auth):
    found = SimulationServiceStub(channels["simulation"]).LoadPart(bar, **auth)
    assert (found.outcome, found.has_peaked, found.quasi_static) == (OUTCOME_UNBROKEN, False, True)
    assert found.peak_load_n == pytest.approx(uniform_stress(0.02), rel=0.02)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda request: request.ClearField("supports"), "no supports"),
        (lambda request: request.supports.CopyFrom(request.fill), "must mark"),
        (lambda request: request.voids.CopyFrom(request.supports), "from 0 to 1"),
        (lambda request: request.MergeFrom(LoadPartRequest(direction="up")), "x+"),
        (lambda request: request.origin_mm.append(1), "three"),
        (lambda request: request.ClearField("element_mm"), "above zero"),
        (lambda request: request.material.update(E=0), "out of range"),
    ],
)
def test_a_bad_part_is_refused_by_both_calls(bar, channels, auth, change, words):
    change(bar)
    definition = pb.StudyDefinition(part={"part": bar, "materials": [{}]})
    for call, request in (
        (SimulationServiceStub(channels["simulation"]).LoadPart, bar),
        (
            StudyServiceStub(channels["studies"]).CreateStudy,
            pb.CreateStudyRequest(definition=definition),
        ),
    ):
        with pytest.raises(grpc.RpcError) as refusal:
            call(request, **auth)
        assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT
        assert words in refusal.value.details()


@pytest.mark.slow
@needs_dolfinx
def test_a_parts_study_runs_on_the_dolfinx_pool_and_can_be_cancelled(
    bar, workspace, server, tmp_path
):
    bar.engine = "dolfinx"
    with connect(workspace) as client:
        materials = [{}, {"strength_factor": 1.1}]
        study = client.create(pb.StudyDefinition(part={"part": bar, "materials": materials}))
        client.follow(study.id)
        client.fetch(client.succeeded(study.id), tmp_path)
        weak, strong = summary_in(tmp_path)["peak_load_n"]["values"]
        assert weak == pytest.approx(uniform_stress(0.02), rel=0.02)
        assert strong == pytest.approx(1.1 * weak, rel=0.005)

        bar.test.step_refinement = 64
        study = client.create(pb.StudyDefinition(part={"part": bar, "materials": materials}))
        eventually(lambda: client.get(study.id).progress.running)
        assert client.cancel(study.id).state == pb.STATE_CANCELLED


@pytest.mark.slow
def test_a_killed_part_resumes_from_its_finished_samples(box, tmp_path):
    material, workspace = write_results(tmp_path / "results"), tmp_path / "work"
    command = "part", box, "--material", material, *SUPPORTS, "--element-mm", 0.5, "--workers", 1
    command += "--step-refinement", 16, "--workspace", workspace, "--out", tmp_path / "out"
    with started(*command) as first:
        endpoints_of(workspace)
        with connect(workspace) as client:
            eventually(lambda: any(each.progress.done >= 6 for each in client.studies()))
        family = descendants(first)
        first.kill()
        eventually(lambda: not any(map(is_alive, family)))
    assert not (tmp_path / "out/summary.json").exists()

    done = porecal(*command)
    assert done.stdout.splitlines()[-1] == f"report: {tmp_path / 'out/report.html'}"
    found = summary_in(tmp_path / "out")
    assert 3 <= found["samples"]["cached"] < found["samples"]["count"] == 30
    options = {"element_mm": 0.5, "step_refinement": 16, "samples": 8}
    unbroken = api.part(box, material=material, **PULLED, **options)
    assert found["peak_load_n"]["values"][:8] == unbroken["peak_load_n"]["values"]
