"""Random pores in any shape on a grid of cubes, drawn as fractions.py draws a coupon's.

The crust lies under every free surface. No voxels are made, so by `threshold` an element is void
where its drawn fraction exceeds the level at which the coupon keeps its mean porosity.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from porecal.arrays import Bools, Floats
from porecal.errors import InputError
from porecal.porosity.block_means import GaussianMixture
from porecal.porosity.elements import MAX_FRACTION_EDGE, MIN_FRACTION_POWER
from porecal.porosity.fractions import fraction_at, gaussian_correlation_for
from porecal.porosity.generate import SEED_LIMIT
from porecal.porosity.mesh import Mesh, Shape
from porecal.porosity.model import AUTO, THRESHOLD, PoreModel
from porecal.porosity.section import section_cells

Shares = NDArray[np.float32]

# A coupon's own fields take the streams 0 to 2.
_STREAM = 3
# Quantiles are tabulated at these normal scores, and for slabs of these shares of an element.
_SCORES = np.linspace(-6, 6, 601)
_SLABS_PER_HALVING = 4
_SLABS = 0.5 ** (np.arange(25) / _SLABS_PER_HALVING)
_MAX_MEAN_CORRELATION = 1 - 1e-6
_NEGLIGIBLE_CORRELATION = 0.005
_MOST_LAGS = 32
_TUNING_ELEMENTS, _MOST_ACROSS_TUNING = 300_000, 500
_SMALLEST_EDGE = 0.01


def check_model(model: PoreModel, element_mm: float) -> None:
    if model.coarsening == AUTO:
        raise InputError(
            "a part's pores need the coarsening of their coupon: threshold or fraction"
        )
    if model.correlation_power < MIN_FRACTION_POWER:
        raise InputError(
            f"a part's pores need a correlation_power of {MIN_FRACTION_POWER} or more, and the "
            f"study has {model.correlation_power:g}: calibrate it with one"
        )
    if not _SMALLEST_EDGE <= 1000 * element_mm / model.correlation_length_um <= MAX_FRACTION_EDGE:
        raise InputError(
            f"elements of {element_mm:g} mm cannot hold pores with correlation_length_um = "
            f"{model.correlation_length_um:g}: check their size, and the shape's units"
        )


def draw_pores(
    model: PoreModel, fill: Shares, supported: Bools, element_mm: float, seed: int
) -> Mesh:
    """Each element's voids as a share of its metal, or by `threshold` whether it is void.

    `fill` is the share of each element inside the shape. `supported` marks nodes, and a face
    between such nodes has no crust, as a coupon's ends have none.
    """
    check_model(model, element_mm)
    if not 0 <= seed < SEED_LIMIT:
        raise InputError(f"seed is {seed}: give one from 0 to {SEED_LIMIT - 1}")
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM,)))
    fractions = _fractions(model, fill, supported, element_mm, generator)
    return fractions > _threshold(model, element_mm) if model.coarsening == THRESHOLD else fractions


def core_of(fill: Shares, supported: Bools, depth: float) -> Shares:
    """The share of each element that lies over `depth` elements below every free surface."""
    core, steps = fill, math.ceil(depth)
    free_faces = [~_faces_among(supported, axis) for axis in range(3)] if steps else []
    for _ in range(steps):
        squares = np.zeros_like(core)
        for axis, is_free in enumerate(free_faces):
            rises = np.diff(core, axis=axis, prepend=np.float32(0), append=np.float32(0))
            rises = np.moveaxis(rises * is_free, axis, 0)
            # Upwind: an element loses metal to each neighbour that has less.
            exposed = np.maximum(rises[:-1], 0) - np.minimum(rises[1:], 0)
            squares += np.moveaxis(exposed, 0, axis) ** 2
        core = np.maximum(core - np.float32(depth / steps) * np.sqrt(squares), 0)
        if not core.any():
            break
    return core


def _faces_among(nodes: Bools, axis: int) -> Bools:
    """The faces across `axis` whose four corners are all among the `nodes`."""
    by_layer = np.moveaxis(nodes, axis, 0)
    edges = by_layer[:, 1:] & by_layer[:, :-1]
    return np.moveaxis(edges[:, :, 1:] & edges[:, :, :-1], 0, axis)


def _fractions(
    model: PoreModel,
    fill: Shares,
    supported: Bools,
    element_mm: float,
    generator: np.random.Generator,
) -> Shares:
    core = core_of(fill, supported, model.crust_um / (1000 * element_mm))
    voids = np.zeros(fill.shape, np.float32)
    regions = (model.porosity, core), (model.crust_porosity, fill - core)
    for (porosity, shares), own in zip(regions, generator.spawn(2), strict=True):
        if porosity and (present := shares > 0).any():
            region = _region(model, element_mm, porosity)
            fractions = region.fractions(region.scores(present, own), shares[present])
            voids[present] += fractions * shares[present] / fill[present]
    return np.minimum(voids, 1)


@dataclass(frozen=True, eq=False)
class _Region:
    """The core or the crust."""

    quantiles: Floats
    """(slabs, scores): the void fraction of that much of an element, at each normal score."""
    correlation: Floats
    """Of the normal scores, at lags from 0 on each axis until it is negligible."""

    def scores(self, present: Bools, generator: np.random.Generator) -> Shares:
        """A unit Gaussian field's values in the elements that are present."""
        if self.correlation.size == 1:
            return generator.standard_normal(int(present.sum()), np.float32)
        reach = len(self.correlation)
        x, y, z = (fft.next_fast_len(max(n, reach) + reach, real=True) for n in present.shape)
        spectrum = fft.rfftn(generator.standard_normal((x, y, z), np.float32))
        field: Shares = fft.irfftn(spectrum * _amplitudes(self, (x, y, z)), (x, y, z))
        return field[tuple(map(slice, present.shape))][present]

    def fractions(self, scores: Shares, shares: Shares) -> Floats:
        slab = np.rint(-_SLABS_PER_HALVING * np.log2(shares)).clip(0, len(_SLABS) - 1).astype(int)
        place = ((scores - _SCORES[0]) / (_SCORES[1] - _SCORES[0])).clip(0, len(_SCORES) - 1.001)
        below = place.astype(int)
        low, high = self.quantiles[slab, below], self.quantiles[slab, below + 1]
        return np.asarray(low + (place - below) * (high - low))


