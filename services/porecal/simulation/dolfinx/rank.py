"""One MPI rank, as the launcher starts it: `python -m porecal.simulation.dolfinx.rank FOLDER`."""

import contextlib
import fcntl
import gc
import logging
import os
import pickle
import re
import shutil
import signal
import socket
import sys
import traceback
from collections.abc import Iterator
from multiprocessing.connection import Client
from pathlib import Path

import numpy as np

from porecal.errors import PorecalError
from porecal.simulation.dolfinx.reports import LIFELINE_SOCKET, ORDER_FILE, REPORT_SOCKET, PartOrder


def _die_with_launcher(folder: Path) -> socket.socket:
    """When the other end closes, the kernel itself kills this process.

    A thread that waited for it could not run while MPI or PETSc holds the interpreter.
    """
    lifeline = socket.socket(socket.AF_UNIX)
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    if sys.platform == "linux":
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
    else:
        signal.signal(signal.SIGIO, lambda *_: os._exit(1))
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    lifeline.connect(str(folder / LIFELINE_SOCKET))
    return lifeline


def _unlink_shared_memory() -> None:
    """MPICH removes its files only on a clean exit. Once all have mapped them, they can go."""
    with contextlib.suppress(OSError):
        for name in re.findall(r"(?m)/dev/shm/mpich_\S+$", Path("/proc/self/maps").read_text()):
            Path(name).unlink(missing_ok=True)


@contextlib.contextmanager
def _quick_imports() -> Iterator[None]:
    """Every rank pays for its own imports, which cost more than a small mesh's whole solve."""
    # FFCx loads numba if it can, for kernels of a kind that this engine does not have.
    sys.modules["numba"] = None  # type: ignore[assignment]
    gc.disable()
    yield
    gc.freeze()
    gc.enable()
    del sys.modules["numba"]


def main(folder: Path) -> None:
    order = pickle.loads((folder / ORDER_FILE).read_bytes())
    try:
        lifeline = _die_with_launcher(folder)
    except ConnectionRefusedError:
        shutil.rmtree(folder, ignore_errors=True)  # The launcher was killed before it could.
        raise

    with _quick_imports():
        from porecal.simulation.dolfinx.bindings import MPI
        from porecal.simulation.dolfinx.part_solver import PartSolver
        from porecal.simulation.dolfinx.solver import Solver

    comm = MPI.COMM_WORLD
    comm.barrier()
    _unlink_shared_memory()
    reports = Client(str(folder / REPORT_SOCKET)) if comm.rank == 0 else None
    if reports and (log_file := os.environ.get("PORECAL_SOLVER_LOG")):
        logging.basicConfig(filename=log_file, format="%(asctime)s %(message)s")
        logging.getLogger("porecal").setLevel(logging.INFO)

    def report(message: object) -> None:
        if reports:
            reports.send(message)

    try:
        # A trial that inverts an element gives NaN, on which Newton steps back.
        with np.errstate(all="ignore"):
            if isinstance(order, PartOrder):
                report(PartSolver(order, comm, report).load())
            else:
                report(Solver(order, comm, report).pull())
    except PorecalError as error:
        report(error)
    except Exception:
        traceback.print_exc()
        comm.Abort(1)  # The other ranks would wait for this one for ever.
    lifeline.recv(1)  # Leaving first would make mpiexec end rank 0 before it is heard.


if __name__ == "__main__":
    main(Path(sys.argv[1]))
