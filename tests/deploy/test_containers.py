"""The production overlay in both images, on podman. `make test-containers` runs it, as root."""

import csv
import itertools
import json
import os
import shutil
import time
from types import SimpleNamespace

import meshio
import numpy as np
import pytest
import yaml
from deploy.images import HOME, TARGETS, build_images, podman
from deploy.manifests import make_secrets, render, render_site, scalers
from deploy.pod import NAME, Pod, remove_pod
from filelock import FileLock
from running import TINY_RUNS, TINY_STUDY, eventually, summary_in

pytestmark = pytest.mark.slow

STUDY = TINY_STUDY.replace("[simulation]", "[simulation]\ncross_check = 1")
PART = "part", "block.stl", "--hold=x-", "--move=x+", "--direction=x+", "--json"
CPUS = {"simulation-voxel": 1, "simulation-dolfinx": 2}


def write_block(path, size_mm):
    corners = np.array(list(itertools.product(*((0.0, side) for side in size_mm))))
    faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    triangles = [each for a, b, c, d in faces for each in ((a, b, c), (a, c, d))]
    meshio.write_points_cells(path, corners, [("triangle", triangles)])


class Site:
    """What an operator keeps: secrets, and a kustomization that names images and sizes."""

    def __init__(self, folder):
        self.folder, self.client = folder, folder / "client"
        secrets = folder / "secrets"
        make_secrets(secrets)
        self.token = (secrets / "porecal-token/token").read_text()
        self.nats_token = (secrets / "nats-token/token").read_text()
        self.client.mkdir()
        os.chown(self.client, 10001, 10001)
        shutil.copy(secrets / "ca.crt", self.client)
        shutil.copy(secrets / "nats-ca/ca.crt", self.client / "nats-ca.crt")
        for name in ("nats-tls", "porecal-tls"):
            shutil.copytree(secrets / name, self.client / name)
        (self.client / "tiny.toml").write_text(STUDY)
        write_block(self.client / "block.stl", (2.0, 1.0, 1.0))

    def apply(self, *, maintenance=False):
        limit = "/spec/template/spec/containers/0/resources/limits/cpu"
        objects = render_site(
            self.folder / "site",
            "production",
            maintenance=maintenance,
            images=[{"name": n, "newName": f"localhost/{n}", "newTag": "test"} for n in TARGETS],
            patches=[
                {
                    "target": {"kind": "Deployment", "name": pool},
                    "patch": yaml.safe_dump([{"op": "replace", "path": limit, "value": str(cpus)}]),
                }
                for pool, cpus in CPUS.items()
            ],
        )
        self.pod = Pod(objects + render(self.folder / "secrets"), self.client)
        self.pod.play(self.token)
        if not maintenance:
            self.pod.wait_for_probes()

    def submit(self):
        return self.pod.porecal("submit", "tiny.toml").stdout.strip()

    def fetch(self, study_id, name):
        self.pod.porecal("watch", study_id)
        self.pod.porecal("fetch", study_id, "--out", name)
        return self.client / name


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    HOME.mkdir(parents=True, exist_ok=True)
    with FileLock(HOME / "lock"):
        build_images()
        remove_pod()  # That of a run which was killed
        folder = tmp_path_factory.mktemp("site")
        try:
            site = Site(folder)
            site.apply()
            site.pod.porecal("example", "demo")
            (site.client / "demo/curves").rename(site.client / "curves")
            yield site
        finally:
            remove_pod()
            shutil.rmtree(folder)


