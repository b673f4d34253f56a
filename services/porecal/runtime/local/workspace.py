"""The folder in which a local stack keeps its state."""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from porecal.errors import InputError
from porecal.files import write_atomically
from porecal.system import once_file_is_free

DEFAULT_NAME = ".porecal"
_FORMAT = 2


@dataclass(frozen=True)
class Workspace:
    folder: Path

    @property
    def logs(self) -> Path:
        return self.folder / "logs"

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Create the workspace if need be, and keep other stacks out of it."""
        from filelock import FileLock, Timeout

        lock = FileLock(self._lock_file)
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock.acquire(timeout=1)
        except Timeout:
            raise InputError(
                f"the workspace {self.folder} is in use by another `porecal run` or `porecal up`: "
                "send the study there with `porecal submit`, or choose another --workspace"
            ) from None
        except OSError as error:
            raise InputError(
                f"cannot use {self.folder} as a workspace ({error.strerror}): choose another "
                "with --workspace"
            ) from None
        try:
            self._check_format()
            self.logs.mkdir(exist_ok=True)
            self.withdraw_endpoints()
            try:
                yield
            finally:
                self.withdraw_endpoints()
        finally:
            lock.release()

    def publish_endpoints(self, endpoints: dict[str, str]) -> None:
        write_atomically(self._endpoints, json.dumps(endpoints, indent=2).encode(), private=True)

    def withdraw_endpoints(self) -> None:
        once_file_is_free(lambda: self._endpoints.unlink(missing_ok=True))

    def endpoints(self) -> dict[str, str]:
        """`token`, and host:port under each service's name."""
        try:
            return dict(json.loads(self._endpoints.read_bytes()))
        except (OSError, ValueError):
            raise InputError(
                f"no stack is running in {self.folder}: start one with `porecal up`, or name "
                "another with --workspace, or a server with --server and --token"
            ) from None

    def still_runs(self, endpoints: dict[str, str]) -> bool:
        """Whether the stack that published these is there to restart a service that has died."""
        from filelock import FileLock, Timeout

        with contextlib.suppress(InputError, OSError):
            if self.endpoints() == endpoints:
                try:
                    with FileLock(self._lock_file, timeout=0):
                        pass
                except Timeout:
                    return True
        return False

    @property
    def _lock_file(self) -> Path:
        return self.folder / "workspace.lock"

    @property
    def _endpoints(self) -> Path:
        return self.folder / "endpoints.json"

    def _check_format(self) -> None:
        marker = self.folder / "workspace.json"
        if not marker.exists():
            write_atomically(marker, json.dumps({"format": _FORMAT}).encode())
        try:
            found = json.loads(marker.read_bytes())["format"]
        except (ValueError, KeyError, TypeError):
            found = "unknown"
        if found != _FORMAT:
            raise InputError(
                f"the workspace {self.folder} has format {found}, and this porecal reads "
                f"{_FORMAT}: upgrade porecal, or choose another --workspace"
            )
