"""The grey values of a scan: samples of them, their noise and shading, and smoothed copies."""

import functools
import itertools
import math

import numpy as np
from scipy import ndimage

from porecal.arrays import Bools, Floats
from porecal.porosity.scans.masks import Mask, runs_of
from porecal.porosity.scans.volume import Slices, Values, Voxels, held_if_small

_SAMPLE_VOXELS = 1_000_000
_NOISE_SLICES = 64
_EXCERPT_VOXELS, _SLABS, _SLAB_SLICES = 2**30, 4, 12
_MOST_VIEW_RUNS = 2**25
_FLOAT = np.dtype(np.float32)


def negative(values: Voxels) -> Voxels:
    return Slices(values.shape, _FLOAT, lambda at: np.negative(values[at], dtype=_FLOAT))


def smooth(values: Voxels, smoothing: float) -> Voxels:
    """Through a Gaussian filter with that standard deviation, in voxels."""
    if not smoothing:
        return values
    reach = int(3 * smoothing + 0.5)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / smoothing) ** 2)
    weights = (weights / weights.sum()).astype(_FLOAT)
    mirrored = np.pad(np.arange(len(values)), reach, mode="symmetric").tolist()
    source = functools.lru_cache(len(weights))(lambda at: values[at].astype(_FLOAT))

    def smoothed(at: int) -> Values:
        between = sum(weight * source(mirrored[at + step]) for step, weight in enumerate(weights))
        pixels: Values = ndimage.gaussian_filter(between, smoothing, radius=reach)
        return pixels

    return held_if_small(Slices(values.shape, _FLOAT, smoothed))


def field_of_view(values: Voxels) -> tuple[Mask, float]:
    """All but the constant with which a reconstruction fills its corners, and that constant."""
    first, last = values[0], values[len(values) - 1]
    rims = (rim for end in (first, last) for rim in (end[0], end[-1], end[:, 0], end[:, -1]))
    constants = [rim[0] for rim in rims if (rim == rim[0]).all()]
    for corner in itertools.product((0, -1), repeat=2):
        if all(pixels[corner] == first[corner] for pixels in values):
            constants.append(first[corner])
    if constants and all(pixels.min() >= min(constants) for pixels in values):
        fill = min(constants)
        views = (pixels != fill for pixels in values)
        # Air that is clipped to the fill speckles it, and a large scan has no room for each speck.
        is_speckled = len(runs_of(values[len(values) // 2] != fill)) > _MOST_VIEW_RUNS / len(values)
        measured = Mask.of(values.shape, map(_spanned, views) if is_speckled else views)
        if measured.sum() > values.size / 2:
            return measured, float(fill)
    return Mask.full(values.shape), math.nan


def _spanned(section: Bools) -> Bools:
    """Each row from its first pixel to its last."""
    since, until = (np.logical_or.accumulate(each, axis=1) for each in (section, section[:, ::-1]))
    return since & until[:, ::-1]


def excerpt(values: Voxels, where: Mask) -> tuple[Voxels, Mask]:
    """A few slabs of a large scan and of its mask, or all of a small one."""
    if values.size <= _EXCERPT_VOXELS or len(values) <= _SLABS * _SLAB_SLICES:
        return values, where
    starts = (np.arange(_SLABS) + 0.5) * len(values) // _SLABS - _SLAB_SLICES // 2
    kept = [int(start) + step for start in starts for step in range(_SLAB_SLICES)]
    shape = (len(kept), *values.shape[1:])
    slabs = Slices(shape, values.dtype, lambda at: values[kept[at]])
    return slabs, Mask(shape, [where.runs[at] for at in kept])


def sample_of(values: Voxels, where: Mask) -> Floats:
    """About a million of the values in a mask that is not empty, on a regular grid."""

    def every(step: int) -> list[Values]:
        indices = (at for at in range(0, len(values), step) if len(where.runs[at]))
        return [values[at][::step, ::step][where.section(at)[::step, ::step]] for at in indices]

    parts = every(max(1, round((where.sum() / _SAMPLE_VOXELS) ** (1 / 3))))
    return np.concatenate(parts if any(map(len, parts)) else every(1)).astype(np.float64)


def centre_and_spread(sample: Floats) -> tuple[float, float]:
    """The median, and the standard deviation of a Gaussian with the same median deviation."""
    centre = float(np.median(sample))
    return centre, 1.4826 * float(np.median(np.abs(sample - centre)))


def least_spread(values: Voxels, magnitude: float) -> float:
    """Whole numbers hide any noise below their step, and reals below their rounding."""
    return 0.5 if values.dtype.kind in "bui" else 1e-5 * magnitude


def regional_levels(values: Voxels, threshold: float) -> list[float]:
    """The median of the metal in each of up to 8³ boxes that is mostly above the threshold."""
    cuts = [np.linspace(0, n, min(max(n // 12, 1), 8) + 1).astype(int) for n in values.shape]
    slabs, *sides = (
        [slice(start, stop, max(1, (stop - start) // 16)) for start, stop in itertools.pairwise(at)]
        for at in cuts
    )
    levels = []
    for slab in slabs:
        by_slice = (values[at] for at in range(len(values))[slab])
        tiles = [[pixels[box].copy() for box in itertools.product(*sides)] for pixels in by_slice]
        for box in map(np.array, zip(*tiles, strict=True)):
            if (solid := box > np.float64(threshold)).mean() > 0.75:
                levels.append(float(np.median(box[solid])))
    return levels


def noise_of(values: Voxels, threshold: float) -> float:
    """From voxels three apart: too far to share much noise, and too near to differ in shading."""
    step = max(1, values.size // _SAMPLE_VOXELS)
    slice_step = min(step, math.ceil(len(values) / _NOISE_SLICES))
    row_step = step // slice_step
    indices = enumerate(range(0, len(values), slice_step))
    rows = np.concatenate([values[at][n % row_step :: row_step].copy() for n, at in indices])
    inside = rows > np.float64(threshold)
    both = inside[:, 3:] & inside[:, :-3]
    differences = rows[:, 3:][both].astype(np.float64) - rows[:, :-3][both]
    return centre_and_spread(differences)[1] / 2**0.5 if differences.size else 0.0
