"""That pip finds a wheel of every dependency for each platform of docs/install.md.

pip reads markers as this machine would, so those of porecal's own lists are read here.
"""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PINS = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if line[0] != "#"]


def glibc_2_28(machine):
    return [f"manylinux{each}_{machine}" for each in ("2014", *(f"_2_{n}" for n in range(17, 29)))]


# sys_platform, platform_machine, the wheels' tags, and the newest Python of find_python.sh.
PLATFORMS = {
    "windows": ("win32", "AMD64", ["win_amd64"], "3.14"),
    "intel-mac": ("darwin", "x86_64", ["macosx_13_0_x86_64"], "3.13"),
    "apple-mac": ("darwin", "arm64", ["macosx_14_0_arm64"], "3.14"),
    "rocky-8": ("linux", "x86_64", glibc_2_28("x86_64"), "3.14"),
    "arm-linux": ("linux", "aarch64", glibc_2_28("aarch64"), "3.14"),
}


@pytest.mark.parametrize("python", ["oldest", "newest"])
@pytest.mark.parametrize("name", PLATFORMS)
def test_the_versions_that_make_takes_have_wheels(tmp_path, name, python):
    system, machine, tags, newest = PLATFORMS[name]
    version = newest if python == "newest" else "3.11"
    there = {"sys_platform": system, "platform_machine": machine, "python_version": version}

    def applying(lines):
        found = map(Requirement, lines)
        return [f"{r.name}{r.specifier}" for r in found if not r.marker or r.marker.evaluate(there)]

    step = [] if name == "arm-linux" else PROJECT["optional-dependencies"]["step"]
    (tmp_path / "pins.txt").write_text("\n".join(applying(PINS)))
    done = subprocess.run(
        [
            *(sys.executable, "-m", "pip", "install", "--dry-run", "--quiet", "--ignore-installed"),
            *("--only-binary=:all:", f"--target={tmp_path}", f"--python-version={version}"),
            *(f"--platform={tag}" for tag in tags),
            f"--constraint={tmp_path / 'pins.txt'}",
            *applying([*PROJECT["dependencies"], *step]),
        ],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
