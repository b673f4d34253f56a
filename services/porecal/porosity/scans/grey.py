"""A grey scan's threshold: halfway between the levels of void and of metal, as in ISO-50.

Otsu's threshold alone will not do. With little void it cuts the metal's noise in two.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from porecal.arrays import Floats
from porecal.porosity.scans import tones
from porecal.porosity.scans.masks import Mask, above, below
from porecal.porosity.scans.patches import count_missed, inner_patches
from porecal.porosity.scans.volume import Slices, Voxels

# Standard deviations, in voxels, of the Gaussian filters that are tried in turn.
_SMOOTHINGS = (0.0, 0.6, 1.0, 1.5)
# Two classes lie this many times their summed spreads apart. One Gaussian cut in two gives 1.1.
_SEPARATION = 2.0
# In standard deviations of the noise: what is too dark for metal, and a threshold's safe distance.
_OUTLIER, _MARGIN = 6.0, 4.5
_CORE_VOXELS = 10
_NOTABLE_DRIFT = 0.2
# Shares of the contrast: the faintest patch, and how far the pores' level may be from the air's.
_FAINTEST, _SAME_LEVEL = 0.04, 0.1


@dataclass(frozen=True)
class _Levels:
    void: float
    metal: float
    darkest_metal: float
    brightest_metal: float
    noise: float

    @property
    def threshold(self) -> float:
        return (self.void + self.metal) / 2

    @property
    def below_metal(self) -> float:
        """A level that neither the noise nor the shading of the metal reaches."""
        shading = self.brightest_metal - self.darkest_metal
        faintest = _FAINTEST * (self.metal - self.void)
        return self.darkest_metal - max(_OUTLIER * self.noise, shading / 2, faintest)

    @property
    def margin(self) -> float:
        """How far the darkest region of metal lies above the threshold, in units of the noise."""
        gap = self.darkest_metal - self.threshold
        return gap / max(self.noise, 1e-6 * (self.metal - self.void))


def find_metal(values: Voxels, *, bright: bool) -> tuple[Mask, float | None, str, list[str]]:
    """The metal, the threshold (None if nothing is void), how it was chosen, and warnings."""
    sign = 1 if bright else -1
    if not bright:
        values = tones.negative(values)
    measured, fill = tones.field_of_view(values)
    if masked := _fill_meets_metal(values, measured, fill):
        # The fill would pass for the void's level, and the pores' own would be missed.
        values = _filled(values, measured)
    best = None
    for smoothing in _SMOOTHINGS:
        levels = _find_levels(smoothed := tones.smooth(values, smoothing), measured)
        if levels and (best is None or levels.margin > best[0].margin):
            best = levels, smoothing, smoothed
        if best and best[0].margin >= _MARGIN:
            break
    warnings = []
    if not measured.all():
        warnings.append(
            f"its corners hold exactly {sign * fill:g}, which is taken as air. If "
            "that is the rim of the field of view and not the part's surface, ignore the crust"
        )
    if best is None and masked:
        return measured, None, f"{sign * fill:g} is void, and all else is metal", warnings
    if best is None:
        side, other = ("darker", "dark") if bright else ("brighter", "bright")
        warnings.append(
            f"nothing in it is {side} than the noise and shading of its metal, so it shows no "
            f"pores. If it has some, give --threshold, or --metal {other} for a negative"
        )
        return measured, None, "one level, taken as metal", warnings
    levels, smoothing, values = best
    metal = above(values, levels.threshold)
    how = (
        f"halfway between void at {sign * levels.void:.5g} and metal at {sign * levels.metal:.5g}, "
        f"with noise of {levels.noise:.2g}"
    )
    warnings += _doubts(levels, smoothing)
    patches = inner_patches(below(values, levels.below_metal))
    if own := _pore_levels(values, patches, measured, levels):
        metal -= patches - above(values, own.threshold)
        how += f"; pores lie at {sign * own.void:.5g}, and are cut at {sign * own.threshold:.5g}"
        warnings.append(
            "its pores are fainter than its air, as blur or trapped powder makes them, so they "
            f"have their own threshold of {sign * own.threshold:.5g} and their sizes are "
            "uncertain. If they are not pores, give --threshold"
        )
    if missed := count_missed(patches, metal):
        warnings.append(
            f"{missed} patches inside it are far beyond the metal's noise but do not reach the "
            "threshold, so they count as metal. If they are small or powder-filled pores, the "
            f"porosity is too low: give a --threshold nearer to {sign * levels.below_metal:.5g}"
        )
    return metal & measured, sign * levels.threshold, how, warnings


def _pore_levels(values: Voxels, patches: Mask, measured: Mask, levels: _Levels) -> _Levels | None:
    """The levels as the part's inside alone gives them, if they differ and the noise allows."""
    if not patches.any():
        return None
    own = replace(levels, void=_void_level(values, patches, measured)[0])
    differs = own.void - levels.void > _SAME_LEVEL * (levels.metal - levels.void)
    return own if differs and own.margin >= _MARGIN else None