@pytest.fixture(scope="module")
def study(site):
    """Its dolfinx job first waits for a pod, and that pod is then stopped in mid-job."""
    pool, scaler = scalers(site.pod.objects)["simulation-dolfinx"]
    solver = f"{NAME}-{pool}"
    podman("stop", "--time=60", solver)
    study_id = site.submit()

    def waits_for_dolfinx():
        time.sleep(3)  # Each look starts an interpreter.
        status = site.pod.porecal("status", study_id).stdout
        assert "failed" not in status.lower().split(), status
        return "dolfinx" in status

    eventually(waits_for_dolfinx, seconds=900)
    lag = eventually(lambda: site.pod.call("lag", scaler), seconds=60)
    podman("start", solver)
    eventually(lambda: podman("top", solver, "args").stdout.count("dolfinx.rank") > 2)
    podman("stop", "--time=60", solver)
    status = podman("inspect", "--format={{.State.ExitCode}}", solver).stdout.strip()
    podman("start", solver)
    results = site.fetch(study_id, "results")
    return SimpleNamespace(id=study_id, results=results, lag=lag, exit_status=status)


def test_every_container_runs_unprivileged_on_a_read_only_root(site):
    assert len(site.pod.members) == 9
    for member in site.pod.members:
        lines = site.pod.execute(member, "cat", "/proc/1/status").stdout.splitlines()
        status = {line.split()[0]: line.split()[1:] for line in lines}
        assert status["Uid:"] == status["Gid:"] == ["10001"] * 4
        assert (int(status["CapBnd:"][0], 16), status["NoNewPrivs:"]) == (0, ["1"])
        refused = site.pod.execute(member, "touch", "/opt/porecal/new", check=False)
        assert "Read-only file system" in refused.stderr


def test_the_images_need_no_manifest_to_be_unprivileged(site):
    for name in TARGETS:
        user = podman("image", "inspect", "--format={{.Config.User}}", f"localhost/{name}:test")
        assert user.stdout.strip() == "10001:10001"


@pytest.mark.parametrize("pattern", ["/usr/bin/gcc", "/opt/porecal/lib/*/site-packages/dolfinx"])
def test_only_the_solver_image_holds_dolfinx_and_a_compiler(site, pattern):
    def holds(member):
        return (
            site.pod.execute(member, "sh", "-c", f"test -e {pattern}", check=False).returncode == 0
        )

    assert holds("simulation-dolfinx")
    assert not holds("simulation-voxel")


def test_pools_size_themselves_from_their_cpu_limit(site):
    for pool, cpus in CPUS.items():
        assert f"\nporecal_slots {cpus}.0\n" in site.pod.call("get", f"http://{pool}:9090/metrics")


def test_studies_wants_tls_and_the_token(site):
    site.pod.porecal("list")
    assert "token" in site.pod.porecal("list", "--token", "wrong", check=False).stderr
    assert site.pod.porecal("list", "--ca", "nats-ca.crt", check=False).returncode
    assert site.pod.call("failing_probes", [["studies:50051", None]], 0)


def test_nats_wants_its_own_token_and_routes_its_own_certificate(site):
    assert site.pod.call("nats_answer", site.nats_token) == "PONG"
    for token in ("", site.token):
        assert "Authorization Violation" in site.pod.call("nats_answer", token)
    assert site.pod.call("route_answer", "nats-tls") == "INFO"
    for certificate in (None, "porecal-tls"):
        assert "ALERT" in site.pod.call("route_answer", certificate)


@pytest.mark.parametrize("engine", ["voxel", "dolfinx"])
def test_a_pod_compiles_its_kernels_once(site, engine):
    pool = f"simulation-{engine}"

    def compiled():
        patterns = ["(", "-name", "*.nbc", "-o", "-name", "*.so", ")"]
        return site.pod.execute(pool, "find", "/cache", *patterns, "-printf", "%p %T@\n").stdout

    first = site.pod.call("simulate", pool, engine, 1)
    kernels = compiled()
    second = site.pod.call("simulate", pool, engine, 2)
    # A new process has nothing in memory.
    podman("restart", "--time=60", f"{NAME}-{pool}")
    site.pod.wait_for_probes()
    third = site.pod.call("simulate", pool, engine, 3)
    assert kernels
    assert compiled() == kernels
    assert first["stress"] < second["stress"] < third["stress"]
    seconds = [f"{job['seconds']:.2f} s" for job in (first, second, third)]
    print("\n{}: first job {}, second {}, after a restart {}".format(engine, *seconds))


