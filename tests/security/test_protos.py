import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BASELINE = "protos/baseline.binpb"


def buf(folder, *arguments):
    command = [Path(sys.executable).with_name("buf"), *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)


@pytest.fixture
def edited(tmp_path):
    """The protos with one change, in a folder with no git."""

    def edit(old, new):
        shutil.copytree(ROOT / "protos", tmp_path / "protos")
        shutil.copy(ROOT / "buf.yaml", tmp_path)
        file = tmp_path / "protos/porecal/v1/artifacts.proto"
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new, 1))
        return tmp_path

    return edit


@pytest.mark.parametrize("field", ["bytes chunk = 2;", "string chunk = 1;", "bytes data = 1;"])
def test_a_breaking_change_fails(edited, field):
    done = buf(edited("bytes chunk = 1;", field), "breaking", "--against", BASELINE)
    assert done.returncode
    assert "UploadRequest" in done.stdout


def test_a_new_field_breaks_nothing_but_needs_its_comment(edited):
    folder = edited("bytes chunk = 1;", "bytes chunk = 1;\n  string note = 2;")
    assert buf(folder, "breaking", "--against", BASELINE).returncode == 0
    assert '"note" should have a non-empty comment' in buf(folder, "lint").stdout


def test_the_baseline_guards_all_that_the_protos_have():
    # The other way round, whatever the baseline lacks counts as deleted.
    done = buf(ROOT, "breaking", BASELINE, "--against", ".")
    assert done.returncode == 0, f"run `make protos-baseline`: {done.stdout}{done.stderr}"
