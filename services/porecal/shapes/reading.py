"""A part's file as a shape, in millimetres."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.shapes.obj import obj_triangles
from porecal.shapes.shape import Shape, size_text
from porecal.shapes.stl import stl_triangles

if TYPE_CHECKING:
    from porecal.porosity.scans import ScanOptions

MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 0.001, "in": 25.4}
MAX_FILE_BYTES = 2**29
MAX_TRIANGLES = 5_000_000
STEP_SUFFIXES = (".step", ".stp")
MESH_SUFFIXES = (".obj", ".ply", ".off", ".inp", ".msh", ".vtu", ".vtk")

# With no unit given, a part's longest side must lie between the outer two, and is doubted
# below the middle one.
_SMALLEST_MM, _SMALL_MM, _LARGEST_MM = 2, 5, 2000
_SCAN_SUFFIXES = ".tif .tiff .npy .mhd .mha .vgi .nrrd .nhdr .dcm .h5 .hdf5 .nxs .raw .vol"


def read_shape(
    path: Path | str, *, unit: str | None = None, scan: "ScanOptions | None" = None
) -> Shape:
    """A surface, a STEP solid, a volume mesh, or a CT scan's file or folder.

    `unit` is that of a surface's or a mesh's numbers. Without it they are mm, if that is plausible.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if unit is not None and unit not in MM_PER_UNIT:
        raise InputError(f"--unit is {unit!r}: give one of {', '.join(MM_PER_UNIT)}")
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder: check the path")
    if path.is_dir() or suffix not in (".stl", *STEP_SUFFIXES, *MESH_SUFFIXES):
        return _read_scan(path, unit, scan)
    try:
        return _read_surface(path, suffix, unit)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except MemoryError:
        raise InputError(f"{path}: it does not fit in the memory: export it coarser") from None


def _read_scan(path: Path, unit: str | None, options: "ScanOptions | None") -> Shape:
    from porecal.porosity.scans import ScanOptions
    from porecal.shapes.scan import read_scanned_shape

    if unit not in (None, "mm"):
        raise InputError(f"{path}: a scan takes its size from --voxel-um: leave out --unit")
    try:
        return read_scanned_shape(path, options or ScanOptions())
    except InputError as error:
        if path.is_dir() or path.suffix.lower() in _SCAN_SUFFIXES.split():
            raise
        known = ", ".join((".stl", *STEP_SUFFIXES, *MESH_SUFFIXES))
        raise InputError(f"{error}. If it is no CT scan, export it as one of {known}") from None


def _read_surface(path: Path, suffix: str, unit: str | None) -> Shape:
    from porecal.shapes.surface import enclosed_by

    if not 0 < (size := path.stat().st_size) <= MAX_FILE_BYTES:
        raise InputError(
            f"it has {size:,} bytes, and the limit is {MAX_FILE_BYTES:,}: export it coarser"
            if size
            else "it is empty: copy or export it again"
        )
    if suffix in STEP_SUFFIXES:
        if unit not in (None, "mm"):
            raise InputError("a STEP file states its own unit: leave out --unit")
        unit = "mm"
    corners, warnings = _triangles(path, suffix)
    if not len(corners):
        raise InputError("it holds no surface: export the solid again")
    if len(corners) > MAX_TRIANGLES:
        raise InputError(
            f"it has {len(corners):,} triangles, and the limit is {MAX_TRIANGLES:,}: "
            "export it coarser"
        )
    if not np.abs(corners).max() < 1e12:
        raise InputError("some of its coordinates are not numbers, or are absurd: export it again")
    shape = enclosed_by(path.name, corners * MM_PER_UNIT[unit or "mm"])
    doubts = () if unit else _unit_doubts(shape.size_mm)
    return replace(shape, warnings=(*warnings, *shape.warnings, *doubts))


def _triangles(path: Path, suffix: str) -> tuple[Floats, list[str]]:
    """And warnings."""
    if suffix in STEP_SUFFIXES:
        from porecal.shapes.step import step_triangles

        return step_triangles(path), []
    if suffix == ".obj":
        return obj_triangles(path.read_bytes()), []
    if suffix == ".inp":
        from porecal.shapes.abaqus import abaqus_triangles

        return abaqus_triangles(path)
    if suffix in MESH_SUFFIXES:
        from porecal.shapes.mesh_files import mesh_triangles

        return mesh_triangles(path), []
    return stl_triangles(path.read_bytes()), []


def _unit_doubts(size: Floats) -> tuple[str, ...]:
    longest = size.max()
    if not _SMALLEST_MM <= longest <= _LARGEST_MM:
        likely = ("um",) if longest > _LARGEST_MM else ("m", "in")
        choices = ", ".join(
            f"--unit {unit} for {size_text(size * MM_PER_UNIT[unit])} mm" for unit in likely
        )
        raise InputError(
            f"it measures {size_text(size)}, which suggests another unit than mm: give {choices}, "
            "or --unit mm if that is its size"
        )
    if longest < _SMALL_MM:
        return (
            f"The part measures only {size_text(size)} mm. If the file is in inches, give "
            "--unit in. If not, --unit mm ends this warning.",
        )
    return ()
