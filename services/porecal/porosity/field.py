"""Pores at the voxels' resolution: independent thresholded Gaussian fields for core and crust."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from porecal.arrays import Bools, Floats
from porecal.porosity.correlation import binary_correlation, gaussian_correlation, power_exponential
from porecal.porosity.expansion import Expansion, expand
from porecal.porosity.mesh import Shape
from porecal.porosity.model import PoreModel
from porecal.porosity.section import resampled


@dataclass(frozen=True, eq=False)
class Region:
    """The pores of the core or the crust. A region with no pores has no expansion."""

    shape: Shape
    porosity: float
    expansion: Expansion | None

    @property
    def mode_count(self) -> int:
        return self.expansion.mode_count if self.expansion else 0

    def voids(self, coefficients: Floats) -> Bools:
        if self.expansion is None:
            return np.zeros(self.shape, dtype=np.bool_)
        return self.expansion.realize(coefficients) < float(ndtri(self.porosity))


@dataclass(frozen=True, eq=False)
class PoreField:
    """The map from a vector of standard normal coefficients, the core's first, to voids."""

    core: Region
    crust: Region
    """Spans the whole section, so that it is continuous round the corners."""
    crust_voxels: int

    def draw_coefficients(self, seed: int, *, stream: int = 0) -> Floats:
        """(modes,) coefficients. Each region has its own generator, so neither shifts the other."""
        core, crust = np.random.default_rng(
            np.random.SeedSequence(seed, spawn_key=(stream,))
        ).spawn(2)
        return np.concatenate(
            [
                core.standard_normal(self.core.mode_count),
                crust.standard_normal(self.crust.mode_count),
            ]
        )

    def voids(self, coefficients: Floats, section: Bools | None = None) -> Bools:
        """The voxels (along, width, thickness), True for void, for (modes,) coefficients.

        The core has the outline of ``section``, a grid of any size, or else fills its box.
        """
        core_coefficients, crust_coefficients = np.split(coefficients, [self.core.mode_count])
        voids = self.crust.voids(crust_coefficients)
        inside = slice(self.crust_voxels, -self.crust_voxels or None)
        core = self.core.voids(core_coefficients)
        if section is not None and not section.all():
            core = np.where(resampled(section, *core.shape[1:]), core, voids[:, inside, inside])
        voids[:, inside, inside] = core
        return voids


@lru_cache(maxsize=2)
def pore_field(model: PoreModel) -> PoreField:
    """The expansions of a model, computed once per process."""
    crust_porosity = model.crust_porosity if model.crust_voxels else 0.0
    return PoreField(
        core=_region(model, model.core_shape, model.porosity),
        crust=_region(model, model.voxel_shape, crust_porosity),
        crust_voxels=model.crust_voxels,
    )


def correlation_error(model: PoreModel) -> float:
    """The largest gap between the model's correlation and that of its fields, along the load.

    It is exact, with no sampling. It grows as ``energy`` falls, and as ``correlation_power`` rises
    above about 1.2, since pores with smooth surfaces have a correlation that starts out linear.
    """
    field = pore_field(model)
    target = _target(model, np.arange(model.voxel_shape[0], dtype=np.float64))
    achieved = (
        binary_correlation(region.expansion.correlation(axis=0), region.porosity)
        for region in (field.core, field.crust)
        if region.expansion
    )
    return max((float(np.abs(each - target).max()) for each in achieved), default=0.0)


def _target(model: PoreModel, voxels: Floats) -> Floats:
    length = model.correlation_length_um / model.voxel_um
    return power_exponential(voxels, length, model.correlation_power)


def _region(model: PoreModel, shape: Shape, porosity: float) -> Region:
    if porosity == 0:
        return Region(shape, porosity, None)
    expansion = expand(
        lambda voxels: gaussian_correlation(_target(model, voxels), porosity),
        shape,
        reach=model.reach_voxels,
        energy=model.energy,
    )
    return Region(shape, porosity, expansion)
