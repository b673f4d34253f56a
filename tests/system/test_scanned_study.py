"""CT scans and a round bar, through the command line, real NATS and gRPC."""

import io
import json

import grpc
import nrrd
import numpy as np
import pytest
import tifffile
from running import porecal, summary_in
from scipy import ndimage

from porecal.porosity.generate import generate_voids
from porecal.porosity.mesh import porosity_of
from porecal.porosity.model import PoreModel
from porecal.porosity.scans import ScanOptions, Volume, measure_scan, summarise
from porecal.study.file.loading import load_study
from porecal.v1 import artifacts_pb2 as artifacts
from porecal.v1 import porosity_pb2 as porosity
from porecal.v1 import studies_pb2 as studies
from porecal.v1.artifacts_pb2_grpc import ArtifactServiceStub
from porecal.v1.porosity_pb2_grpc import PorosityServiceStub
from porecal.v1.studies_pb2_grpc import StudyServiceStub
from porecal_cli.connection.client import connect

STUDY = """
[data]
files = ["lot.csv"]
[specimen]
diameter_mm = 3
length_mm = 6
[porosity]
scans = ["ct/*"]
scan_voxel_um = 20
scan_metal = 1
scan_air = 0
correlation_power = 1.1
realizations = 2
[material]
H = 6500
R = 9
N3 = 100
phi0 = 0.05
[simulation]
elements = [8, 4, 4]
[surrogate]
runs = [16]
check_runs = 4
[calibration]
ensembles = 2
warmup_steps = 100
max_steps = 100
"""


def labelled_bar(seed):
    """0 for air, 1 for metal and 2 for pore."""
    field = ndimage.gaussian_filter(np.random.default_rng(seed).standard_normal((40, 48, 48)), 1.5)
    radius = np.hypot(*(np.indices((48, 48)) - 23.5))
    pores = (field > np.quantile(field, 0.97)) & (radius < 21)
    return (radius < 23).astype(np.uint8) + pores


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scanned")
    rows = [f"{1000 + 9 * i},{0.08 + 0.004 * (i % 3)}" for i in range(6)]
    (folder / "lot.csv").write_text("\n".join(["yield_stress,failure_strain", *rows]))
    (folder / "ct/slices").mkdir(parents=True)
    tifffile.imwrite(folder / "ct/<b>.tif", labelled_bar(0))
    for number, pixels in enumerate(labelled_bar(1)):
        tifffile.imwrite(folder / f"ct/slices/{number + (number > 30)}.tif", pixels)
    (folder / "study.toml").write_text(STUDY)
    return folder


@pytest.fixture(scope="module")
def expected():
    options = ScanOptions(20.0, metal=1.0, air=0.0)
    return summarise([measure_scan(Volume("", labelled_bar(seed)), options) for seed in (0, 1)])


def finished(study, workspace, out):
    with connect(workspace) as client:
        study_id = client.submit(load_study(study)).id
        client.follow(study_id)
        client.fetch(client.succeeded(study_id), out)
    return summary_in(out)


@pytest.mark.slow
def test_measured_pores_reach_the_meshes_of_a_round_bar_and_are_measured_once(
    folder, expected, workspace, tmp_path
):
    summary = finished(folder / "study.toml", workspace, tmp_path)
    model = PoreModel(
        diameter_mm=3,
        length_mm=6,
        porosity=expected.core_porosity,
        crust_porosity=expected.crust_porosity or 0,
        crust_um=expected.crust_um,
        correlation_length_um=expected.correlation_length_um,
        correlation_power=1.1,
    )
    meshes = [generate_voids(model, (8, 4, 4), seed) for seed in (0, 1)]
    assert summary["mesh_porosity"] == pytest.approx(np.mean([*map(porosity_of, meshes)]), rel=1e-6)
    assert (summary["coarsening"], summary["element_um"]) == ("fraction", 750)
    assert summary["pores"]["porosity"] == {"value": expected.core_porosity, "origin": "scans"}
    assert summary["pores"]["correlation_power"] == {"value": 1.1, "origin": "study"}
    assert (summary["scans"]["run"], summary["scans"]["pore_count"]) == (2, expected.pore_count)
    warnings = " ".join(summary["warnings"])
    assert "ct/slices: slices seem to be missing" in warnings
    assert "fraction coarsening: each element of 750 µm" in warnings
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "ct/&lt;b&gt;.tif" in page
    assert "40 slices from 0.tif to 40.tif" in page
    assert "No scan was read" not in page

    again = finished(folder / "study.toml", workspace, tmp_path)
    assert (again["scans"]["run"], again["scans"]["cached"]) == (0, 2)
    assert again["simulations"]["run"] == 0