def test_a_study_runs_with_a_two_rank_dolfinx_job(study):
    results = study.results
    with (results / "simulations.csv").open() as file:
        rows = list(csv.DictReader(file))
    (solved,) = (row for row in rows if row["engine"] == "dolfinx")
    assert (solved["ranks"], solved["outcome"]) == ("2", "fractured")
    summary = summary_in(results)
    assert summary["simulations"]["run"] == len(rows) == TINY_RUNS + 1
    assert summary["cross_check"]["largest_difference"]["yield_stress"] < 0.015
    assert (results / "report.html").stat().st_size > 10_000


def test_a_part_of_the_studys_material_runs_its_samples_on_the_voxel_pool(site, study):
    # At the study's own element size, which needs no refit.
    options = "--material=results", "--samples=2", f"--element-mm={1 / 6}", "--out=block"
    peaks = json.loads(site.pod.porecal(*PART, *options).stdout)["peak_load_n"]["values"]
    assert len(set(peaks)) == 2
    # Its section is the specimens', 1 mm², and they carry about 1,100 N.
    assert peaks == pytest.approx([1100, 1100], rel=0.2)
    assert "computing a simulation-part job" in site.pod.log("simulation-voxel")
    assert (site.client / "block/report.html").stat().st_size > 10_000


def test_both_pools_give_a_part_the_same_load(site):
    options = "--set=H=4000", "--element-mm=0.25", "--max-displacement-mm=0.04"
    voxel, dolfinx = (
        json.loads(site.pod.porecal(*PART, *options, f"--engine={e}", f"--out={e}").stdout)
        for e in ("voxel", "dolfinx")
    )
    assert "computing a simulation-part job" in site.pod.log("simulation-dolfinx")
    assert dolfinx["peak_load_n"]["mean"] == pytest.approx(voxel["peak_load_n"]["mean"], rel=0.02)


def test_a_stopped_pod_hands_back_its_job(site, study):
    assert study.exit_status == "0"
    assert "handed back" in site.pod.log("simulation-dolfinx")


def test_the_scalers_see_a_waiting_job_and_then_none(site, study):
    assert study.lag == 1
    for _, scaler in scalers(site.pod.objects).values():
        eventually(lambda scaler=scaler: site.pod.call("lag", scaler) == 0, seconds=60)


def test_services_log_json_and_no_secret(site, study):
    for member in site.pod.members:
        log = site.pod.log(member)
        assert site.token not in log
        assert site.nats_token not in log
    lines = podman("logs", f"{NAME}-simulation-dolfinx").stderr.splitlines()
    assert study.id in {json.loads(line).get("study_id") for line in lines}


def test_a_backup_restores_studies_and_results_onto_empty_volumes(site, study):
    study_id, results = study.id, study.results
    draws = site.pod.porecal("samples", study_id, "--kept").stdout
    holders = ["studies-0", "nats-0", "nats-1", "nats-2"]
    site.apply(maintenance=True)
    save = ["tar", "-C", "/data", "--exclude=lost+found", "-cf", "-", "."]
    archives = {name: site.pod.execute(name, *save, text=False).stdout for name in holders}

    remove_pod()
    site.apply(maintenance=True)
    restore = ["tar", "-C", "/data", "--strip-components=1", "-xf", "-"]
    for name, archive in archives.items():
        assert not site.pod.execute(name, "ls", "-A", "/data").stdout
        site.pod.execute(name, *restore, input=archive, text=False)
    site.apply()

    assert summary_in(site.fetch(study_id, "restored")) == summary_in(results)
    assert site.pod.porecal("samples", study_id, "--kept").stdout == draws
    again = summary_in(site.fetch(site.submit(), "again"))
    assert (again["simulations"]["run"], again["simulations"]["cached"]) == (0, TINY_RUNS + 1)
    assert again["parameters"] == summary_in(results)["parameters"]
    print("\narchives:", {name: f"{len(each) / 1e6:.1f} MB" for name, each in archives.items()})
