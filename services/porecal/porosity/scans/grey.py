"""A grey scan's threshold: halfway between the levels of void and of metal, as in ISO-50.

Otsu's threshold alone will not do. With little void it cuts the metal's noise in two.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.special import ndtr

from porecal.arrays import Bools, Floats
from porecal.porosity.scans.patches import count_missed, inner_patches
from porecal.porosity.scans.pieces import edges
from porecal.porosity.scans.volume import Values

_SAMPLE_VOXELS = 1_000_000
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


def find_metal(values: Values, *, bright: bool) -> tuple[Bools, float | None, str, list[str]]:
    """The metal, the threshold (None if nothing is void), how it was chosen, and warnings."""
    sign = 1 if bright else -1
    if not bright:
        values = np.negative(values, dtype=np.float32)
    measured, fill = _measured(values), sign * float(values.min())
    if masked := _fill_meets_metal(values, measured):
        # The fill would pass for the void's level, and the pores' own would be missed.
        values = np.where(measured, values, values.dtype.type(np.median(_sample(values, measured))))
    best = None
    for smoothing in _SMOOTHINGS:
        levels = _find_levels(smoothed := _smooth(values, smoothing), measured)
        if levels and (best is None or levels.margin > best[0].margin):
            best = levels, smoothing, smoothed > np.float64(levels.threshold)
        del smoothed
        if best and best[0].margin >= _MARGIN:
            break
    warnings = []
    if not measured.all():
        warnings.append(
            f"its corners hold exactly {fill:g}, which is taken as air. If "
            "that is the rim of the field of view and not the part's surface, ignore the crust"
        )
    if best is None and masked:
        return measured, None, f"{fill:g} is void, and all else is metal", warnings
    if best is None:
        side, other = ("darker", "dark") if bright else ("brighter", "bright")
        warnings.append(
            f"nothing in it is {side} than the noise and shading of its metal, so it shows no "
            f"pores. If it has some, give --threshold, or --metal {other} for a negative"
        )
        return measured, None, "one level, taken as metal", warnings
    levels, smoothing, metal = best
    how = (
        f"halfway between void at {sign * levels.void:.5g} and metal at {sign * levels.metal:.5g}, "
        f"with noise of {levels.noise:.2g}"
    )
    warnings += _doubts(levels, smoothing)
    values = _smooth(values, smoothing)
    patches = inner_patches(values < np.float64(levels.below_metal))
    if own := _pore_levels(values, patches, measured, levels):
        metal &= ~(patches & (values <= np.float64(own.threshold)))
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


def _pore_levels(
    values: Values, patches: Bools, measured: Bools, levels: _Levels
) -> _Levels | None:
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


def _smooth(values: Values, smoothing: float) -> Values:
    if not smoothing:
        return values
    if values.dtype == np.float16:
        values = values.astype(np.float32)
    smoothed: Values = ndimage.gaussian_filter(values, smoothing, output=np.float32, truncate=3)
    return smoothed


def _measured(values: Values) -> Bools:
    """All but the constant with which a reconstruction fills the corners outside its view."""
    lowest = values.min()
    if any((edge == lowest).all() for edge in edges(values)):
        measured: Bools = values != lowest
        if np.count_nonzero(measured) > values.size / 2:
            return measured
    return np.ones(values.shape, np.bool_)


def _fill_meets_metal(values: Values, measured: Bools) -> bool:
    """Whether the view ends inside the part. Air would lie between them, or at least blur."""
    if measured.all():
        return False
    rim = measured & ndimage.binary_dilation(~measured)
    fill = float(values.min())
    at_rim, spread = _centre_and_spread(_sample(values, rim))
    brightest = float(np.quantile(_sample(values, measured), 0.99))
    # The rim of air lies far below the metal, and a blurred rim spans all greys.
    return brightest - at_rim <= 4 * spread <= at_rim - fill


def _sample(values: Values, where: Bools) -> Floats:
    step = max(1, round((np.count_nonzero(where) / _SAMPLE_VOXELS) ** (1 / 3)))
    every = (slice(None, None, step),) * 3
    sample = values[every][where[every]]
    return (sample if sample.size else values[where]).astype(np.float64)


def _centre_and_spread(sample: Floats) -> tuple[float, float]:
    """The median, and the standard deviation of a Gaussian with the same median deviation."""
    centre = float(np.median(sample))
    return centre, 1.4826 * float(np.median(np.abs(sample - centre)))


def _otsu(sample: Floats) -> float:
    """The cut with the greatest variance between the two classes."""
    ordered = np.sort(sample)
    below = np.arange(1, len(ordered))
    between = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (below * (len(ordered) - below))
    return float(ordered[between.argmax()])


def _find_levels(values: Values, measured: Bools) -> _Levels | None:
    sample = _sample(values, measured)
    # Whole numbers hide any noise below their step.
    least_spread = 0.5 if values.dtype.kind in "ui" else 1e-5 * float(np.abs(sample).max())
    cut = _otsu(sample)
    separated = False
    if cut < sample.max():
        void, void_spread = _centre_and_spread(sample[sample <= cut])
        metal, spread = _centre_and_spread(sample[sample > cut])
        separated = metal - void > _SEPARATION * max(void_spread + spread, 3 * least_spread)
    if separated:
        cut = (void + metal) / 2
    else:
        metal, spread = _centre_and_spread(sample)
        cut = max(metal - _OUTLIER * max(spread, least_spread), _below_shading(values))
    dark = values < np.float64(cut)
    if not dark.any():
        return None
    void, has_core = _void_level(values, dark, measured)
    if not (separated or has_core or metal - void > 2 * _MARGIN * max(spread, least_spread)):
        return None  # a few stray voxels
    solid = values > np.float64((void + metal) / 2)
    regions = _regional_levels(values, solid) or [metal]
    return _Levels(void, metal, min(regions), max(regions), _noise(values, solid))


def _below_shading(values: Values) -> float:
    """A level that no metal reaches, where shading and not noise makes most of its spread."""
    everywhere = np.ones(values.shape, np.bool_)
    regions, noise = _regional_levels(values, everywhere), _noise(values, everywhere)
    shading = max(regions) - min(regions)
    if shading < _OUTLIER * noise or not shading:
        return -np.inf
    return min(regions) - max(_OUTLIER * noise, shading / 2)


def _void_level(values: Values, dark: Bools, measured: Bools) -> tuple[float, bool]:
    """The level deep inside the voids, since blur brightens their rims; and if they have depth."""
    core, depth = dark, 0
    while depth < 3 and np.count_nonzero(inner := ndimage.binary_erosion(core)) >= _CORE_VOXELS:
        core, depth = inner, depth + 1
    # The fill outside the view has no say, unless the air itself was clipped to it.
    seen = core & measured
    return float(np.median(_sample(values, seen if seen.any() else core))), depth > 0


def _regional_levels(values: Values, solid: Bools) -> list[float]:
    """The median of the metal in each of up to 8³ boxes that is mostly metal."""
    cuts = [np.linspace(0, n, min(max(n // 12, 1), 8) + 1).astype(int) for n in values.shape]
    levels = []
    for bounds in itertools.product(*map(itertools.pairwise, cuts)):
        box = tuple(slice(start, stop, max(1, (stop - start) // 16)) for start, stop in bounds)
        if solid[box].mean() > 0.75:
            levels.append(float(np.median(values[box][solid[box]])))
    return levels


def _noise(values: Values, solid: Bools) -> float:
    """From voxels three apart: too far to share much noise, and too near to differ in shading."""
    step = max(1, values.size // _SAMPLE_VOXELS)
    rows, inside = (each.reshape(-1, values.shape[2])[::step] for each in (values, solid))
    both = inside[:, 3:] & inside[:, :-3]
    differences = rows[:, 3:][both].astype(np.float64) - rows[:, :-3][both]
    return _centre_and_spread(differences)[1] / 2**0.5 if differences.size else 0.0
