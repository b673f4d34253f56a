"""Each element's void fraction, drawn with no voxels.

The core and the crust are independent. For each, with porosity p:

1. The void fraction of its part of an element has the mean p, and the variance p (1 − p) R̄,
   where R̄ is the correlation averaged over pairs of points in that part.
2. It is beta distributed. That tends to all or nothing in a small part and to a Gaussian in a large
   one, and between them has nearly the skew of a thresholded Gaussian field.
3. It is the beta quantile of a Gaussian field on the elements, whose correlation is raised by as
   much as that map lowers it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import hermite_e, polynomial
from scipy import fft
from scipy.special import betaincinv, factorial, ndtr

from porecal.arrays import Bools, Floats
from porecal.porosity.block_means import GaussianMixture
from porecal.porosity.mesh import Shape
from porecal.porosity.model import PoreModel
from porecal.porosity.section import Tiling, section_cells

# The voxels' fields take the streams 0 and 1.
_STREAM = 2
# Beyond this first parameter a beta's skew is under 0.002, and its quantiles are slow to find.
_GAUSSIAN_BETA = 1e6
_MAX_MEAN_CORRELATION = 1 - 1e-6
_HERMITE_TERMS = 160


@dataclass(frozen=True, eq=False)
class _Region:
    porosity: float
    shares: Floats
    """(width, thickness): how much of each element lies in the region."""
    mean_correlations: Floats
    """(width, thickness): R̄ of that part."""
    amplitudes: Floats
    """The root of the Gaussian field's half spectrum, on a grid of twice the mesh's size."""

    def draw(self, shape: Shape, generator: np.random.Generator) -> Floats:
        """The region's voids, as a share of each whole element."""
        periods = [2 * count for count in shape]
        spectrum = self.amplitudes * fft.rfftn(generator.standard_normal(periods))
        gaussian = fft.irfftn(spectrum, periods)[: shape[0], : shape[1], : shape[2]]
        present = self.shares > 0
        voids = np.zeros(shape)
        voids[:, present] = self.shares[present] * fraction_at(
            gaussian[:, present], self.porosity, self.mean_correlations[present]
        )
        return voids


def draw_fractions(model: PoreModel, shape: Shape, seed: int) -> Floats:
    """The void fraction of each element, and NaN outside the section."""
    generators = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM,))).spawn(2)
    fractions = np.zeros(shape)
    for region, generator in zip(_regions(model, shape), generators, strict=True):
        if region:
            fractions += region.draw(shape, generator)
    return np.where(section_cells(model, *shape[1:]), np.minimum(fractions, 1), np.nan)


@lru_cache(maxsize=2)
def _regions(model: PoreModel, shape: Shape) -> tuple[_Region | None, _Region | None]:
    """The core and the crust. One with no pores is None."""
    cells = section_cells(model, *shape[1:])
    tiling = Tiling.of(cells, model.core_scales)
    core_shares = tiling.core_shares()
    edges = 1000 * np.array(model.size_mm) / shape
    mixture = GaussianMixture.fit(model.correlation_length_um, model.correlation_power)
    between = mixture.between_elements(edges, shape)

    def region(porosity: float, shares: Floats, *, is_core: bool) -> _Region | None:
        if porosity == 0 or not shares.any():
            return None
        within = np.full(shares.shape, between[0, 0, 0])
        for i, j in np.argwhere((shares > 0) & (shares < 1)):
            part = tiling.within(i, j)
            cuts = edges[1] * (part.cuts[0] - i), edges[2] * (part.cuts[1] - j)
            tiles: Bools = part.is_core == is_core
            within[i, j] = mixture.within_prism(edges[0], cuts, tiles)
        within = np.minimum(within, _MAX_MEAN_CORRELATION)
        # Parts correlate with their neighbours much as whole elements do, whatever their depth.
        typical = float(np.average(within, weights=shares**2))
        gaussian = gaussian_correlation_for(between / between[0, 0, 0], porosity, typical)
        return _Region(porosity, shares, within, _amplitudes(gaussian))

    return (
        region(model.porosity, core_shares, is_core=True),
        region(model.crust_porosity, cells - core_shares, is_core=False),
    )


def fraction_at(gaussian: Floats, porosity: float, mean_correlation: Floats) -> Floats:
    """The beta variate at the same quantile as each standard normal one."""
    concentration = 1 / mean_correlation - 1
    is_gaussian = porosity * concentration > _GAUSSIAN_BETA
    concentration = np.where(is_gaussian, 1.0, concentration)
    beta = betaincinv(porosity * concentration, (1 - porosity) * concentration, ndtr(gaussian))
    deviation = np.sqrt(porosity * (1 - porosity) * mean_correlation)
    return np.where(is_gaussian, porosity + deviation * gaussian, beta)


def gaussian_correlation_for(wanted: Floats, porosity: float, mean_correlation: float) -> Floats:
    """The ρ that `fraction_at` turns into each `wanted` correlation, by Mehler's series."""
    nodes, spacing = np.linspace(-8, 8, 4001, retstep=True)
    weights = spacing * np.exp(-(nodes**2) / 2) / np.sqrt(2 * np.pi)
    excess = fraction_at(nodes, porosity, np.array(mean_correlation)) - porosity
    hermite = hermite_e.hermevander(nodes, _HERMITE_TERMS)
    terms = ((weights * excess) @ hermite) ** 2 / factorial(np.arange(_HERMITE_TERMS + 1))
    terms[0] = 0
    gaussian = np.linspace(0, 1, 2001)
    achieved = polynomial.polyval(gaussian, terms) / (porosity * (1 - porosity) * mean_correlation)
    achieved[-1] = 1  # The series converges slowly only there.
    return np.asarray(np.interp(wanted, achieved, gaussian))


def _amplitudes(correlation: Floats) -> Floats:
    """The filter that turns periodic white noise into a unit field with these lags' correlation."""
    periodic = np.pad(correlation, [(0, size - 2) for size in correlation.shape], mode="reflect")
    spectrum = np.maximum(fft.rfftn(periodic).real, 0)
    variance = fft.irfftn(spectrum, periodic.shape)[0, 0, 0]
    amplitudes: Floats = np.sqrt(spectrum / variance)
    return amplitudes
