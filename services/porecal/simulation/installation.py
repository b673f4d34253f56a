"""The engines: what each needs of this machine, and how to get what is missing."""

import importlib.util
import os
import platform
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from porecal.errors import InputError
from porecal.suggestions import unknown_name

DEFAULT_ENGINE = "voxel"

_PIP_ROUTE = "`pip install 'dolfinx-solver-real==0.11.*'`"
_CONDA_ROUTE = "`conda install -c conda-forge fenics-dolfinx=0.11 mpich`"


@dataclass(frozen=True)
class Need:
    name: str
    found: str | None
    """Where it is, or None."""
    fix: str


@dataclass(frozen=True, kw_only=True)
class Engine:
    module: str
    """It has the functions of `engines.Solver`, and is imported on first use."""
    needs: Callable[[], list[Need]]
    """Looks, and imports nothing: loading dolfinx starts MPI."""
    has_ranks: bool
    bytes_per_element: int
    cost_per_element: float | None
    """Of a run, in the units of `speed.unit_seconds`. None for the voxel engine's own estimate."""


def _voxel_needs() -> list[Need]:
    return [Need("numba", _package_folder("numba"), "run `pip install numba`")]


def _dolfinx_needs() -> list[Need]:
    compiler_fix = "install one, as with `apt-get install gcc`, or name it in CC"
    headers = Path(sysconfig.get_path("include"), "Python.h")
    headers_fix = "install them, as with `apt-get install python3-dev`"
    return [
        Need("dolfinx", _package_folder("dolfinx"), _dolfinx_fix()),
        Need("MPI", find_mpiexec(), f"it comes with dolfinx: {_dolfinx_fix()}"),
        Need("C compiler", _find_compiler(), compiler_fix),
        Need("Python headers", str(headers) if headers.is_file() else None, headers_fix),
    ]


ENGINES = {
    "voxel": Engine(
        module="porecal.simulation.voxel.solver",
        needs=_voxel_needs,
        has_ranks=False,
        bytes_per_element=200,
        cost_per_element=None,
    ),
    "dolfinx": Engine(
        module="porecal.simulation.dolfinx.launcher",
        needs=_dolfinx_needs,
        has_ranks=True,
        bytes_per_element=20_000,
        cost_per_element=1.4e-3,
    ),
}


def installed_engines() -> list[str]:
    return [engine for engine in ENGINES if all(need.found for need in ENGINES[engine].needs())]


def check_engine(name: str) -> None:
    """Refuse an unknown name. A study may name an engine that only the workers have."""
    if name not in ENGINES:
        raise InputError(unknown_name("engine", name, ENGINES))


def check_installed(engine: str) -> None:
    check_engine(engine)
    for need in ENGINES[engine].needs():
        if not need.found:
            raise InputError(
                f"the {engine} engine cannot run here, for want of {need.name}: {need.fix}. "
                "`porecal doctor` checks all that it needs"
            )


def find_mpiexec() -> str | None:
    """The one beside this Python belongs to its MPI library, whatever the PATH holds."""
    return shutil.which("mpiexec", path=sysconfig.get_path("scripts")) or shutil.which("mpiexec")


def _find_compiler() -> str | None:
    command = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    return shutil.which(command[0]) if command else None


def _package_folder(name: str) -> str | None:
    spec = importlib.util.find_spec(name)
    return str(Path(spec.origin).parent) if spec and spec.origin else None


def _dolfinx_fix() -> str:
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        return f"install porecal in a conda environment made with {_CONDA_ROUTE}"
    if sys.version_info < (3, 12):
        return f"use Python 3.12 or newer and {_PIP_ROUTE}, or run {_CONDA_ROUTE}"
    return f"run {_PIP_ROUTE}, which needs glibc 2.34 or newer, or else {_CONDA_ROUTE}"
