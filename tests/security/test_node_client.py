"""examples/node-client against real services, with nothing of porecal beside it but the protos."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from running import porecal
from security.relay import Relay
from security.secured import TOKEN, Certificates, plain_environment

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("node")
    for part in ("protos", "examples/node-client"):
        shutil.copytree(ROOT / part, root / part, ignore=shutil.ignore_patterns("node_modules"))
    install = ["npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund"]
    subprocess.run(install, cwd=root / "examples/node-client", check=True, timeout=300)
    return root / "examples/node-client"


def client(folder, environment, table="quantities.csv", status=0):
    command = ["node", "client.js", "study.toml", table]
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == status, done.stderr
    assert environment["PORECAL_TOKEN"] not in done.stderr
    return done


@pytest.fixture
def environment(deployment, services):
    return plain_environment() | {
        "PORECAL_SERVER": services["studies"].address(),
        "PORECAL_TOKEN": TOKEN,
        "PORECAL_CA": str(deployment.certificates.ca),
    }


def test_over_connections_that_keep_dropping_it_gets_the_posterior_exactly(
    folder, environment, services, tmp_path
):
    with Relay(services["studies"].address(), most_bytes=60_000) as relay:
        dropped = client(folder, environment | {"PORECAL_SERVER": relay.address})
    assert dropped.stderr.count("resuming after") >= 2
    assert client(folder, environment).stdout == dropped.stdout
    (study,) = services["studies"].call("ListStudies").studies

    draws = [json.loads(line) for line in dropped.stdout.splitlines()]
    kept = [draw for draw in draws if draw["wave"] == study.wave_count and not draw["warmup"]]
    kept.sort(key=lambda draw: (draw["ensemble"], draw["walker"], draw["step"]))
    porecal("fetch", study.id, "--out", tmp_path, env=environment)
    with xr.open_dataset(tmp_path / "posterior.nc", group="posterior") as posterior:
        assert set(posterior) == set(kept[0]["values"])
        for name, values in posterior.items():
            np.testing.assert_array_equal([d["values"][name] for d in kept], values.data.ravel())
    print(f"{len(kept)} of {len(draws)} draws kept, {dropped.stderr.count('resuming')} drops")


def test_it_refuses_a_strange_certificate_and_reports_bad_input(folder, environment, tmp_path):
    stranger = str(Certificates(tmp_path / "stranger").ca)
    (typo := tmp_path / "typo.csv").write_text("name,yield_stress\na,900\n")
    (short := tmp_path / "short.csv").write_text("yield_stress_mpa\n900\n")
    for changes, table, said in [
        ({"PORECAL_CA": stranger}, "quantities.csv", "certificate"),
        ({"PORECAL_TOKEN": TOKEN[:-1]}, "quantities.csv", "UNAUTHENTICATED"),
        ({}, typo, "column 'yield_stress'"),
        ({}, short, "too few specimens"),
    ]:
        assert said in client(folder, environment | changes, table, status=1).stderr


def test_the_lock_file_names_no_registry():
    assert '"resolved"' not in (ROOT / "examples/node-client/package-lock.json").read_text()
