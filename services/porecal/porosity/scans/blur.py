"""How much void blur hides from a threshold.

Blur spreads a pore's darkness but keeps its sum. So the darkness in and round the pores, over the
contrast between metal and empty space, is their true volume.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from porecal.arrays import Bools, Floats
from porecal.porosity.scans import tones
from porecal.porosity.scans.masks import Mask
from porecal.porosity.scans.pieces import find_pieces
from porecal.porosity.scans.volume import Values, Voxels

# In voxels from a dark patch: how far its darkness is summed, and the metal it is compared with.
_HALO, _SURROUNDINGS = 3, 5
_NOTABLE, _STANDARD_ERRORS = 0.05, 3
_SAMPLE_VOXELS, _LEAST_SLICES = 2**27, 100
_DEEPEST, _LEAST_VOXELS = 8, 10
# A share of the contrast, within which two depths of a void have one level.
_LEVEL = 0.05


def blur_warnings(
    values: Voxels, pores: Mask, air: Mask, faint: Mask, metal: float
) -> Iterator[str]:
    """`faint` is the metal that is darker than its noise."""
    dark = find_pieces(faint | pores | air, by_corners=False)
    outer = dark.mask_of(dark.voxels_in(air) > 0)
    counted, levels, darkness, within = _patches(values, pores, dark.mask - outer, outer)
    if not counted.sum() or not _is_notable(darkness - within, darkness):
        return  # the pores' edges are sharp
    view = tones.field_of_view(values)[0]
    void = _empty_level(values, air & view, metal)
    if void is None:
        void = _empty_level(values, pores, metal)
    if void is None:
        yield (
            "its pores are blurred, and no void in it is wide enough to show the grey of empty "
            "space. So the porosity may be far off, either way: scan more finely, or leave air "
            "round the part"
        )
        return
    volumes = darkness / np.maximum(levels - void, (metal - void) / 2)
    if _is_notable(volumes - counted, volumes):
        porosity, ratio = pores.sum() / (air.size - air.sum()), volumes.sum() / counted.sum()
        yield (
            f"blur makes its porosity about {100 * (1 - 1 / ratio):.0f} % too low: the darkness "
            f"in and round its pores amounts to {porosity * ratio:.3g}, and the threshold finds "
            f"{porosity:.3g}. The results are not corrected: scan more finely"
        )


def _is_notable(parts: Floats, wholes: Floats) -> bool:
    error = math.sqrt(len(parts) * parts.var())
    return bool(parts.sum() > max(_NOTABLE * abs(wholes.sum()), _STANDARD_ERRORS * error))


def _patches(values: Voxels, pores: Mask, inner: Mask, outer: Mask) -> Floats:
    """(4, patches), slice by slice: pore voxels, the metal's grey, all darkness, and the pores'."""
    step = max(1, min(values.size // _SAMPLE_VOXELS, len(values) // _LEAST_SLICES))
    found = [np.empty((4, 0))]
    for at in range(step // 2, len(values), step):
        reaches = [inner.near(at, _HALO), inner.near(at, _SURROUNDINGS), outer.near(at, _HALO)]
        if not len(reaches[0]):
            continue
        halo, around, spoilt = Mask((3, *pores.shape[1:]), reaches)[:, :, :]
        found.append(_in_slice(values[at], pores.section(at), halo, around & ~spoilt))
    return np.concatenate(found, axis=1)


def _in_slice(grey: Values, pores: Bools, halo: Bools, around: Bools) -> Floats:
    """Each patch is compared with the ring of metal round it, so a slope of shading cancels."""
    labels, count = ndimage.label(around)
    labels, grey, pores, halo = (each[around] for each in (labels, grey, pores, halo))

    def total(weights: Values) -> Floats:
        return np.bincount(labels, weights, count + 1).astype(np.float64)

    ring = total(~halo)
    levels = total(grey * ~halo) / np.maximum(ring, 1)
    darkness = levels[labels] - grey
    sums = np.array([total(pores), levels, total(darkness * halo), total(darkness * pores)])
    return sums[:, (ring > 0) & (total(halo) > 0)]


def _empty_level(values: Voxels, voids: Mask, metal: float) -> float | None:
    """The grey at the depth in the voids where it stops falling, if they are that deep."""
    last = math.inf
    for _ in range(_DEEPEST):
        if voids.sum() < _LEAST_VOXELS:
            break
        level = float(np.median(tones.sample_of(values, voids)))
        if last - level < _LEVEL * (metal - level) and level < metal:
            return level
        last, voids = level, voids.eroded()
    return None
