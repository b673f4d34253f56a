"""Writing the user's files, with errors that they can act on."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from porecal.errors import InputError
from porecal.files import write_atomically


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}): choose another path") from None


def make_folder(folder: Path) -> None:
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write in {folder}: choose another path")


def save(path: Path, content: bytes) -> None:
    make_folder(path.parent)
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}, which is not a plain file: choose another path")
    with _writing(path):
        write_atomically(path, content)


def save_new(files: Mapping[Path, bytes], *, force: bool) -> None:
    """Write all of the files, or none if one would replace different content."""
    for path, content in files.items():
        if not force and path.is_file() and path.read_bytes() != content:
            raise InputError(f"{path} exists and differs: choose another path, or pass --force")
    for path, content in files.items():
        save(path, content)
