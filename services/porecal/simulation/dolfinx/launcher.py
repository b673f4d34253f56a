"""The dolfinx engine as its callers see it: start the ranks, relay their reports, and end them.

Every run gets new processes, since dolfinx leaks MPI communicators.
"""

import contextlib
import os
import pickle
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Generator
from dataclasses import replace
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import IO, TypeVar

import numpy as np
import psutil

from porecal.errors import InputError, PorecalError
from porecal.material.parameters import Material
from porecal.porosity.mesh import Mesh
from porecal.simulation.dolfinx.reports import (
    LIFELINE_SOCKET,
    ORDER_FILE,
    REPORT_SOCKET,
    Checkpoint,
    Order,
    PartOrder,
    Stepped,
)
from porecal.simulation.execution import Execution
from porecal.simulation.installation import find_mpiexec
from porecal.simulation.outline import Outline
from porecal.simulation.part import Part, PartRun, PartTest
from porecal.simulation.snapshot import Snapshot
from porecal.simulation.tension import LoadCurve, Outcome, TensionTest
from porecal.threads import ONE_THREAD

_POLL_SECONDS = 0.2
_EXIT_SECONDS = 5.0
# MPICH spins for as long as a rank waits. With these it naps once a wait has grown long.
_SLEEP_WHILE_WAITING = {
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "1000",
    "MPIR_CVAR_ENABLE_HEAVY_YIELD": "1",
}

_Result = TypeVar("_Result", LoadCurve, PartRun)


class RanksDiedError(PorecalError):
    """A rank crashed or was killed. Another try may succeed."""


def prepare(outline: Outline, material: Material) -> None:
    """The ranks compile their own forms, and keep them on disk."""


def pull(
    voids: Mesh, outline: Outline, material: Material, test: TensionTest, execution: Execution
) -> LoadCurve:
    order = Order(
        voids=voids,
        outline=outline,
        material=material,
        test=test,
        snapshot_strains=execution.snapshot_strains if execution.on_snapshot else None,
        checkpoint=execution.checkpoint,
        checkpoint_seconds=execution.checkpoint_seconds if execution.on_checkpoint else None,
        deadline=time.monotonic() + execution.time_limit_seconds,
    )
    curve, last = _follow(order, execution, LoadCurve)
    if curve and not curve.timed_out:
        return curve
    curve = LoadCurve.out_of_time(last.strain, last.stress, execution.time_limit_seconds)
    return replace(curve, rank_seconds=last.core_seconds)


def load(
    part: Part, voids: Mesh, material: Material, test: PartTest, execution: Execution
) -> PartRun:
    """`voids` is 1 where there is no element. The result's CPU time is that of the ranks."""
    if test.speed_mm_per_s is None:
        raise InputError("the dolfinx engine needs the part's speed: give speed_mm_per_s")
    if execution.checkpoint is not None:
        raise InputError("a part's run cannot resume from a checkpoint: leave it out")
    order = PartOrder(
        part=part,
        voids=voids,
        material=material,
        test=test,
        wants_snapshot=execution.on_snapshot is not None,
        deadline=time.monotonic() + execution.time_limit_seconds,
    )
    run, last = _follow(order, execution, PartRun)
    if run and not run.timed_out:
        return run
    run = run or PartRun(
        displacement_mm=last.strain,
        load_n=last.stress,
        outcome=Outcome.FAILED,
        timed_out=True,
        speed_mm_per_s=test.speed_mm_per_s,
        core_seconds=last.core_seconds,
    )
    limit, reached = execution.time_limit_seconds, run.displacement_mm[-1]
    reason = f"the time limit of {limit:g} s ran out at a displacement of {reached:.4g} mm"
    return replace(run, failure_reason=reason)


