"""Trials of what porecal needs of a machine. Each one uses the thing, and does not just find it."""

import asyncio
import enum
import os
import re
import secrets
import shlex
import subprocess
import sysconfig
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from porecal.errors import PorecalError
from porecal.runtime.local import nats_guard
from porecal.runtime.settings import Settings
from porecal.runtime.store.bus import Bus
from porecal.simulation.installation import DEFAULT_ENGINE, ENGINES, Need
from porecal.wiring.tasks import QUEUES

_COMMAND_SECONDS = 60
_SIMULATION_SECONDS = 600


class Status(enum.StrEnum):
    OK = "ok"
    MISSING = "missing"
    BROKEN = "broken"


@dataclass(frozen=True)
class Check:
    name: str
    status: Status
    detail: str
    """The version and the place, or what went wrong."""
    fix: str = ""
    essential: bool = False
    """No study runs without it."""


def run_checks(say: Callable[[str], None]) -> Iterator[Check]:
    """`say` gets a notice before each trial that may be slow."""
    nats = Need("NATS", nats_guard.find_server(), nats_guard.INSTALL_ADVICE)
    yield replace(_check(nats, _try_nats), essential=True)
    for engine, declared in ENGINES.items():
        ranks = 2 if declared.has_ranks else 1
        parts = [_check(need, _TRIALS.get(need.name, str)) for need in declared.needs()]
        yield from parts
        yield replace(_check_engine(engine, ranks, parts, say), essential=engine == DEFAULT_ENGINE)


def _check(need: Need, trial: Callable[[str], str]) -> Check:
    if not need.found:
        return Check(need.name, Status.MISSING, "not found", need.fix)
    try:
        return Check(need.name, Status.OK, trial(need.found))
    except Exception as error:
        return Check(need.name, Status.BROKEN, f"{need.found}: {_explained(error)}", need.fix)


def _check_engine(engine: str, ranks: int, parts: list[Check], say: Callable[[str], None]) -> Check:
    name = f"{engine} engine"
    if lacking := [part.name for part in parts if part.status is not Status.OK]:
        return Check(name, Status.MISSING, f"it needs: {', '.join(lacking)}")
    say(f"Trying the {name}. The first time, it compiles for up to a minute.")
    try:
        return Check(name, Status.OK, _try_engine(engine, ranks))
    except Exception as error:
        fix = "mend what the error names, or install porecal again in a fresh environment"
        return Check(name, Status.BROKEN, _explained(error), fix)


def _explained(error: Exception) -> str:
    """A broken installation can raise anything, and all of it is a finding."""
    return str(error) if isinstance(error, PorecalError) else f"{type(error).__name__}: {error}"


def _try_engine(engine: str, ranks: int) -> str:
    import numpy as np

    from porecal.material.parameters import Material
    from porecal.simulation.engines import simulate
    from porecal.simulation.execution import Execution
    from porecal.simulation.tension import Outcome, TensionTest

    result = simulate(
        np.zeros((8, 2, 2), bool),
        Material(),
        TensionTest(max_strain=0.01),
        engine=engine,
        execution=Execution(ranks=ranks, time_limit_seconds=_SIMULATION_SECONDS),
    )
    if result.outcome is not Outcome.UNBROKEN:
        raise PorecalError(f"a small bar {result.outcome} at once. {result.failure_reason}".strip())
    where = f" on {ranks} ranks" if ranks > 1 else ""
    return f"pulled a small bar to {result.stress[-1]:.0f} MPa{where}"


def _try_nats(binary: str) -> str:
    async def store_and_read(settings: Settings) -> None:
        bus = await Bus.connect(settings, QUEUES)
        try:
            await bus.get(await bus.put(b"porecal"))
        finally:
            await bus.close()

    found, token = _version_in(_output(binary, "--version")), secrets.token_hex(24)
    with tempfile.TemporaryDirectory() as name, nats_guard.lone_server(Path(name), token) as url:
        settings = Settings(
            token=token, nats_url=url, nats_token=token, listen="", workers=1, state_dir=Path(name)
        )
        asyncio.run(store_and_read(settings))
    return f"{found} at {binary}"


def _try_mpi(mpiexec: str) -> str:
    _output(mpiexec, "-n", "1", "true")
    return f"{_version_in(_output(mpiexec, '--version'))} at {mpiexec}"


def _try_compiler(compiler: str) -> str:
    _, *flags = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    with tempfile.TemporaryDirectory() as name:
        source, library = Path(name, "trial.c"), Path(name, "trial.so")
        source.write_text("#include <math.h>\ndouble root(double x) { return sqrt(x); }\n")
        _output(compiler, *flags, "-shared", "-fPIC", str(source), "-o", str(library))
        if not library.exists():
            raise PorecalError("it compiled nothing")
    return f"{_version_in(_output(compiler, *flags, '--version'))} at {compiler}"


def _package(*distributions: str) -> Callable[[str], str]:
    """A package is tried by its engine. This only names its version."""

    def describe(folder: str) -> str:
        for name in distributions:
            try:
                return f"{version(name)} at {folder}"
            except PackageNotFoundError:
                continue
        return folder

    return describe


def _output(*command: str) -> str:
    done = subprocess.run(
        command,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=_COMMAND_SECONDS,
    )
    if done.returncode:
        raise PorecalError(f"it ended with status {done.returncode}. {done.stderr[-1000:]}".strip())
    return done.stdout


def _version_in(text: str) -> str:
    found = re.search(r"\d+(\.\d+)+", text)
    return found[0] if found else "an unknown version"


_TRIALS: dict[str, Callable[[str], str]] = {
    "numba": _package("numba"),
    "dolfinx": _package("dolfinx-solver-real", "fenics-dolfinx"),
    "MPI": _try_mpi,
    "C compiler": _try_compiler,
}
