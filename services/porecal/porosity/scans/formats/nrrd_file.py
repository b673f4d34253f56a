"""NRRD, attached or detached. pynrrd reads the header only, since it would load every voxel."""

import re
from pathlib import Path
from typing import Any, BinaryIO

import nrrd
import numpy as np

from porecal.errors import InputError
from porecal.porosity.scans.formats.headers import data_file, header_lines, in_one_unit
from porecal.porosity.scans.formats.raw import Packing, RawData
from porecal.porosity.scans.volume import Limits, Volume
from porecal.porosity.scans.voxel_size import StatedVoxel

_PACKINGS: dict[str, Packing] = {
    "raw": "raw",
    "gz": "gzip",
    "gzip": "gzip",
    "bz2": "bzip2",
    "bzip2": "bzip2",
}
_BYTES = {"char": 1, "short": 2, "shortint": 2, "int": 4, "longlong": 8, "longlongint": 8}
_BYTES |= {f"int{8 * size}": size for size in (1, 2, 4, 8)}
_SQUARE = 0.02


def read_nrrd(file: BinaryIO, path: Path, limits: Limits) -> Volume:
    header, end = _header(file)
    if not (packing := _PACKINGS.get(header["encoding"].lower())):
        raise InputError(f"its encoding is {header['encoding']}: export it as raw, gzip or bzip2")
    data, warnings = path, tuple[str, ...]()
    if name := header.get("datafile"):
        if name.split()[0] == "LIST" or ("%" in name and name.split()[-1].isdigit()):
            raise InputError("its voxels are in a list of files: export them as one file")
        (data, warnings), end = data_file(path, name), 0
    with data.open("rb") as voxels:
        voxels.seek(end)
        for _ in range(header.get("lineskip", 0)):
            if not voxels.readline():
                break
        start = voxels.tell()
    sizes = header["sizes"].tolist()
    axes = [axis for axis, size in enumerate(sizes) if size != 1 or len(sizes) <= 3]
    shape = tuple(sizes[axis] for axis in reversed(axes))
    raw = RawData(data, shape, _dtype(header), packing, start, header.get("byteskip", 0))
    source = "a NRRD volume" if data == path else f"a NRRD volume in {data.name}"
    return Volume(str(path), raw.read(limits), source, _voxel(header, axes), warnings)


def _header(file: BinaryIO) -> tuple[dict[str, Any], int]:
    """The fields, with no spaces in their names, and the offset of attached voxels."""
    lines, end = [], 0
    for line, offset in header_lines(file):
        end = offset
        if not line:
            break
        field, colon, value = line.partition(":")
        lines.append(f"{field.lower()}:{value}" if colon else line)
    try:
        header = {key.replace(" ", ""): value for key, value in nrrd.read_header(lines).items()}
    except (nrrd.NRRDError, ValueError) as error:
        raise InputError(f"its header is not valid NRRD ({error}): export it again") from None
    for key in ("type", "sizes", "encoding"):
        if key not in header:
            raise InputError(f"its header lacks {key}: add it, or export the scan again")
    return header, end


def _dtype(header: dict[str, Any]) -> np.dtype[Any]:
    name = header["type"].lower().replace(" ", "").removesuffix("_t")
    if name in ("float", "double"):
        dtype = np.dtype("f4" if name == "float" else "f8")
    elif size := _BYTES.get(re.sub("^(unsigned|signed|u)", "", name)):
        dtype = np.dtype(f"{'u' if name.startswith('u') else 'i'}{size}")
    else:
        raise InputError(f"its type is {header['type']}: export integers or real numbers")
    endian = header.get("endian", "").lower()
    if dtype.itemsize > 1 and endian not in ("little", "big"):
        raise InputError("its header lacks `endian: little` or `endian: big`: add the right one")
    return dtype.newbyteorder(">" if endian == "big" else "<")


def _voxel(header: dict[str, Any], axes: list[int]) -> StatedVoxel:
    units = header.get("spaceunits") or [u for u in header.get("units", []) if u]
    if "spacedirections" in header:
        steps = np.array([header["spacedirections"][axis] for axis in axes], np.float64)
        sizes = np.linalg.norm(steps, axis=1)
        if (np.abs(np.triu(steps @ steps.T, 1)) > _SQUARE * np.outer(sizes, sizes)).any():
            raise InputError("its axes are not at right angles: resample it to cubes")
    else:
        sizes = np.abs(header["spacings"][axes]) if "spacings" in header else np.empty(0)
    return in_one_unit(sizes[~np.isnan(sizes)].tolist(), units)
