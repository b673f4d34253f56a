"""ITK's MetaImage: a .mhd header beside its voxels, or a .mha file that holds both."""

from pathlib import Path
from typing import BinaryIO

import numpy as np

from porecal.errors import InputError
from porecal.porosity.scans.formats.headers import Fields, data_file, header_lines
from porecal.porosity.scans.formats.raw import RawData
from porecal.porosity.scans.volume import Limits, Volume
from porecal.porosity.scans.voxel_size import StatedVoxel

_TYPES = {
    "MET_CHAR": "i1",
    "MET_UCHAR": "u1",
    "MET_SHORT": "i2",
    "MET_USHORT": "u2",
    "MET_INT": "i4",
    "MET_UINT": "u4",
    "MET_LONG": "i4",
    "MET_ULONG": "u4",
    "MET_LONG_LONG": "i8",
    "MET_ULONG_LONG": "u8",
    "MET_FLOAT": "f4",
    "MET_DOUBLE": "f8",
}


def read_metaimage(file: BinaryIO, path: Path, limits: Limits) -> Volume:
    fields, end = _header(file)
    if fields.integers("NDims", 1, "3") != (3,):
        raise fields.wrong("NDims", "3, for one volume")
    if fields.integers("ElementNumberOfChannels", 1, "1") != (1,):
        raise InputError("it holds several channels: export one of them")
    if not fields.truth("BinaryData", True):
        raise InputError("its voxels are written as text: export them as binary")
    if not (kind := _TYPES.get(fields.text("ElementType").upper())):
        raise fields.wrong("ElementType", f"one of {', '.join(_TYPES)}")
    is_big = fields.truth("BinaryDataByteOrderMSB", fields.truth("ElementByteOrderMSB", False))
    name = fields.text("ElementDataFile")
    if name.upper().split()[:1] == ["LIST"] or ("%" in name and name.split()[-1].isdigit()):
        raise InputError("its voxels are in a list of files: export them as one file")
    data, warnings = (path, ()) if name.upper() == "LOCAL" else data_file(path, name)
    (skip,) = fields.integers("HeaderSize", 1, "0")
    raw = RawData(
        data,
        fields.integers("DimSize", 3)[::-1],
        np.dtype(kind).newbyteorder(">" if is_big else "<"),
        packing="zlib" if fields.truth("CompressedData", False) else "raw",
        start=skip if skip > 0 else end if data == path else 0,
        skip=min(skip, 0),
    )
    sizes = fields.numbers("ElementSpacing" if "ElementSpacing" in fields else "ElementSize", "")
    voxel = StatedVoxel(sizes, fields.text("DistanceUnits", "").strip("?"))
    source = "a MetaImage" if data == path else f"a MetaImage in {data.name}"
    return Volume(str(path), raw.read(limits), source, voxel, warnings)


def _header(file: BinaryIO) -> tuple[Fields, int]:
    """The fields, and the offset of any voxels that follow them."""
    fields = Fields()
    for line, end in header_lines(file):
        fields.add(line)
        if fields.text("ElementDataFile", "").upper() == "LOCAL":
            return fields, end
    return fields, 0
