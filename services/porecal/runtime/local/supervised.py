"""One process of the local stack."""

import contextlib
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

from porecal.errors import PorecalError
from porecal.system import APART, kill_group

_START_SECONDS = 120
_STOP_SECONDS = 15
# Enough for a job that kills its worker to be given up first.
_MOST_DEATHS, _WITHIN_SECONDS = 8, 120
_ENVIRONMENT = {"GRPC_ENABLE_FORK_SUPPORT": "0", "PYTHONIOENCODING": "utf-8"}


class Supervised:
    """It ends once its standard input closes, so it cannot outlive the process that holds it."""

    def __init__(
        self, name: str, arguments: list[str], environment: dict[str, str], log: Path
    ) -> None:
        """`arguments` start with a module. They and `environment` may be changed for a restart."""
        self._name, self._log = name, log
        self.arguments, self.environment = arguments, environment
        self._deaths: list[float] = []
        self._restart_time: float | None = None
        self._process = self._launch(subprocess.PIPE)

    def address(self) -> str:
        """What it prints once it serves."""
        output = self._process.stdout
        assert output
        # Only a thread can wait on a pipe for a limited time on every system.
        deadline = threading.Timer(_START_SECONDS, kill_group, [self._process])
        deadline.start()
        try:
            with output:
                if address := output.readline().strip():
                    return address
        finally:
            deadline.cancel()
        raise self._failure("did not start")

    def revive(self) -> None:
        """Start it again if it has died, after a pause that grows with its recent deaths."""
        now = time.monotonic()
        if self._restart_time is None and self._process.poll() is not None:
            self.ask_to_stop()
            self.wait_until_stopped()
            self._deaths = [then for then in self._deaths if now - then < _WITHIN_SECONDS] + [now]
            self._restart_time = now + 0.5 * (len(self._deaths) - 1)
            if len(self._deaths) >= _MOST_DEATHS:
                status = self._process.returncode
                raise self._failure(
                    f"keeps dying ({_MOST_DEATHS} times, last with status {status})"
                )
        if self._restart_time is not None and now >= self._restart_time:
            try:
                self._process, self._restart_time = self._launch(subprocess.DEVNULL), None
            except OSError as error:
                raise self._failure(f"died, and cannot start again ({error.strerror})") from None

    def ask_to_stop(self) -> None:
        assert self._process.stdin
        self._process.stdin.close()

    def wait_until_stopped(self) -> None:
        if self._restart_time is not None:
            return
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_STOP_SECONDS)
        # The group, since nats-server is in its guard's, and outlives a killed guard.
        kill_group(self._process)
        self._process.wait()

    def _launch(self, output: int) -> subprocess.Popen[str]:
        with self._log.open("ab") as log:
            # Apart, so that Ctrl-C reaches only the process in charge.
            return subprocess.Popen(
                [sys.executable, "-P", "-m", *self.arguments],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=log,
                encoding="utf-8",
                env=os.environ | self.environment | _ENVIRONMENT,
                **APART,
            )

    def _failure(self, what: str) -> PorecalError:
        lines = self._log.read_text("utf-8", errors="replace").splitlines() or ["nothing"]
        return PorecalError(
            f"the {self._name} process {what}. Finished work is kept, so mend the cause and run "
            f"the command again. The last line of {self._log} is: {lines[-1]}"
        )
