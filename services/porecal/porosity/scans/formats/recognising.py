"""Which of these formats a file or a folder has. Each library is loaded only when it is needed."""

import itertools
import re
from pathlib import Path
from typing import BinaryIO

from porecal.porosity.scans.formats.headers import header_lines
from porecal.porosity.scans.volume import Limits, Volume

_HDF5 = b"\x89HDF\r\n\x1a\n"
# A block of the user's own, as in MATLAB's files, may come first.
_HDF5_OFFSETS = (0, 512, 1024, 2048)
_FIRST_LINES = 100


def read_scanner_file(file: BinaryIO, path: Path, limits: Limits) -> Volume | None:
    start = file.read(_HDF5_OFFSETS[-1] + len(_HDF5))
    if any(start.startswith(_HDF5, offset) for offset in _HDF5_OFFSETS):
        from porecal.porosity.scans.formats.hdf5 import read_hdf5

        return read_hdf5(path, limits)
    if _is_dicom(path):
        from porecal.porosity.scans.formats.dicom import read_dicom

        return read_dicom([path], path, limits)
    text = "\n".join(line for line, _ in itertools.islice(header_lines(file), _FIRST_LINES))
    if text.startswith("NRRD"):
        from porecal.porosity.scans.formats.nrrd_file import read_nrrd

        return read_nrrd(file, path, limits)
    if re.search(r"(?im)^(NDims|DimSize)\s*=", text):
        from porecal.porosity.scans.formats.metaimage import read_metaimage

        return read_metaimage(file, path, limits)
    if re.search(r"(?im)^(\{volume ?1\}|\[file ?1\])", text):
        from porecal.porosity.scans.formats.vgi import read_vgi

        return read_vgi(file, path, limits)
    return None


def read_dicom_folder(folder: Path, limits: Limits) -> Volume | None:
    paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    # An empty or damaged slice must be refused, and not left out as a stray.
    if not (paths := [path for path in paths if path.suffix.lower() == ".dcm" or _is_dicom(path)]):
        return None
    from porecal.porosity.scans.formats.dicom import read_dicom

    return read_dicom(paths, folder, limits)


def _is_dicom(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(132)[128:] == b"DICM"
