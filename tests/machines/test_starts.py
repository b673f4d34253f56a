"""What is imported before the first output, and what the help shows."""

import os
import re
import subprocess
import sys

import pytest
from running import TINY_STUDY, porecal
from typer.main import get_command
from typer.testing import CliRunner

from porecal_cli.app import app

FOR_REPORTS = {"matplotlib", "pandas", "xarray", "arviz_stats", "emcee", "h5py", "jinja2", "meshio"}
FOR_JOBS = {"numba", "scipy.stats", "scipy.optimize", *FOR_REPORTS}
COMMAND = "-m", "porecal_cli"


def imported(*arguments, until=None):
    """By Python with these arguments, before it writes `until` to standard error."""
    command, names = [sys.executable, "-X", "importtime", *map(str, arguments)], set()
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        for line in process.stderr:
            if until and until in line:
                process.kill()
                return names
            names.add(line.rpartition("|")[2].strip())
    assert (process.returncode, until) == (0, None)
    return names


def among(names, packages):
    return {each for each in packages if any(f"{n}.".startswith(f"{each}.") for n in names)}


def test_help_waits_for_no_numerics_and_no_network():
    heavy = {"numpy", "grpc", "nats", "asyncio", "pydantic", "psutil", "filelock", "rich"}
    assert among(imported(*COMMAND, "--help"), {"typer", *heavy}) == {"typer"}


def test_run_speaks_before_it_imports_what_only_jobs_need(tmp_path):
    (tmp_path / "a.csv").write_text("ultimate_stress\n1200\n1230\n1210\n")
    (tmp_path / "study.toml").write_text(TINY_STUDY.replace("curves/*", "a"))
    names = imported(*COMMAND, "run", tmp_path / "study.toml", until="Read 3 specimens")
    assert among(names, {"numpy", *FOR_JOBS}) == {"numpy"}


def test_a_study_file_beyond_its_limits_is_refused_before_numpy_is_imported(tmp_path):
    (tmp_path / "study.toml").write_text("a." * 30_000 + "a = 1")
    names = imported(*COMMAND, "run", tmp_path / "study.toml", until="dotted parts")
    assert among(names, {"typer", "numpy", "grpc"}) == {"typer"}


def test_a_worker_leaves_the_numerics_to_its_jobs():
    names = imported("-c", "import porecal.serve")
    assert among(names, {"grpc", "scipy", "pydantic", *FOR_JOBS}) == {"grpc"}


def test_the_studies_service_leaves_them_to_its_children():
    names = imported("-c", "import porecal.serve, porecal.coordinator.service")
    assert among(names, {"grpc", *FOR_JOBS}) == {"grpc"}


@pytest.mark.parametrize("name", get_command(app).commands)
def test_help_names_every_option_and_none_of_pythons_types(name):
    done = CliRunner().invoke(app, [name, "-h"])
    assert done.exit_code == 0
    assert not re.search(r"<[\w,|\[\]]+>|\b(None|False)\b", done.output)
    for parameter in get_command(app).commands[name].params:
        if parameter.param_type_name == "option" and not parameter.hidden:
            assert parameter.opts[0] in done.output


def test_help_shows_values_as_they_are_typed():
    assert "--elements N N N " in CliRunner().invoke(app, ["generate", "--help"]).output
    assert "Run a study:" in porecal(status=2).stdout


def test_the_shell_completes_commands_and_options():
    def completed(words):
        asked = {"COMP_WORDS": words, "COMP_CWORD": str(len(words.split()) - 1)}
        environment = os.environ | asked | {"_PORECAL_COMPLETE": "complete_bash"}
        program = "from porecal_cli.app import app; app(prog_name='porecal')"
        return porecal(command=[sys.executable, "-c", program], env=environment).stdout.split()

    assert completed("porecal allo") == ["allowables"]
    assert completed("porecal run --works") == ["--workspace"]
