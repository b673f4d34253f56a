import contextlib
import subprocess

import pytest
from faults.ledger import STUDY, Outcome
from rig import lone_rig
from running import endpoints_of, porecal, started


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    rows = [f"{1000 + 9 * i},{1080 + 7 * i}" for i in range(6)]
    (folder / "lot.csv").write_text("\n".join(["yield_stress,ultimate_stress", *rows]))
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"


@pytest.fixture(scope="session")
def undisturbed(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    with started("up", "--workspace", folder, "--workers", 2):
        endpoints_of(folder)
        study_id = porecal("submit", study, "--workspace", folder).stdout.strip()
        samples = porecal("samples", study_id, "--workspace", folder).stdout
        porecal("fetch", study_id, "--out", folder / "out", "--workspace", folder)
    return Outcome(folder / "out", folder, samples)


@pytest.fixture
def rig(tmp_path):
    with lone_rig(tmp_path) as rig:
        yield rig


@pytest.fixture
def small_disk(tmp_path):
    """A file system of its own, which a test can fill."""
    folder = tmp_path / "disk"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=48m", "tmpfs", folder]
    with contextlib.suppress(FileNotFoundError):
        if subprocess.run(mount, capture_output=True).returncode == 0:
            yield folder
            subprocess.run(["umount", "--lazy", folder], check=True)
            return
    pytest.skip("mounting a tmpfs needs Linux and root: try `unshare -rm make test-faults`")
