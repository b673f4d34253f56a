"""How much void blur hides from a threshold.

Blur spreads a pore's darkness but keeps its sum. So the darkness in and round the pores, over the
contrast between metal and empty space, is their true volume.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from porecal.arrays import Floats
from porecal.porosity.scans import tones
from porecal.porosity.scans.masks import Mask
from porecal.porosity.scans.pieces import find_pieces
from porecal.porosity.scans.volume import Voxels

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
    """`faint` is all that is darker than the metal's noise."""
    dark = find_pieces(faint | pores | air, by_corners=False)
    outer = dark.mask_of(dark.voxels_in(air) > 0)
    counted, darkness, within = _patches(values, pores, dark.mask - outer, outer)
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
    volumes = darkness / (metal - void)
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
    """(3, patches): pore voxels, all darkness, and the pore voxels' darkness, slice by slice.

    Each patch is compared with the metal round it, so shading does not count.
    """
    step = max(1, min(values.size // _SAMPLE_VOXELS, len(values) // _LEAST_SLICES))
    found = [np.empty((3, 0))]
    for at in range(step // 2, len(values), step):
        reaches = [inner.near(at, _HALO), inner.near(at, _SURROUNDINGS), outer.near(at, _HALO)]
        if not len(reaches[0]):
            continue
        halo, around, spoilt = Mask((3, *pores.shape[1:]), reaches)[:, :, :]
        around &= ~spoilt
        labels, count = ndimage.label(around)
        labels, grey = labels[around], values[at][around].astype(np.float64)
        halo, pore = halo[around], pores.section(at)[around]
        sizes, sums = (
            np.array(
                [np.bincount(labels, part * weight, count + 1) for part in (~halo, halo, pore)]
            )
            for weight in (1.0, grey)
        )
        usable = (sizes[0] > 0) & (sizes[1] > 0)
        sizes, sums = sizes[:, usable], sums[:, usable]
        found.append(np.vstack([sizes[2], sizes[1:] * sums[0] / sizes[0] - sums[1:]]))
    return np.concatenate(found, axis=1)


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
