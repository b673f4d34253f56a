"""Running a program that a damaged file may make fill the memory, on any system."""

import contextlib
import subprocess
import threading
from collections.abc import Sequence
from subprocess import PIPE

import psutil

_LOOK_SECONDS = 0.05


def run_limited(
    command: Sequence[str], content: bytes, seconds: float, memory_bytes: int
) -> "subprocess.CompletedProcess[bytes]":
    """With `content` as its input. Past a limit it is killed: `TimeoutExpired` or `MemoryError`."""
    has_ended, is_too_large = threading.Event(), threading.Event()
    with subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE) as process:

        def watch() -> None:
            while not has_ended.wait(_LOOK_SECONDS):
                if _resident_bytes(process.pid) > memory_bytes:
                    is_too_large.set()
                    process.kill()

        threading.Thread(target=watch, daemon=True).start()
        try:
            output, errors = process.communicate(content, seconds)
        finally:
            has_ended.set()
            process.kill()
    if is_too_large.is_set():
        raise MemoryError
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


def _resident_bytes(pid: int) -> int:
    """With its children's, since the Python of a Windows venv only launches the real one."""
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        return sum(each.memory_info().rss for each in [process, *process.children()])
    return 0
