"""A folder of slices: which of its files they are, and in what order."""

import contextlib
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from porecal.errors import InputError
from porecal.porosity.scans.slices import Slice, picture_slice, stack
from porecal.porosity.scans.tiff import layout_of, open_tiff
from porecal.porosity.scans.volume import MAX_SLICES, MIN_SIDE, Limits, Values, Volume
from porecal.porosity.scans.voxel_size import StatedVoxel

_TIFF_SUFFIXES, _JPEG_SUFFIXES = (".tif", ".tiff"), (".jpg", ".jpeg")
_SUFFIXES = (*_TIFF_SUFFIXES, *_JPEG_SUFFIXES, ".png", ".bmp")
_NUMBER = re.compile(r"[0-9]+")


def read_folder(folder: Path, limits: Limits) -> Volume | None:
    """None if it holds no series of images."""
    if not (paths := _series(_entries(folder))):
        return None
    values = stack([_describe(path) for path in paths], limits)
    source = f"{len(paths)} slices from {paths[0].name} to {paths[-1].name}"
    source += left_out(folder, paths)
    stated = StatedVoxel()
    if paths[0].suffix.lower() in _TIFF_SUFFIXES:
        with paths[0].open("rb") as file, open_tiff(file) as tiff:
            stated = tiff.stated_voxel()
    return Volume(str(folder), values, source, stated, tuple(_doubts(paths)))


def left_out(folder: Path, used: list[Path]) -> str:
    strays = sorted(path.name for path in set(_entries(folder)) - set(used))
    more = f" and {len(strays) - 3} more" if strays[3:] else ""
    return f" (left out: {', '.join(strays[:3])}{more})" if strays else ""


def _entries(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith("."))


def _numbers(path: Path) -> list[int]:
    return [int(digits) for digits in _NUMBER.findall(path.stem)]


def _series(entries: list[Path]) -> list[Path]:
    """The images whose names differ only in their numbers, in the order of those numbers."""
    by_pattern = defaultdict(list)
    for path in entries:
        if path.suffix.lower() in _SUFFIXES and path.is_file():
            by_pattern[_NUMBER.sub("#", path.name.lower())].append(path)
    series = [paths for paths in by_pattern.values() if len(paths) >= MIN_SIDE]
    if not series:
        return []
    if len(series) > 1:
        raise InputError(
            f"it holds several series, such as {series[0][0].name} and {series[1][0].name}: "
            "give each a folder of its own"
        )
    paths = sorted(series[0], key=_numbers)
    if len(paths) > MAX_SLICES:
        raise InputError(f"it has {len(paths):,} slices, and the limit is {MAX_SLICES:,}: split it")
    counters = zip(*map(_numbers, paths), strict=True)
    if not any(all(a < b for a, b in itertools.pairwise(counter)) for counter in counters):
        raise InputError(
            f"the numbers from {paths[0].name} to {paths[-1].name} repeat or start again, as if "
            "it held several scans: give each a folder of its own"
        )
    return paths


def _doubts(paths: list[Path]) -> Iterator[str]:
    counter = max(zip(*map(_numbers, paths), strict=True), key=lambda each: len(set(each)))
    steps = [after - before for before, after in itertools.pairwise(counter)]
    if max(steps) >= 2 * min(steps):
        gap = steps.index(max(steps))
        yield (
            f"slices seem to be missing between {paths[gap].name} and {paths[gap + 1].name}, "
            "which shortens the pores there"
        )
    elif min(steps) > 1:
        yield f"the slices are numbered in steps of {min(steps)}: check that they are a voxel apart"
    if paths[0].suffix.lower() in _JPEG_SUFFIXES:
        yield "JPEG blurs small pores and adds false ones: export TIFF or PNG if you can"


@contextlib.contextmanager
def blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except (MemoryError, PermissionError):
        raise
    except Exception:  # a damaged image can raise nearly anything
        raise InputError(f"{path.name} is damaged, or is no image: export it again") from None


def _describe(path: Path) -> Slice:
    with blaming(path):
        described = (_tiff_slice if path.suffix.lower() in _TIFF_SUFFIXES else picture_slice)(path)

    def decode() -> Values:
        with blaming(path):
            return described.decode()

    return Slice(path.name, described.layout, decode)


def _tiff_slice(path: Path) -> Slice:
    """Opened twice, since a folder can hold more slices than a process may have open."""

    def decode() -> Values:
        with path.open("rb") as file, open_tiff(file) as tiff:
            return tiff.decode(tiff.pages[0])

    with path.open("rb") as file, open_tiff(file) as tiff:
        if len(tiff.pages) > 1:
            raise InputError("it has several pages: if it is a scan, name it and not its folder")
        return Slice(path.name, layout_of(tiff.pages[0]), decode)