def _follow(
    order: Order | PartOrder, execution: Execution, kind: type[_Result]
) -> tuple[_Result | None, Stepped]:
    """The result, unless the deadline came first, and the last step."""
    last = Stepped(np.zeros(1), np.zeros(1), 0.0)
    with contextlib.closing(_reports(order, execution.ranks)) as reports:
        for report in reports:
            match report:
                case Stepped():
                    last = report
                    execution.on_progress(float(last.strain[-1]))
                case Snapshot() if execution.on_snapshot:
                    execution.on_snapshot(report)
                case Checkpoint() if execution.on_checkpoint:
                    execution.on_checkpoint(report.content)
                case PorecalError():
                    raise report
            if isinstance(report, kind):
                return report, last
    return None, last


def _reports(order: Order | PartOrder, ranks: int) -> Generator[object, None, None]:
    """What rank 0 says until time is up. No rank outlives this generator, or this process."""
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="porecal-")))
        (folder / ORDER_FILE).write_bytes(pickle.dumps(order))
        output = stack.enter_context(tempfile.TemporaryFile())
        sockets = contextlib.ExitStack()
        stack.push(sockets)
        # Nobody accepts the ranks' lifelines: closing the listener resets them all the same.
        sockets.enter_context(_listener(folder / LIFELINE_SOCKET, ranks))
        listener = sockets.enter_context(_listener(folder / REPORT_SOCKET, 1))
        mpiexec = _start(folder, ranks, output)
        stack.callback(_end, mpiexec, sockets)

        def is_readable(source: socket.socket | Connection) -> bool:
            while (remaining := order.deadline - time.monotonic()) > 0:
                if wait([source], min(remaining, _POLL_SECONDS)):
                    return True
                if mpiexec.poll() is not None:
                    raise EOFError
            # What was said in time counts, however long its handling took.
            return bool(wait([source], 0))

        try:
            if not is_readable(listener):
                return
            connection = sockets.enter_context(Connection(listener.accept()[0].detach()))
            # MPI has started, so every rank has its order. A SIGKILL now leaves no file behind.
            shutil.rmtree(folder)
            while is_readable(connection):
                yield connection.recv()
        except (EOFError, OSError):
            _end(mpiexec, sockets)
            output.seek(0)
            said = output.read().decode(errors="replace").strip()[-1500:]
            raise RanksDiedError(
                "a dolfinx rank crashed or was killed, perhaps for want of memory. "
                "`porecal doctor` tests the installation"
                + (f". Its last output:\n{said}" if said else "")
            ) from None


def _listener(path: Path, backlog: int) -> socket.socket:
    try:
        return socket.create_server(str(path), family=socket.AF_UNIX, backlog=backlog)
    except OSError as error:
        raise PorecalError(
            f"cannot make the socket {path} ({error}): set TMPDIR to a short local path"
        ) from None


def _start(folder: Path, ranks: int, output: IO[bytes]) -> "subprocess.Popen[bytes]":
    mpiexec = find_mpiexec()
    assert mpiexec
    # MPICH's usual launcher listens on every network interface. This one opens no port.
    mpiexec = shutil.which(f"{mpiexec}.gforker") or mpiexec
    rank = sys.executable, "-P", "-m", "porecal.simulation.dolfinx.rank", str(folder)
    return subprocess.Popen(
        [mpiexec, "-n", str(ranks), *rank],
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        env=_SLEEP_WHILE_WAITING | os.environ | ONE_THREAD,
        start_new_session=True,
    )


def _end(mpiexec: "subprocess.Popen[bytes]", sockets: contextlib.ExitStack) -> None:
    """Cut the lifelines, and let mpiexec collect its ranks. Kill what is left, as a compiler."""
    ranks = psutil.Process(mpiexec.pid).children() if mpiexec.poll() is None else []
    sockets.close()
    if ranks:
        # Not for mpiexec itself, which may spin for two seconds after it has collected the last.
        psutil.wait_procs(ranks, _EXIT_SECONDS)
    else:
        with contextlib.suppress(subprocess.TimeoutExpired):
            mpiexec.wait(_EXIT_SECONDS)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(mpiexec.pid, signal.SIGKILL)
    mpiexec.wait()
