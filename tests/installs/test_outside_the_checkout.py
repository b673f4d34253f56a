"""A wheel and the last commit, each installed afresh. With SHORT=1, the study is a tiny one."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from engines import needs_dolfinx
from running import TINY_STUDY, porecal, summary_in

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


def output_of(*command, **options):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, **options).stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
@pytest.mark.parametrize("extra", ["voxel", pytest.param("dolfinx", marks=needs_dolfinx)])
def test_the_demo_runs(tmp_path, monkeypatch, source, extra):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.chdir(tmp_path)
    has_dolfinx = extra == "dolfinx"
    # So that both the oldest Python and the newest are tried, where they are installed.
    finder = ROOT / "scripts/find_python.sh"
    oldest = subprocess.run([finder, "3.11"], capture_output=True, text=True).stdout
    python = oldest if oldest and not has_dolfinx else output_of(finder)
    url = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        output_of(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
        url = next(tmp_path.glob("*.whl")).as_uri()
    output_of(python.strip(), "-m", "venv", "venv")
    # Python 3.11's own pip refuses a name before a git URL that has no host.
    output_of("venv/bin/pip", "install", f"porecal[dolfinx] @ {url}" if has_dolfinx else url)

    (packages,) = tmp_path.glob("venv/lib/python*/site-packages")
    tracked = output_of("git", "ls-files", "porecal", cwd=ROOT / "services").splitlines()
    assert [name for name in tracked if not (packages / name).exists()] == []

    installed = {"command": [tmp_path / "venv/bin/porecal"]}
    checks = json.loads(porecal("doctor", "--json", **installed).stdout)["checks"]
    statuses = {check["name"]: check["status"] for check in checks}
    assert statuses["dolfinx engine"] == ("ok" if has_dolfinx else "missing")

    porecal("example", "demo", **installed)
    if is_short := bool(os.environ.get("SHORT")):
        (tmp_path / "demo/study.toml").write_text(TINY_STUDY)
    porecal("run", "demo/study.toml", **installed)
    summary = summary_in(tmp_path / "demo/study-results")
    assert summary["simulations"]["run"] > summary["simulations"]["failed"] == 0
    assert summary["converged"] or is_short
