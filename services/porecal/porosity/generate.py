"""Seeded porous specimens, as voxels or as elements. The first axis runs along the load."""

from functools import lru_cache
from numbers import Integral

import numpy as np

from porecal.arrays import Bools
from porecal.errors import InputError
from porecal.porosity.coarsen import matching_threshold, void_fractions
from porecal.porosity.connectivity import drop_loose_solid
from porecal.porosity.field import pore_field
from porecal.porosity.model import PoreModel, Shape, check_element_shape

SEED_LIMIT = 2**63

# Pilot fields take a stream of their own, so no seed of a user's can repeat one.
_SPECIMEN_STREAM, _PILOT_STREAM = 0, 1
_PILOT_COUNT = 8


def generate_fine(model: PoreModel, seed: int) -> Bools:
    """The voxels of one specimen, of shape ``model.voxel_shape``, True for void."""
    _check_seed(seed)
    return _voxels(model, int(seed), _SPECIMEN_STREAM)


def generate_voids(model: PoreModel, shape: Shape, seed: int) -> Bools:
    """The specimen of `generate_fine` as ``shape`` elements, True for void, with no loose solid."""
    _check_seed(seed)
    threshold = tuned_threshold(model, shape)
    return drop_loose_solid(void_fractions(generate_fine(model, seed), shape) > threshold)


def tuned_threshold(model: PoreModel, shape: Shape) -> float:
    """The void fraction above which an element is void, so that meshes keep the mean porosity."""
    check_element_shape(model, shape)
    return _tune(model, tuple(shape))


@lru_cache(maxsize=32)
def _tune(model: PoreModel, shape: Shape) -> float:
    pilots = (_voxels(model, seed, _PILOT_STREAM) for seed in range(_PILOT_COUNT))
    fractions = np.stack([void_fractions(pilot, shape) for pilot in pilots])
    return matching_threshold(fractions)


def _voxels(model: PoreModel, seed: int, stream: int) -> Bools:
    field = pore_field(model)
    return field.voids(field.draw_coefficients(np.random.SeedSequence(seed, spawn_key=(stream,))))


def _check_seed(seed: int) -> None:
    if not isinstance(seed, Integral) or not 0 <= seed < SEED_LIMIT:
        raise InputError(f"seed is {seed!r}. Use a whole number from 0 to {SEED_LIMIT - 1}.")
