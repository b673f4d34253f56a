"""A shape from a CT scan, with its rough surface and its pores.

Its x runs along a row, y down the rows and z through the slices, from the scan's first corner.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_array

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.porosity.scans import ScanOptions, read_scan
from porecal.porosity.scans.blanks import without_blanks
from porecal.porosity.scans.masks import Mask
from porecal.porosity.scans.pieces import find_pieces
from porecal.porosity.scans.segmentation import segment
from porecal.shapes.shape import Chords, Grid, Shape, Shares

_SURVEY_CELLS = 500_000


@dataclass(frozen=True, eq=False, kw_only=True)
class ScannedShape(Shape):
    inside: Mask
    """The metal with its closed pores."""
    pores: Mask
    voxel_mm: float

    def shares(self, grid: Grid) -> tuple[Shares, Shares]:
        cuts = [
            (start + grid.element_mm * np.arange(count + 1)) / self.voxel_mm
            for start, count in zip(grid.origin_mm, grid.counts, strict=True)
        ]
        fill, pores = _cell_means(self.inside, cuts), _cell_means(self.pores, cuts)
        return fill, (pores / np.maximum(fill, np.float32(1e-9))).clip(0, 1)

    def chords_through(self, grid: Grid) -> tuple[Chords, ...]:
        return self.chords


def read_scanned_shape(path: Path, options: ScanOptions) -> ScannedShape:
    volume = read_scan(path)
    try:
        voxel_um, warnings = volume.stated_voxel.settle(options.voxel_um)
        volume, kept = without_blanks(volume)
        pores, air, reading = segment(volume.values, replace(options, voxel_um=voxel_um))
        inside = ~air
        if (bodies := len(find_pieces(inside).sizes.nonzero()[0])) > 1:
            raise InputError(
                f"read as '{reading.meaning}' it holds {bodies} separate bodies: crop it to one "
                "part, or check --threshold and --metal"
            )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    # Slices of air before the part were left out as blank, but still count towards z.
    skipped = int(kept[0])
    inside, pores = (_after_empty_slices(mask, skipped) for mask in (inside, pores))
    voxel_mm, (low, high) = voxel_um / 1000, _extent(inside)
    return ScannedShape(
        name=path.name,
        low_mm=low * voxel_mm,
        high_mm=high * voxel_mm,
        chords=_survey(inside, low, high, voxel_mm),
        notes=(
            f"The scan has voxels of {voxel_um:g} µm: {reading.meaning}. Closed pores take "
            f"{100 * pores.sum() / inside.sum():.3g} % of the part.",
        ),
        warnings=tuple(
            f"The scan: {text}." for text in (*warnings, *volume.warnings, *reading.warnings)
        ),
        inside=inside,
        pores=pores,
        voxel_mm=voxel_mm,
    )


def _after_empty_slices(mask: Mask, count: int) -> Mask:
    empty = Mask.empty((count, *mask.shape[1:]))
    return Mask((count + mask.shape[0], *mask.shape[1:]), [*empty.runs, *mask.runs])


def _extent(mask: Mask) -> tuple[Floats, Floats]:
    """In voxels along x, y and z."""
    corners = []
    for index, runs in enumerate(mask.runs):
        if len(runs):
            rows, columns = np.divmod(runs, mask.stride)
            corners += [(columns.min(), rows[0], index), (columns.max(), rows[-1] + 1, index + 1)]
    return np.min(corners, axis=0).astype(float), np.max(corners, axis=0).astype(float)


def _overlaps(cuts: Floats, voxels: int) -> csr_array:
    """(cells, voxels): the share of each cell, between two cuts, that each voxel takes."""
    breaks = np.union1d(cuts.clip(0, voxels), np.arange(voxels + 1))
    middles = (breaks[1:] + breaks[:-1]) / 2
    cells = np.searchsorted(cuts, middles) - 1
    within = (cells >= 0) & (cells < len(cuts) - 1)
    shares = np.diff(breaks)[within] / (cuts[1] - cuts[0])
    places = (cells[within], middles[within].astype(int))
    return csr_array((shares.astype(np.float32), places), shape=(len(cuts) - 1, voxels))


def _cell_means(mask: Mask, cuts: list[Floats]) -> Shares:
    """A slice at a time. A voxel that a cut divides counts in part on either side."""
    along_x, along_y, along_z = map(_overlaps, cuts, mask.shape[::-1])
    means = np.zeros([len(each) - 1 for each in cuts[::-1]], np.float32)
    for index, weights in enumerate(along_z.T.toarray()):
        if len(mask.runs[index]) and len(layers := np.flatnonzero(weights)):
            section = along_y @ mask.section(index).astype(np.float32) @ along_x.T
            means[layers] += weights[layers, None, None] * section
    return np.ascontiguousarray(means.T).clip(0, 1)


def _survey(inside: Mask, low: Floats, high: Floats, voxel_mm: float) -> tuple[Chords, ...]:
    """On a coarse grid, which smooths the roughness away."""
    step = max(np.cbrt(np.prod(high - low) / _SURVEY_CELLS), 1)
    counts = np.maximum(np.round((high - low) / step), np.minimum(high - low, 16)).astype(int)
    cuts = list(map(np.linspace, low, high, counts + 1))
    fill = np.pad(_cell_means(inside, cuts), 1)
    cell_mm = (high - low) / counts * voxel_mm
    slopes = np.stack(np.gradient(ndimage.gaussian_filter(fill, 1, mode="constant"), *cell_mm), -1)
    found = []
    for axis in range(3):
        along = np.eye(3, dtype=int)[axis]
        changes = np.argwhere(np.moveaxis(np.diff(fill >= 0.5, axis=axis), axis, 2))
        cells = changes[:, np.argsort([*(other for other in range(3) if other != axis), axis])]
        before, after = tuple(cells.T), tuple((cells + along).T)
        # The face lies where the metal of these two cells would end, if it were packed.
        metal = fill[before] + fill[after]
        beyond = np.where(fill[before] > fill[after], metal - 0.5, 1.5 - metal)
        ends = low * voxel_mm + (cells - 0.5 + beyond[:, None] * along) * cell_mm
        normals = -(slopes[before] + slopes[after]).astype(np.float64)
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
        rays = changes[::2, 0] * max(fill.shape) + changes[::2, 1]
        area = float(cell_mm.prod() / cell_mm[axis])
        found.append(Chords(axis, area, rays, ends.reshape(-1, 2, 3), normals.reshape(-1, 2, 3)))
    if not all(len(chords.rays) for chords in found):
        raise InputError("the scan's metal is too sparse to be a part: check --threshold, --metal")
    return tuple(found)
