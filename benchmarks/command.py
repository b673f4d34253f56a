"""Running the real command, and what it costs."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from porecal.threads import ONE_THREAD

COMMAND = [sys.executable, "-m", "porecal_cli"]
PAPER_POINT = {"R": 4, "H": 4000, "kappa0": 500, "phi0": 0.09, "N3": 10}


class Cost(NamedTuple):
    """Of the whole process, with its start."""

    cpu_seconds: float
    wall_seconds: float
    megabytes: float


def measured(*command):
    """Its standard output, and its cost."""
    started = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | ONE_THREAD)
    with process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    wall = time.monotonic() - started
    return output, Cost(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss * 1024e-6)


def simulated(voids, material, *options):
    """What `porecal simulate` prints, and its cost."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(mesh := Path(folder, "mesh.npy"), voids)
        settings = [f"--set={name}={value}" for name, value in material.items()]
        output, cost = measured(*COMMAND, "simulate", mesh, "--json", *settings, *options)
    return json.loads(output), cost


def unit():
    """On one thread."""
    code = "from porecal.speed import unit_seconds; print(unit_seconds(2000))"
    seconds = float(measured(sys.executable, "-c", code)[0])
    print(f"one unit is {seconds:.2f} s", flush=True)
    return seconds
