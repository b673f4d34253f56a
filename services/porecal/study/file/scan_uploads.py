"""A study's scans on the client's disk. One at most is in memory at a time."""

import contextlib
import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from porecal.arrays import MAX_ARTIFACT_BYTES
from porecal.errors import InputError
from porecal.porosity.scans import ScanOptions, ScanStatistics, Volume, measure_scan, read_scan
from porecal.porosity.scans.reading import stands_alone
from porecal.porosity.scans.storage import check_count
from porecal.porosity.scans.volume import SERVICE, Limits, TooLargeError, Voxels
from porecal.study.file.pore_tables import with_study_keys

_CHUNK_BYTES = 2**20
_NPY_HEADER_BYTES = 128
_AS_FILE = Limits(SERVICE.voxels, SERVICE.decoded_bytes)
_AS_ARRAY = replace(_AS_FILE, decoded_bytes=MAX_ARTIFACT_BYTES - _NPY_HEADER_BYTES)


@dataclass(frozen=True)
class ScanUpload:
    """A TIFF or .npy file as it is, or any other scan as an array with what that cannot say."""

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


def read_for_study(path: Path) -> Volume:
    """TooLargeError if it cannot be uploaded."""
    if not stands_alone(path):
        return read_scan(path, _AS_ARRAY)
    _check_file_size(path)
    return read_scan(path, _AS_FILE)


def measure_here(path: Path, options: ScanOptions) -> tuple[ScanStatistics, bool]:
    """A scan of any size, and whether a study could upload it."""
    try:
        volume, fits = read_for_study(path), True
    except TooLargeError:
        volume, fits = read_scan(path), False
    return measure_scan(volume, options), fits


def check_scans(paths: list[Path], voxel_um: float | None = None) -> None:
    check_scan_paths(paths)
    sizes = {_settled(read_for_study(path), voxel_um)[0] for path in paths}
    if len(sizes) > 1:
        raise InputError(
            f"their voxels run from {min(sizes):g} to {max(sizes):g} µm, and pooling needs one "
            "size: list scans of one size, or set scan_voxel_um if the sizes are close"
        )


@contextlib.contextmanager
def opened_for_upload(path: Path, voxel_um: float | None = None) -> Iterator[ScanUpload]:
    """`voxel_um` is the study's, if it sets one."""
    if stands_alone(path):
        with path.open("rb") as file:
            yield ScanUpload(iter(lambda: file.read(_CHUNK_BYTES), b""))
    else:
        # A header's unit stays here, so its doubts are raised here.
        volume = read_for_study(path)
        edge_um, doubts = _settled(volume, voxel_um)
        warnings = (*doubts, *volume.warnings)
        yield ScanUpload(_npy_chunks(volume.values), volume.source, (edge_um,) * 3, warnings)


def _check_file_size(path: Path) -> None:
    if (size := path.stat().st_size) > MAX_ARTIFACT_BYTES:
        raise TooLargeError(
            f"{path} has {size:,} bytes, and a study uploads 1 GiB at most of a scan. "
            "`porecal init --scan` measures a scan of any size, and writes its values into "
            "the study"
        )


def _settled(volume: Volume, voxel_um: float | None) -> tuple[float, list[str]]:
    try:
        return volume.stated_voxel.settle(voxel_um)
    except InputError as error:
        raise InputError(f"{volume.name}: {with_study_keys(str(error))}") from None


def _npy_chunks(values: Voxels) -> Iterator[bytes]:
    """As `numpy.save` would write them, but with no second copy of the whole."""
    header = io.BytesIO()
    fields = {"descr": values.dtype.str, "fortran_order": False, "shape": values.shape}
    np.lib.format.write_array_header_1_0(header, fields)
    yield header.getvalue()
    for content in map(np.ndarray.tobytes, values):
        for start in range(0, len(content), _CHUNK_BYTES):
            yield content[start : start + _CHUNK_BYTES]
