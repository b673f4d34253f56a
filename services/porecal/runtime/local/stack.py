"""NATS and the five services as local processes, on free loopback ports."""

import contextlib
import secrets
import threading
from collections.abc import Iterator

from porecal.errors import PorecalError
from porecal.runtime.local.nats_guard import end_stray_server
from porecal.runtime.local.supervised import Supervised
from porecal.runtime.local.workspace import Workspace
from porecal.runtime.settings import SERVICES

# Each holds a whole voxel field, and repeats the same set-up.
_MOST_POROSITY_WORKERS = 2
# A study seldom has more fits, embeddings or ensembles at once, and each process loads much code.
_MOST_FITTING_WORKERS = 8
# A study plans or reports in one process, so a further slot is used only when studies share it.
_SERIAL_SLOTS = 4
# What a user's shell holds for a cluster must not reach these processes.
_NOT_INHERITED = (
    "HEALTH_LISTEN",
    "METRICS_LISTEN",
    "TLS_CERT",
    "TLS_KEY",
    "NATS_USER",
    "NATS_PASSWORD",
    "NATS_CA",
    "NATS_REPLICAS",
)


class Stack:
    """A process that dies is started again at its address. If one keeps dying, all stop."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._processes: dict[str, Supervised] = {}
        self._stopping, self._changing = threading.Event(), threading.Lock()
        self._failure: PorecalError | None = None
        self.endpoints: dict[str, str] = {}

    def start(self, workers: int, ranks: int) -> None:
        folder = self._workspace.folder.resolve()
        environment = {"PORECAL_NATS_TOKEN": secrets.token_hex(24)}
        nats = self._launch(
            "nats", ["porecal.runtime.local.nats_guard", str(folder / "nats")], environment
        )
        url = nats.address()
        nats.arguments.append(url.rpartition(":")[2])
        environment |= {f"PORECAL_{name}": "" for name in _NOT_INHERITED} | {
            "PORECAL_NATS_URL": url,
            "PORECAL_TOKEN": secrets.token_hex(24),
            "PORECAL_LISTEN": "127.0.0.1:0",
            "PORECAL_LOG_FORMAT": "text",
            "PORECAL_STATE_DIR": str(folder / "studies"),
            "PORECAL_RANKS": str(ranks),
        }
        slots = {"simulation": workers, "porosity": min(workers, _MOST_POROSITY_WORKERS)}
        slots |= dict.fromkeys(("surrogate", "calibration"), min(workers, _MOST_FITTING_WORKERS))
        for name in SERVICES:
            own = {"PORECAL_WORKERS": str(slots.get(name, _SERIAL_SLOTS))}
            self._launch(name, ["porecal.serve", name], environment | own)
        addresses = {name: self._processes[name].address() for name in SERVICES}
        for name, address in addresses.items():
            self._processes[name].environment["PORECAL_LISTEN"] = address
        self.endpoints = {"token": environment["PORECAL_TOKEN"], **addresses}
        self._workspace.publish_endpoints(self.endpoints)
        threading.Thread(target=self._watch, daemon=True).start()

    def wait(self) -> None:
        """Block until the stack gives up."""
        while not self._stopping.wait(0.5):  # On Windows, Ctrl-C cannot end an endless wait.
            pass
        self.raise_if_failed()

    def raise_if_failed(self) -> None:
        if self._failure:
            raise self._failure

    def stop(self) -> None:
        self._stopping.set()
        with self._changing:
            self._workspace.withdraw_endpoints()
            # The services go first, so that they can hand their jobs back to NATS.
            for names in (SERVICES, ("nats",)):
                processes = [self._processes.pop(name) for name in names if name in self._processes]
                for process in processes:
                    process.ask_to_stop()
                for process in processes:
                    process.wait_until_stopped()
            end_stray_server(self._workspace.folder.resolve() / "nats")

    def _launch(self, name: str, arguments: list[str], environment: dict[str, str]) -> Supervised:
        log = self._workspace.logs / f"{name}.log"
        self._processes[name] = Supervised(name, arguments, dict(environment), log)
        return self._processes[name]

    def _watch(self) -> None:
        while not self._stopping.wait(0.25):
            try:
                with self._changing:
                    for process in self._processes.values():
                        process.revive()
            except PorecalError as error:
                self._failure = error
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
