"""What differs between Linux, macOS and Windows. Elsewhere, only the dolfinx engine may assume one.

`make lint` checks every other module's use of the standard library for all three.
"""

import contextlib
import errno
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

if TYPE_CHECKING:
    import asyncio

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_BUSY_FILE_TRIES, _BUSY_FILE_SECONDS = 40, 0.05

if sys.platform == "win32":
    PROGRAM_SUFFIX = ".exe"
    # Arguments of Popen, for a process that Ctrl-C does not reach.
    APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    # The least that the CPU clock measures to a tenth. It moves in ticks of 16 ms.
    LEAST_CPU_SECONDS = 0.15
    # A file cannot be replaced or deleted while another program, such as a virus scanner, reads it.
    _BUSY_FILE: tuple[type[OSError], ...] = (PermissionError,)

    def sync_folder(path: Path) -> None:
        """A folder cannot be opened, and NTFS journals its changes."""

    def on_stop_signals(loop: "asyncio.AbstractEventLoop", stop: Callable[[], None]) -> None:
        for number in STOP_SIGNALS:
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop))

    def interrupt(process: "subprocess.Popen[bytes]") -> None:
        """No signal asks one process to stop, so it must be one that survives being killed."""
        process.terminate()

    def kill_group(process: "subprocess.Popen[Any]") -> None:
        """There is no group to kill. Its children must end by other means."""
        process.kill()

    def limit_memory(size: int) -> None:
        """There is no such limit. The parent must watch."""

else:
    import resource

    PROGRAM_SUFFIX = ""
    APART: dict[str, Any] = {"start_new_session": True}
    LEAST_CPU_SECONDS = 0.001
    _BUSY_FILE: tuple[type[OSError], ...] = ()

    def sync_folder(path: Path) -> None:
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)

    def on_stop_signals(loop: "asyncio.AbstractEventLoop", stop: Callable[[], None]) -> None:
        for number in STOP_SIGNALS:
            loop.add_signal_handler(number, stop)

    def interrupt(process: "subprocess.Popen[bytes]") -> None:
        process.send_signal(signal.SIGINT)

    def kill_group(process: "subprocess.Popen[Any]") -> None:
        """Of a process that was started `APART`."""
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)

    def limit_memory(size: int) -> None:
        """Of this process. macOS may not enforce it, so the parent must watch too."""
        for kind, limit in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, size)):
            with contextlib.suppress(ValueError, OSError):  # A lower limit is in force already.
                resource.setrlimit(kind, (limit, limit))


def once_file_is_free(change: Callable[[], object]) -> None:
    for _ in range(_BUSY_FILE_TRIES):
        try:
            change()
            return
        except _BUSY_FILE:
            time.sleep(_BUSY_FILE_SECONDS)
    change()


def take_standard_input() -> BinaryIO:
    """For a thread to wait on. Standard input itself becomes empty.

    On Windows, importing numpy or scipy hangs while any thread waits on standard input.
    """
    taken = os.fdopen(os.dup(0), "rb")
    empty = os.open(os.devnull, os.O_RDONLY)
    os.dup2(empty, 0)
    os.close(empty)
    return taken


def end_quietly_with_reader() -> None:
    """As in `porecal samples ID | head`."""
    if sys.platform == "win32":
        sys.excepthook = _quiet_about_closed_pipes
    else:
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)


def _quiet_about_closed_pipes(kind: type[BaseException], error: BaseException, trace: Any) -> None:
    if isinstance(error, OSError) and error.errno in (errno.EINVAL, errno.EPIPE):
        os._exit(1)
    sys.__excepthook__(kind, error, trace)


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def memory_bytes() -> int:
    import psutil

    return psutil.virtual_memory().total


def trusted_authorities() -> str:
    """This machine's as PEM, a company's own among them. SSL_CERT_FILE overrides them."""
    import ssl

    if sys.platform == "linux" or os.environ.get("SSL_CERT_FILE"):
        bundle = ssl.get_default_verify_paths().cafile
        if bundle:
            return Path(bundle).read_text(encoding="ascii", errors="ignore")
    import wassima

    return wassima.generate_ca_bundle()