@pytest.mark.slow
def test_a_study_takes_the_voxel_size_from_its_scans_headers(folder, expected, workspace, tmp_path):
    header = {"spacings": [0.02] * 3, "units": ["mm"] * 3}
    nrrd.write(str(folder / "a.nhdr"), labelled_bar(0).T, header)
    stated = {"unit": "um", "spacing": 20, "axes": "ZYX"}
    tifffile.imwrite(
        folder / "b.tif", labelled_bar(1), imagej=True, resolution=(0.05, 0.05), metadata=stated
    )
    text = STUDY.replace('["ct/*"]\nscan_voxel_um = 20', '["a.nhdr", "b.tif"]')
    (folder / "headers.toml").write_text(text)
    scans = finished(folder / "headers.toml", workspace, tmp_path)["scans"]
    assert (scans["voxel_um"], scans["core_porosity"]) == (20, expected.core_porosity)


def test_a_damaged_scan_stops_run_before_anything_starts(folder, tmp_path):
    (folder / "cut.tif").write_bytes((folder / "ct/<b>.tif").read_bytes()[:2000])
    (folder / "cut.toml").write_text(STUDY.replace('"ct/*"', '"ct/*", "cut.tif"'))
    where = "--workspace", tmp_path / "w", "--out", tmp_path / "o"
    assert "cut.tif: " in porecal("run", folder / "cut.toml", *where, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_init_writes_the_section_and_the_scans_but_leaves_their_values_to_them(folder, expected):
    scans = "--scan", "ct/<b>.tif", "--scan", "ct/slices", "--voxel-um", 20, "--air", 0
    section = "--diameter-mm", 6, "--length-mm", 30
    done = porecal("init", "lot.csv", *scans, *section, "--out", "new/a.toml", cwd=folder)
    assert f"The scans give porosity = {expected.core_porosity:.4g}" in done.stderr
    study = load_study(folder / "new/a.toml")
    assert [name for name, _ in study.scans] == ["../ct/<b>.tif", "../ct/slices"]
    assert study.settings.porosity.scan_options == ScanOptions(20, air=0)
    assert study.settings.elements == (40, 8, 8)
    assert "porosity" not in study.settings.porosity.model_fields_set


def test_another_tool_measures_and_pools_scans_and_the_server_opens_no_path(
    folder, expected, channels, auth
):
    store = ArtifactServiceStub(channels["porosity"])
    stub = PorosityServiceStub(channels["porosity"])

    def upload(array):
        file = io.BytesIO()
        np.save(file, array)
        return store.Upload(iter([artifacts.UploadRequest(chunk=file.getvalue())]), **auth).artifact

    def measure(volume, **options):
        return stub.MeasureScan(porosity.MeasureScanRequest(volume=volume, options=options), **auth)

    def pool(*statistics):
        return stub.PoolScans(porosity.PoolScansRequest(statistics=statistics), **auth)

    def create(*volumes):
        specimens = [{"quantities": {"yield_stress_mpa": stress}} for stress in (900, 950, 990)]
        text = STUDY.replace("ct/*", str(folder / "ct/slices"))
        scans = [{"volume": volume} for volume in volumes]
        definition = {"study_toml": text, "specimens": specimens, "scans": scans}
        request = studies.CreateStudyRequest(definition=definition)
        return StudyServiceStub(channels["studies"]).CreateStudy(request, **auth)

    volumes = [upload(labelled_bar(seed)) for seed in (0, 1)]
    statistics = [measure(volume, voxel_um=20).statistics for volume in volumes]
    pooled = pool(*statistics)
    assert pooled.core_porosity == expected.core_porosity
    assert pooled.correlation_length_um == pytest.approx(expected.correlation_length_um, rel=1e-6)
    (reply,) = store.Download(artifacts.DownloadRequest(artifact=pooled.summary_json), **auth)
    assert json.loads(reply.chunk)["pore_count"] == expected.pore_count

    for call, reason in [
        (lambda: measure(volumes[0]), "the edge of a voxel"),
        (lambda: measure(upload(np.full((4, 4, 4), None)), voxel_um=20), "holds object values"),
        (lambda: pool(volumes[0]), "not a scan's statistics"),
        (lambda: pool(statistics[0], statistics[0]), "count double"),
        (lambda: create(), "opens no files"),
        (lambda: create(volumes[0], volumes[0]), "count double"),
    ]:
        with pytest.raises(grpc.RpcError) as caught:
            call()
        assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT
        assert reason in caught.value.details()
