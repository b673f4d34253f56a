"""DICOM: a folder with a file for each slice, or one file of many frames."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pydicom
from pydicom.pixels.utils import iter_pixels, pixel_dtype

from porecal.arrays import Floats, Ints
from porecal.errors import InputError
from porecal.porosity.scans.folders import blaming, left_out
from porecal.porosity.scans.on_disk import gather
from porecal.porosity.scans.slices import Layout, check_alike
from porecal.porosity.scans.volume import Limits, Values, Volume, check_size
from porecal.porosity.scans.voxel_size import StatedVoxel

_GAP, _LEAN = 1.5, 0.02
_UPRIGHT = (1, 0, 0, 0, 1, 0)


@dataclass(frozen=True)
class _Frame:
    path: Path
    index: int
    series: str
    layout: Layout
    number: int | None
    position: tuple[float, ...]
    orientation: tuple[float, ...]
    pixel_mm: tuple[float, ...]
    step_mm: tuple[float, ...]
    rescale: tuple[float, ...]


def read_dicom(paths: list[Path], path: Path, limits: Limits) -> Volume:
    """`path` is the one file, or the folder of them all."""
    frames = [frame for each in paths for frame in _frames(each)]
    if not frames:
        raise InputError("it holds no DICOM image: give the folder of one scan's slices")
    first = frames[0]
    for other in frames:
        if (other.series, other.pixel_mm) != (first.series, first.pixel_mm):
            raise InputError(
                f"it holds several series, such as those of {first.path.name} and "
                f"{other.path.name}: give each a folder of its own"
            )
    check_alike([(frame.path.name, frame.layout) for frame in frames])
    is_rescaled = any(frame.rescale != (1, 0) for frame in frames)
    dtype = np.dtype(np.float32) if is_rescaled else first.layout.dtype
    shape = (len(frames), first.layout.rows, first.layout.columns)
    check_size(shape, dtype, limits)
    frames, step_mm, warnings = _in_order(frames)
    source = f"{len(frames)} DICOM slices"
    if path.is_dir():
        source += f" from {frames[0].path.name} to {frames[-1].path.name}"
        source += left_out(path, [frame.path for frame in frames])
    voxel = StatedVoxel(first.pixel_mm + step_mm if first.pixel_mm else (), "mm")
    if set(voxel.sizes) == {1}:  # what converters write when they know no size
        voxel = StatedVoxel()
    return Volume(str(path), gather(shape, dtype, _pixels(frames), limits), source, voxel, warnings)


def _frames(path: Path) -> list[_Frame]:
    with blaming(path):
        data = pydicom.dcmread(path, stop_before_pixels=True)
        if "Rows" not in data:
            return []  # a directory or a report
        if data.get("SamplesPerPixel", 1) != 1:
            raise InputError("it is in colour, which does not tell density: export it in grey")
        layout = Layout(data.Rows, data.Columns, pixel_dtype(data).newbyteorder("="), 1)
        count = int(data.get("NumberOfFrames") or 1)
        return [_frame(path, data, layout, index, count) for index in range(count)]


def _frame(path: Path, data: Any, layout: Layout, index: int, count: int) -> _Frame:
    groups = [
        *data.get("PerFrameFunctionalGroupsSequence", [])[index : index + 1],
        *data.get("SharedFunctionalGroupsSequence", []),
    ]
    own = [item for group in groups for each in group if each.VR == "SQ" for item in each.value]

    def numbers(*keys: str) -> tuple[float, ...]:
        values = (holder.get(key) for key in keys for holder in (*own, data))
        value = next((each for each in values if each not in (None, "")), ())
        return tuple(np.array(value, np.float64, ndmin=1).tolist())

    return _Frame(
        path,
        index,
        str(data.get("SeriesInstanceUID")),
        layout,
        number=index if count > 1 else data.get("InstanceNumber"),
        position=numbers("ImagePositionPatient"),
        orientation=numbers("ImageOrientationPatient") or _UPRIGHT,
        pixel_mm=numbers("PixelSpacing"),
        step_mm=tuple(map(abs, numbers("SpacingBetweenSlices", "SliceThickness"))),
        rescale=(numbers("RescaleSlope") or (1,)) + (numbers("RescaleIntercept") or (0,)),
    )


def _in_order(frames: list[_Frame]) -> tuple[list[_Frame], tuple[float, ...], tuple[str, ...]]:
    """By position, or else by number, and never by name. Also the step in mm, and warnings."""
    positions = [frame.position for frame in frames]
    if is_placed := all(positions) and len(set(positions)) > 1:
        places = _heights(np.array(positions), frames[0].orientation)
    elif all(frame.number is not None for frame in frames):
        places = np.array([frame.number for frame in frames], np.float64)
    else:
        raise InputError("its slices have neither positions nor numbers: export them again")
    frames = [frames[at] for at in np.argsort(places)]
    steps = np.diff(np.sort(places))

    def pair(at: int | np.integer[Any]) -> str:
        return f"{frames[at].path.name} and {frames[at + 1].path.name}"

    usual = float(np.median(steps))
    if steps.min() <= usual / 10:
        raise InputError(
            f"{pair(steps.argmin())} lie at the same place: remove any copies, or give each scan "
            "a folder of its own"
        )
    warnings: tuple[str, ...] = ()
    if steps.max() > _GAP * steps.min():
        warnings = (
            f"slices seem to be missing between {pair(steps.argmax())}, which shortens the pores "
            "there",
        )
    # Positions are written with few digits, so the whole height gives the best step.
    spanned: Ints = np.maximum(np.rint(steps / usual), 1)
    step = (float(steps.sum() / spanned.sum()),) if is_placed else frames[0].step_mm
    return frames, step, warnings


def _heights(positions: Floats, orientation: tuple[float, ...]) -> Floats:
    heights: Floats = positions @ np.cross(orientation[:3], orientation[3:])
    drift = (positions[heights.argmax()] - positions[heights.argmin()]) @ np.reshape(
        orientation, (2, 3)
    ).T
    if np.abs(drift).max() > _LEAN * np.ptp(heights):
        raise InputError("its slices lean, as under a tilted gantry: resample it to cubes")
    return heights


def _pixels(frames: list[_Frame]) -> Iterator[Values]:
    for frame in frames:
        with blaming(frame.path):
            try:
                (pixels,) = iter_pixels(frame.path, indices=[frame.index])
            except (RuntimeError, NotImplementedError):
                raise InputError(
                    "its compression cannot be decoded: run `pip install pylibjpeg[all]`, or "
                    "export it with no compression"
                ) from None
        slope, intercept = frame.rescale
        yield pixels if frame.rescale == (1, 0) else pixels * float(slope) + float(intercept)
