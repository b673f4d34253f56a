"""Which engines a test can count on."""

import platform
import sys

import pytest

from porecal.simulation.installation import installed_engines

_LIBC, _LIBC_VERSION = platform.libc_ver()
_WHEEL_EXISTS = (
    (sys.platform, platform.machine(), _LIBC) == ("linux", "x86_64", "glibc")
    and tuple(map(int, _LIBC_VERSION.split(".")[:2])) >= (2, 34)
    and sys.version_info >= (3, 12)
)

# Where `make install` brings dolfinx, its absence must fail the tests and not skip them.
_IS_EXCUSED = not _WHEEL_EXISTS and "dolfinx" not in installed_engines()
_EXCUSE = "dolfinx has no wheel for this platform"

needs_dolfinx = pytest.mark.skipif(_IS_EXCUSED, reason=_EXCUSE)
BOTH_ENGINES = ["voxel", pytest.param("dolfinx", marks=needs_dolfinx)]


def skip_module_without_dolfinx():
    if _IS_EXCUSED:
        pytest.skip(_EXCUSE, allow_module_level=True)
