"""Writing files so that a crash leaves the old content or the new, never a mixture."""

import os
from pathlib import Path

from porecal.system import once_file_is_free, sync_folder


def write_atomically(path: Path, content: bytes, *, private: bool = False) -> None:
    partial = path.with_name(f".{path.name}.partial")
    partial.unlink(missing_ok=True)
    try:
        descriptor = os.open(partial, os.O_WRONLY | os.O_CREAT, 0o600 if private else 0o666)
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(descriptor)
        once_file_is_free(lambda: partial.replace(path))
    finally:
        partial.unlink(missing_ok=True)
    sync_folder(path.parent)
