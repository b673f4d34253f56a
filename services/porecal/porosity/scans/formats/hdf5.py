"""HDF5. It has no rule for a volume's name or its voxel size, so the usual ones are looked for."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from porecal.errors import InputError
from porecal.porosity.scans.formats.headers import in_one_unit
from porecal.porosity.scans.on_disk import gather
from porecal.porosity.scans.volume import (
    IN_MEMORY_BYTES,
    MIN_SIDE,
    Limits,
    Values,
    Volume,
    check_size,
)
from porecal.porosity.scans.voxel_size import StatedVoxel

# From the most telling to the least. A suffix, as in element_size_um, is the unit.
_SIZE_NAMES = [
    re.compile(rf"{name}(?:[_ ]\W?(?P<unit>(?!units?$)[^\W\d_]{{2,}}|m)\W?)?", re.IGNORECASE)
    for name in (
        "(?:voxel|element)[_ ]?(?:size|spacing)s?",
        "spacings?",
        "pixel[_ ]?(?:size|spacing)",
        "resolution",
    )
]


def read_hdf5(path: Path, limits: Limits) -> Volume:
    with h5py.File(path, "r", locking=False) as file:
        dataset = _the_volume(file)
        shape = tuple(size for size in dataset.shape if size != 1)
        check_size(shape, dataset.dtype, limits)
        _check_readable(dataset)
        values = gather(shape, dataset.dtype, _slices(dataset, shape), limits)
        return Volume(str(path), values, f"the HDF5 dataset {dataset.name}", _voxel(dataset))


def _the_volume(file: Any) -> Any:
    found = []

    def note(_: str, item: Any) -> None:
        sizes = [size for size in getattr(item, "shape", None) or () if size != 1]
        if len(sizes) == 3 and min(sizes) >= MIN_SIDE:
            found.append(item)

    file.visititems(note)
    if not found:
        raise InputError("it holds no dataset with three axes: give the reconstructed volume")
    # NeXus marks a group's main dataset.
    signals = [
        each
        for each in found
        if _text(each.parent.attrs.get("signal", "")) == each.name.rpartition("/")[2]
    ]
    if len(signals or found) > 1:
        raise InputError(
            f"it holds several volumes ({', '.join(each.name for each in found[:6])}): copy the "
            "scan to a file of its own, as `h5copy -i FILE -o scan.h5 -s NAME -d scan` does"
        )
    return (signals or found)[0]


def _check_readable(dataset: Any) -> None:
    if dataset.is_virtual:
        # HDF5 gives zeros for a source that is missing, and those would be voids.
        raise InputError(f"{dataset.name} is a virtual dataset: save its voxels in one file")
    settings = dataset.id.get_create_plist()
    for number, _, _, name in map(settings.get_filter, range(settings.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            raise InputError(
                f"{dataset.name} is compressed by {_text(name) or number}, which h5py lacks: "
                "save it with gzip, or with no compression"
            )


def _slices(dataset: Any, shape: tuple[int, ...]) -> Iterator[Values]:
    """Read by whole chunks, so that each is unpacked once, as far as the memory allows."""
    axis = next(axis for axis, size in enumerate(dataset.shape) if size != 1)
    most = max(1, IN_MEMORY_BYTES * shape[0] // dataset.nbytes)
    step = min(dataset.chunks[axis], most) if dataset.chunks else 1
    for start in range(0, shape[0], step):
        yield from dataset[(*[0] * axis, slice(start, start + step))].reshape(-1, *shape[1:])


def _voxel(dataset: Any) -> StatedVoxel:
    """From the dataset's attributes, or else from those and the members of the groups above it."""
    holders = [dataset]
    while holders[-1].name != "/":
        holders.append(holders[-1].parent)
    for pattern in _SIZE_NAMES:
        for holder in holders:
            for name, value, own_unit in _entries(holder):
                sizes = np.ravel(value)
                if (match := pattern.fullmatch(name)) and sizes.dtype.kind in "uif":
                    keys = (f"{name}_unit", f"{name}_units", "unit", "units")
                    beside = next((holder.attrs[key] for key in keys if key in holder.attrs), "")
                    units = np.ravel(match["unit"] or own_unit or beside)
                    if len(sizes) == 1:
                        sizes = sizes.repeat(2 if name.lower().startswith("pixel") else 3)
                    return in_one_unit(sizes.tolist(), list(map(_text, units)))
    return StatedVoxel()


def _entries(holder: Any) -> Iterator[tuple[str, Any, str]]:
    """The name, the value and any unit of each attribute and tiny dataset that may be a size."""
    for name in filter(_names_a_size, holder.attrs):
        yield name, holder.attrs[name], ""
    for name in filter(_names_a_size, holder if isinstance(holder, h5py.Group) else ()):
        if isinstance(member := holder.get(name), h5py.Dataset) and member.size in (1, 2, 3):
            yield name, member[()], _text(member.attrs.get("units", member.attrs.get("unit", "")))


def _names_a_size(name: str) -> bool:
    return any(pattern.fullmatch(name) for pattern in _SIZE_NAMES)


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
