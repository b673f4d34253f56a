"""Running the real command, as a user would."""

import contextlib
import json
import signal
import subprocess
import sys
import time

import psutil

COMMAND = [sys.executable, "-m", "porecal_cli"]

# The demo's curves on a mesh so coarse that a study takes seconds.
TINY_STUDY = """
[data]
files = ["curves/*.csv"]
[porosity]
voxel_um = 25
realizations = 3
[material]
H = 6500
R = 9
N3 = [60, 140]
[simulation]
elements = [24, 6, 6]
[surrogate]
runs = [30, 12]
check_runs = 4
[calibration]
ensembles = 2
warmup_steps = 200
max_steps = 300
"""
TINY_RUNS = 46


def porecal(*arguments, status=0, command=COMMAND, timeout=900, **options):
    done = subprocess.run(
        [*command, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


@contextlib.contextmanager
def started(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes | options) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.communicate(timeout=60)
            finally:
                process.kill()


def eventually(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return value


def endpoints_of(workspace):
    eventually((workspace / "endpoints.json").exists)
    return json.loads((workspace / "endpoints.json").read_text())


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())