@lru_cache(maxsize=4)
def _region(model: PoreModel, element_mm: float, porosity: float) -> _Region:
    mixture = GaussianMixture.fit(model.correlation_length_um, model.correlation_power)
    edge = 1000 * element_mm
    slabs = [mixture.between_elements(edge * np.array([1, 1, s]), (0, 0, 0)).item() for s in _SLABS]
    within = np.minimum(slabs, _MAX_MEAN_CORRELATION)
    between = mixture.between_elements(np.full(3, edge), (_MOST_LAGS,) * 3)
    correlation = gaussian_correlation_for(between / between[0, 0, 0], porosity, within[0])
    reach = int((correlation[:, 0, 0] > _NEGLIGIBLE_CORRELATION).sum())
    return _Region(
        fraction_at(_SCORES, porosity, within[:, None]), correlation[:reach, :reach, :reach]
    )


@lru_cache(maxsize=2)
def _amplitudes(region: _Region, periods: Shape) -> Shares:
    """The filter that turns periodic white noise into a unit field of that correlation."""
    lags = np.arange(1 - len(region.correlation), len(region.correlation))
    periodic = np.zeros(periods, np.float32)
    periodic[np.ix_(lags, lags, lags)] = region.correlation[np.ix_(*[np.abs(lags)] * 3)]
    spectrum = np.maximum(fft.rfftn(periodic).real, 0)
    amplitudes: Shares = np.sqrt(spectrum / fft.irfftn(spectrum, periods)[0, 0, 0])
    return amplitudes


@lru_cache(maxsize=4)
def _threshold(model: PoreModel, element_mm: float) -> float:
    """From a long bar of the coupon's section. No seed changes it."""
    across = (
        min(max(round(size / element_mm), 1), _MOST_ACROSS_TUNING) for size in model.size_mm[1:]
    )
    section = section_cells(model, *across)
    fill = np.tile(section.astype(np.float32), (math.ceil(_TUNING_ELEMENTS / section.size), 1, 1))
    ends = np.zeros(np.add(fill.shape, 1), bool)
    ends[[0, -1]] = True
    fractions = _fractions(model, fill, ends, element_mm, np.random.default_rng(0))
    return float(np.quantile(fractions[fill > 0], 1 - model.mean_porosity))
