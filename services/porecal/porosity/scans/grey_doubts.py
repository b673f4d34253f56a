"""What a threshold does not see in a grey scan: bright spots, and the void that blur hides."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from porecal.porosity.scans import tones
from porecal.porosity.scans.blur import blur_warnings
from porecal.porosity.scans.masks import Mask, above
from porecal.porosity.scans.patches import LEAST_VOXELS
from porecal.porosity.scans.pieces import find_pieces
from porecal.porosity.scans.volume import Voxels

# In standard deviations of the noise: a spot's edge and its middle, and a faint pore.
_SPOT_EDGE, _SPOT, _FAINT = 4.0, 7.0, 5.0
# Beam hardening and edge enhancement are brightest within this many voxels of a void.
_RIM = 4


@dataclass(frozen=True)
class _Metal:
    level: float
    darkest: float
    brightest: float
    noise: float


def grey_doubts(
    values: Voxels, pores: Mask, air: Mask, threshold: float | None, *, bright: bool
) -> Iterator[str]:
    if not bright:
        values, threshold = tones.negative(values), threshold and -threshold
    solid = ~(pores | air)
    level = float(np.median(tones.sample_of(values, solid)))
    if threshold is None:
        threshold = tones.field_of_view(values)[1] if air.any() else -math.inf
    regions = tones.regional_levels(values, threshold) or [level]
    # A large spot can set a region's level, and shading goes on beyond the regions' middles.
    low, high = np.quantile(regions, (0.1, 0.9))
    noise = max(tones.noise_of(values, threshold), tones.least_spread(values, abs(level)))
    metal = _Metal(level, 2 * low - high, 2 * high - low, noise)
    if noise:
        yield from _bright_spots(values, solid, air, metal, bright=bright)
    if pores.any():
        bound = np.float64(metal.darkest - _FAINT * noise)
        # Without the voids, which noise would speckle.
        sections = ((pixels < bound) & solid.section(at) for at, pixels in enumerate(values))
        faint = Mask.of(values.shape, sections)
        yield from blur_warnings(values, pores, air, faint, level)


def _bright_spots(
    values: Voxels, solid: Mask, air: Mask, metal: _Metal, *, bright: bool
) -> Iterator[str]:
    middles = above(values, metal.brightest + _SPOT * metal.noise) & solid
    if middles.sum() < LEAST_VOXELS:
        return
    patches = find_pieces(above(values, metal.brightest + _SPOT_EDGE * metal.noise) & solid)
    voids = ~solid
    rim = Mask(solid.shape, [voids.near(at, _RIM) for at in range(len(values))])
    is_spot = patches.voxels_in(middles - rim) >= LEAST_VOXELS
    # A spot may reach the rim, but what lines the surface is no spot.
    is_spot &= 4 * patches.voxels_in(rim) <= patches.sizes
    if not is_spot.any():
        return
    spots = patches.mask_of(is_spot)
    height = (np.median(tones.sample_of(values, spots)) - metal.level) / metal.noise
    side, drawn, other = ("above", "bright", "dark") if bright else ("below", "dark", "bright")
    yield (
        f"{drawn} spots, {is_spot.sum():,} in all and {spots.sum() / (air.size - air.sum()):.3g} "
        f"of the part, lie {height:.0f} times the noise {side} the metal, and count as metal. They "
        f"are dense inclusions, or pores drawn {drawn}. If they are pores, segment the scan "
        f"first, or give --metal {other} and a --threshold"
    )
