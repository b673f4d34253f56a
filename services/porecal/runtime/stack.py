"""NATS and the five services as local processes, on free loopback ports."""

import contextlib
import os
import secrets
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator

from porecal.errors import PorecalError
from porecal.runtime.settings import SERVICES
from porecal.runtime.workspace import Workspace

_START_SECONDS = 120
_STOP_SECONDS = 15
# Each holds a whole voxel field, and repeats the same set-up.
_MOST_POROSITY_WORKERS = 2


class Stack:
    """Each process ends once its standard input closes, so none outlives the one that holds it."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._processes: dict[str, subprocess.Popen[str]] = {}
        self._stopping = threading.Event()
        self._failure: PorecalError | None = None
        self.endpoints: dict[str, str] = {}

    def start(self, workers: int, ranks: int) -> None:
        folder = self._workspace.folder.resolve()
        environment = {"PORECAL_NATS_TOKEN": secrets.token_hex(24)}
        self._launch("nats", "porecal.runtime.nats_guard", str(folder / "nats"), environment)
        environment |= {
            "PORECAL_NATS_URL": self._address("nats"),
            "PORECAL_TOKEN": secrets.token_hex(24),
            "PORECAL_LISTEN": "127.0.0.1:0",
            "PORECAL_STATE_DIR": str(folder / "studies"),
        }
        slots = {"simulation": workers, "porosity": min(workers, _MOST_POROSITY_WORKERS)}
        for name in SERVICES:
            own = {"PORECAL_WORKERS": str(slots.get(name, 1)), "PORECAL_RANKS": str(ranks)}
            self._launch(name, "porecal.serve", name, environment | own)
        addresses = {name: self._address(name) for name in SERVICES}
        self.endpoints = {"token": environment["PORECAL_TOKEN"], **addresses}
        self._workspace.publish_endpoints(self.endpoints)
        threading.Thread(target=self._watch, daemon=True).start()

    def wait(self) -> None:
        """Block while every process lives."""
        self._stopping.wait()
        self.raise_if_failed()

    def raise_if_failed(self) -> None:
        for name, process in self._processes.items():
            if process.poll() is not None and not self._stopping.is_set():
                self._failure = self._ended(name)
        if self._failure:
            raise self._failure

    def stop(self) -> None:
        self._stopping.set()
        # The services go first, so that they can hand their jobs back to NATS.
        for names in (SERVICES, ("nats",)):
            processes = [self._processes[name] for name in names if name in self._processes]
            for process in processes:
                assert process.stdin
                process.stdin.close()
            for process in processes:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(_STOP_SECONDS)
                # The group, since nats-server is in its guard's, and outlives a killed guard.
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()

    def _launch(self, name: str, module: str, argument: str, environment: dict[str, str]) -> None:
        with (self._workspace.logs / f"{name}.log").open("ab") as log:
            # In a session of its own, so that Ctrl-C reaches only the process in charge.
            self._processes[name] = subprocess.Popen(
                [sys.executable, "-P", "-m", module, argument],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                env=os.environ | environment | {"GRPC_ENABLE_FORK_SUPPORT": "0"},
                start_new_session=True,
            )

    def _address(self, name: str) -> str:
        output = self._processes[name].stdout
        assert output
        with output:
            ready = select.select([output], [], [], _START_SECONDS)[0]
            if ready and (address := output.readline().strip()):
                return address
        raise self._ended(name)

    def _ended(self, name: str) -> PorecalError:
        log = self._workspace.logs / f"{name}.log"
        lines = log.read_text(errors="replace").splitlines() or ["nothing"]
        return PorecalError(
            f"the {name} process stopped. Finished work is kept, so run the command again. "
            f"The last line of {log} is: {lines[-1]}"
        )

    def _watch(self) -> None:
        """Without this, a study would wait for ever on a worker that has died."""
        while not self._stopping.wait(0.5):
            try:
                self.raise_if_failed()
            except PorecalError:
                self.stop()


@contextlib.contextmanager
def local_stack(workspace: Workspace, workers: int, ranks: int) -> Iterator[Stack]:
    """Simulations fill `workers` cores, of which a dolfinx run takes `ranks`."""
    with workspace.claimed():
        stack = Stack(workspace)
        try:
            stack.start(workers, ranks)
            yield stack
        except PorecalError:
            stack.raise_if_failed()
            raise
        finally:
            stack.stop()
