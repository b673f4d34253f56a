"""A study's scans on the client's disk. One at most is in memory at a time."""

import contextlib
import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from porecal.arrays import MAX_ARTIFACT_BYTES
from porecal.errors import InputError
from porecal.porosity.scans import Volume, read_scan
from porecal.porosity.scans.storage import check_count
from porecal.porosity.scans.volume import Values

_CHUNK_BYTES = 2**20
_NPY_HEADER_BYTES = 128


@dataclass(frozen=True)
class ScanUpload:
    """A file as it is, or a folder as one array, with what the array cannot say of itself."""

    chunks: Iterator[bytes]
    source: str = ""
    stated_voxel_um: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()


def check_scan_paths(paths: list[Path]) -> None:
    """What can be refused without reading any scan."""
    check_count(len(paths))
    seen = set()
    for path in paths:
        try:
            status = path.stat()
        except (OSError, ValueError):
            raise InputError(f"{path}: there is no such scan to read: check the path") from None
        if (identity := (status.st_dev, status.st_ino)) in seen:
            raise InputError(f"{path} is given twice, and would count double: give it once")
        seen.add(identity)
        if status.st_size > MAX_ARTIFACT_BYTES:
            raise InputError(
                f"{path} has {status.st_size:,} bytes, and a study uploads 1 GiB at most of a "
                "scan: crop it, compress it as a TIFF, or cut it into several scans"
            )


def read_for_study(path: Path) -> Volume:
    return read_scan(path, max_folder_bytes=MAX_ARTIFACT_BYTES - _NPY_HEADER_BYTES)


def check_scans(paths: list[Path]) -> None:
    check_scan_paths(paths)
    for path in paths:
        read_for_study(path)


@contextlib.contextmanager
def opened_for_upload(path: Path) -> Iterator[ScanUpload]:
    if path.is_dir():
        volume = read_for_study(path)
        chunks = _npy_chunks(volume.values)
        yield ScanUpload(chunks, volume.source, volume.stated_voxel_um, volume.warnings)
    else:
        with path.open("rb") as file:
            yield ScanUpload(iter(lambda: file.read(_CHUNK_BYTES), b""))


def _npy_chunks(values: Values) -> Iterator[bytes]:
    """As `numpy.save` would write them, but with no second copy of the whole."""
    values, header = np.ascontiguousarray(values), io.BytesIO()
    np.lib.format.write_array_header_1_0(header, np.lib.format.header_data_from_array_1_0(values))
    yield header.getvalue()
    content = values.reshape(-1).view(np.uint8)
    for start in range(0, len(content), _CHUNK_BYTES):
        yield content[start : start + _CHUNK_BYTES].tobytes()
