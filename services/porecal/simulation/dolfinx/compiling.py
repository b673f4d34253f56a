"""Where compiled forms are kept, and how they are compiled."""

import contextlib
import hashlib
import os
import platform
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock

from porecal.errors import PorecalError
from porecal.simulation.dolfinx.bindings import MPI

# Free to regroup its sums, the compiler makes the tangent much faster. -ffast-math would also
# assume away the NaN that tells of an inverted element.
_FLAGS = [
    *("-O3", "-g0", "-march=native", "-fno-math-errno", "-fno-trapping-math"),
    *("-fassociative-math", "-freciprocal-math", "-fno-signed-zeros"),
]


@contextlib.contextmanager
def jit_options(comm: MPI.Comm) -> Iterator[dict[str, Any]]:
    """Options for the forms that are compiled, or loaded, inside the block."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = cache / "porecal" / f"forms-{_processor_key()}"
    with contextlib.ExitStack() as stack:
        if comm.rank == 0:
            try:
                folder.mkdir(parents=True, exist_ok=True)
                stack.enter_context(FileLock(folder / "lock"))
            except OSError as error:
                raise PorecalError(
                    f"cannot keep compiled forms in {folder} ({error.strerror}): "
                    "set XDG_CACHE_HOME to a folder that can be written"
                ) from None
            _remove_unfinished(folder)
        yield {"cache_dir": folder, "cffi_extra_compile_args": _FLAGS}


def _remove_unfinished(folder: Path) -> None:
    """FFCx takes a killed compilation for a running one, and every later run waits and fails."""
    for source in folder.glob("*.c"):
        if not source.with_suffix(".c.cached").exists():
            source.unlink()


def _processor_key() -> str:
    """Code for one processor crashes another, and machines may share a home folder."""
    try:
        features = re.findall(r"(?m)^(?:flags|Features).*", Path("/proc/cpuinfo").read_text())[:1]
    except OSError:
        features = [platform.node()]
    return hashlib.sha256(repr(features).encode()).hexdigest()[:12]
