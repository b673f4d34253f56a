"""Seeded porous specimens, as voxels or as elements. The first axis runs along the load."""

import math
from functools import lru_cache
from numbers import Integral

import numpy as np

from porecal.arrays import Bools, Floats
from porecal.errors import InputError
from porecal.porosity.coarsen import matching_threshold, void_fractions
from porecal.porosity.connectivity import drop_loose_solid
from porecal.porosity.field import pore_field
from porecal.porosity.model import PoreModel, Shape, check_element_shape

SEED_LIMIT = 2**63

# Pilot fields take a stream of their own, so no seed of a user's repeats one.
_PILOT_STREAM = 1
# Tuning samples about this many voxels: 12 fields of the paper's specimen, more of a smaller one.
_PILOT_VOXELS = 120_000_000
_MIN_PILOTS, _MAX_PILOTS = 4, 32
# A mesh nearly as fine as the voxels needs few pilots, and many would fill the memory.
_PILOT_ELEMENTS = 4_000_000
_POROSITY_TOLERANCE = 0.1


def generate_fine(model: PoreModel, seed: int) -> Bools:
    """The voxels of one specimen, of shape ``model.voxel_shape``, True for void."""
    _check_seed(seed)
    field = pore_field(model)
    return field.voids(field.draw_coefficients(int(seed)))


def generate_voids(model: PoreModel, shape: Shape, seed: int) -> Bools:
    """The specimen of `generate_fine` as ``shape`` elements, True for void, with no loose solid."""
    _check_seed(seed)
    threshold = tuned_threshold(model, shape)
    return drop_loose_solid(void_fractions(generate_fine(model, seed), shape) > threshold)


def tuned_threshold(model: PoreModel, shape: Shape) -> float:
    """The void fraction above which an element is void, so that meshes keep the mean porosity.

    It depends on the model and the shape alone. Raises InputError if the elements are too large.
    """
    check_element_shape(model, shape)
    if model.mean_porosity == 0 or tuple(shape) == model.voxel_shape:
        return 0.5  # Every fraction is 0 or 1.
    return _tune(model, tuple(shape))


@lru_cache(maxsize=32)
def _tune(model: PoreModel, shape: Shape) -> float:
    if model.mean_porosity * math.prod(shape) < 1:
        raise _unresolved(model, shape, "one void element would exceed a specimen's porosity")
    fractions, porosity = _sample_pilots(model, shape)
    # Matching the pilots' own porosity, not the model's, cancels most of their sampling error.
    threshold = matching_threshold(fractions, porosity)
    void_elements = fractions[fractions > threshold]
    kept = void_elements.size / fractions.size
    if abs(kept - porosity) >= _POROSITY_TOLERANCE * porosity:
        raise _unresolved(model, shape, f"the best threshold gives {kept:.3g} for {porosity:.3g}")
    # Some threshold nearly always fits the mean, even where it picks elements at random.
    void_share = float(void_elements.mean())
    if void_share * (1 - porosity) < 2 * porosity * (1 - void_share):
        raise _unresolved(model, shape, "void elements would be hardly more porous than the rest")
    return threshold


def _sample_pilots(model: PoreModel, shape: Shape) -> tuple[Floats, float]:
    """The void fractions (pilots, *shape) of specimens with fixed seeds, and their porosity."""
    count = min(max(_PILOT_VOXELS // math.prod(model.voxel_shape), _MIN_PILOTS), _MAX_PILOTS)
    count = min(count, math.ceil(_PILOT_ELEMENTS / math.prod(shape)))
    field = pore_field(model)
    fractions, porosities = [], []
    for seed in range(count):
        pilot = field.voids(field.draw_coefficients(seed, stream=_PILOT_STREAM))
        fractions.append(void_fractions(pilot, shape))
        porosities.append(np.count_nonzero(pilot) / pilot.size)
    return np.stack(fractions), float(np.mean(porosities))


def _unresolved(model: PoreModel, shape: Shape, cause: str) -> InputError:
    edge_um = 1000 * model.length_mm / shape[0]
    return InputError(
        f"The elements {[int(count) for count in shape]}, of {edge_um:.0f} µm, cannot represent a "
        f"mean porosity of {model.mean_porosity:.3g} with correlation_length_um = "
        f"{model.correlation_length_um:g}: {cause}. Use more elements or a smaller gauge section."
    )


def _check_seed(seed: int) -> None:
    if not isinstance(seed, Integral) or not 0 <= seed < SEED_LIMIT:
        raise InputError(f"seed is {seed!r}. Use a whole number from 0 to {SEED_LIMIT - 1}.")