def _doubts(levels: _Levels, smoothing: float) -> list[str]:
    doubts = []
    if smoothing:
        doubts.append(
            f"noise would have passed for pores, so it was smoothed by a Gaussian of {smoothing:g} "
            "voxels. That shrinks small pores, so the porosity is too low"
        )
    if levels.margin < _MARGIN:
        doubts.append(
            f"its darkest metal is only {levels.margin:.1f} times the noise from the threshold, so "
            f"up to {100 * ndtr(-levels.margin):.2g} % of that metal passes for pores: "
            "segment it with a tool made for that"
        )
    drift = (levels.brightest_metal - levels.darkest_metal) / (levels.metal - levels.void)
    if drift > _NOTABLE_DRIFT:
        doubts.append(
            f"the metal's level varies by {100 * drift:.0f} % of the contrast, as beam hardening "
            "makes it. One threshold makes pores too large where the metal is dark, and too small "
            "where it is bright: correct the reconstruction"
        )
    return doubts


def _filled(values: Voxels, measured: Mask) -> Voxels:
    """With the median in place of all that was not measured."""
    median = values.dtype.type(np.median(tones.sample_of(values, measured)))
    return Slices(
        values.shape, values.dtype, lambda at: np.where(measured.section(at), values[at], median)
    )


def _fill_meets_metal(values: Voxels, measured: Mask, fill: float) -> bool:
    """Whether the view ends inside the part. Air would lie between them, or at least blur."""
    if measured.all():
        return False
    rim = measured.beside(~measured)
    at_rim, spread = tones.centre_and_spread(tones.sample_of(values, rim))
    brightest = float(np.quantile(tones.sample_of(values, measured), 0.99))
    # The rim of air lies far below the metal, and a blurred rim spans all greys.
    return brightest - at_rim <= 4 * spread <= at_rim - fill


def _otsu(sample: Floats) -> float:
    """The cut with the greatest variance between the two classes."""
    ordered = np.sort(sample)
    below = np.arange(1, len(ordered))
    between = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (below * (len(ordered) - below))
    return float(ordered[between.argmax()])


def _find_levels(values: Voxels, measured: Mask) -> _Levels | None:
    sample = tones.sample_of(values, measured)
    least_spread = tones.least_spread(values, float(np.abs(sample).max()))
    cut = _otsu(sample)
    separated = False
    if cut < sample.max():
        void, void_spread = tones.centre_and_spread(sample[sample <= cut])
        metal, spread = tones.centre_and_spread(sample[sample > cut])
        separated = metal - void > _SEPARATION * max(void_spread + spread, 3 * least_spread)
    if separated:
        cut = (void + metal) / 2
    else:
        metal, spread = tones.centre_and_spread(sample)
        cut = max(metal - _OUTLIER * max(spread, least_spread), _below_shading(values))
    # Void that is plentiful shows its level anywhere, and noise may speckle its mask.
    searched, seen = tones.excerpt(values, measured) if separated else (values, measured)
    if not (dark := below(searched, cut)).any() and searched is not values:
        searched, seen, dark = values, measured, below(values, cut)
    if not dark.any():
        return None
    void, has_core = _void_level(searched, dark, seen)
    if not (separated or has_core or metal - void > 2 * _MARGIN * max(spread, least_spread)):
        return None  # a few stray voxels
    halfway = (void + metal) / 2
    regions = tones.regional_levels(values, halfway) or [metal]
    return _Levels(void, metal, min(regions), max(regions), tones.noise_of(values, halfway))


def _below_shading(values: Voxels) -> float:
    """A level that no metal reaches, where shading and not noise makes most of its spread."""
    regions, noise = tones.regional_levels(values, -np.inf), tones.noise_of(values, -np.inf)
    shading = max(regions) - min(regions)
    if shading < _OUTLIER * noise or not shading:
        return -np.inf
    return min(regions) - max(_OUTLIER * noise, shading / 2)


def _void_level(values: Voxels, dark: Mask, measured: Mask) -> tuple[float, bool]:
    """The level deep inside the voids, since blur brightens their rims; and if they have depth."""
    core, depth = dark, 0
    while depth < 3 and (inner := core.eroded()).sum() >= _CORE_VOXELS:
        core, depth = inner, depth + 1
    # The fill outside the view has no say, unless the air itself was clipped to it.
    seen = core & measured
    return float(np.median(tones.sample_of(values, seen if seen.any() else core))), depth > 0
