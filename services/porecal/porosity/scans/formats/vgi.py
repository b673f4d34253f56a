"""Volume Graphics' .vgi header, which scanners write beside a .vol or .raw file."""

from collections import defaultdict
from pathlib import Path
from typing import BinaryIO

import numpy as np

from porecal.errors import InputError
from porecal.porosity.scans.formats.headers import Fields, data_file, header_lines
from porecal.porosity.scans.formats.raw import RawData
from porecal.porosity.scans.volume import Limits, Volume
from porecal.porosity.scans.voxel_size import StatedVoxel

_KINDS = {"unsigned integer": "u", "signed integer": "i", "integer": "i", "float": "f"}


def read_vgi(file: BinaryIO, path: Path, limits: Limits) -> Volume:
    sections = _sections(file)
    if ("{volume1}", "[file2]") in sections or any(block == "{volume2}" for block, _ in sections):
        raise InputError("it describes several files or volumes: export the scan as one raw file")
    # [representation] is how VGSTUDIO holds the volume, which need not be how the file does.
    stored = sections["{volume1}", "[file1]"]
    if stored.text("FileFormat", "raw").lower() != "raw":
        raise stored.wrong("FileFormat", "raw. For slices, give their folder")
    if not (kind := _KINDS.get(" ".join(stored.text("Datatype").lower().split()))):
        raise stored.wrong("Datatype", f"one of {', '.join(_KINDS)}")
    (bits,) = stored.integers("BitsPerElement", 1)
    if bits not in ((32, 64) if kind == "f" else (8, 16, 32)):
        raise stored.wrong("BitsPerElement", "8, 16 or 32 for integers, and 32 or 64 for reals")
    data, warnings = data_file(path, stored.text("Name"))
    size = stored.integers("Size", 3)
    first = stored.integers("RegionOfInterestStart", 3, "0 0 0")
    last = stored.integers("RegionOfInterestEnd", 3, " ".join(map(str, size)))
    if any(first) or (any(last) and (np.subtract(size, last) > 1).any()):
        warnings += ("its header marks a region of interest, but all of the file is measured",)
    (skip,) = stored.integers("SkipHeader", 1, "0")
    raw = RawData(data, size[::-1], np.dtype(f"<{kind}{bits // 8}"), start=skip)
    geometry = sections["{volumeprimitive1}", "[geometry]"]
    voxel = StatedVoxel(geometry.numbers("resolution", ""), geometry.text("unit", ""))
    return Volume(str(path), raw.read(limits), f"a VGI volume in {data.name}", voxel, warnings)


def _sections(file: BinaryIO) -> dict[tuple[str, str], Fields]:
    """By {block} and [section]."""
    sections: dict[tuple[str, str], Fields] = defaultdict(Fields)
    block, section = "{volume1}", ""
    for line, _ in header_lines(file):
        if line.startswith("{"):
            block, section = line.lower().replace(" ", ""), ""
        elif line.startswith("["):
            section = line.lower().replace(" ", "")
        else:
            sections[block, section].add(line)
    return sections
