"""Seeded porous specimens, as voxels or as elements. The first axis runs along the load."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from numbers import Integral

import numpy as np

from porecal.arrays import Bools, Floats
from porecal.errors import InputError
from porecal.porosity.coarsen import matching_threshold, void_fractions
from porecal.porosity.connectivity import drop_loose_solid
from porecal.porosity.elements import possible_coarsenings
from porecal.porosity.field import correlation_error, pore_field
from porecal.porosity.fractions import draw_fractions
from porecal.porosity.mesh import Mesh, Shape, neck_warning
from porecal.porosity.model import FRACTION, THRESHOLD, PoreModel, voxel_fault
from porecal.porosity.section import resampled, section_cells

SEED_LIMIT = 2**63

# Pilot fields take a stream of their own, so no seed of a user's repeats one.
_PILOT_STREAM = 1
# Tuning samples about this many voxels: 12 fields of the paper's specimen, more of a smaller one.
_PILOT_VOXELS = 120_000_000
_MIN_PILOTS, _MAX_PILOTS = 4, 32
# A mesh nearly as fine as the voxels needs few pilots, and many would fill the memory.
_PILOT_ELEMENTS = 4_000_000
_POROSITY_TOLERANCE = 0.1
# In correlation lengths. Below it a large pore fills several elements, which drawn fractions do
# too seldom: they have the right covariance, but their extremes are less tied together.
_SEVERAL_ELEMENTS_TO_A_PORE = 5
_CORRELATION_TOLERANCE = 0.02


class _UnresolvedError(InputError):
    """The elements are too large for a threshold to represent the pores."""


def generate_fine(model: PoreModel, seed: int) -> Mesh:
    """The voxels of one specimen, of shape ``model.voxel_shape``."""
    _check_seed(seed)
    if fault := voxel_fault(model):
        raise InputError(fault)
    section = section_cells(model, *model.voxel_shape[1:])
    return _cut_to(section, _voxels(model, section, int(seed)))


def generate_voids(model: PoreModel, shape: Shape, seed: int) -> Mesh:
    """One specimen as ``shape`` elements, by the coarsening that `chosen_coarsening` names.

    By `threshold` it is the specimen of `generate_fine`, with no loose solid. By `fraction` it is
    one with the same statistics.
    """
    _check_seed(seed)
    if chosen_coarsening(model, shape) == FRACTION:
        return draw_fractions(model, _hashable(shape), int(seed))
    section = section_cells(model, *shape[1:])
    fractions = void_fractions(_voxels(model, section, int(seed)), shape)
    voids = fractions > tuned_threshold(model, shape)
    return _cut_to(section, drop_loose_solid(voids | ~section))


def chosen_coarsening(model: PoreModel, shape: Shape) -> str:
    """`threshold` where it is allowed and works, and otherwise `fraction`. No seed changes it."""
    possible = possible_coarsenings(model, shape)
    if THRESHOLD not in possible:
        return FRACTION
    try:
        tuned_threshold(model, shape)
    except _UnresolvedError:
        if FRACTION in possible:
            return FRACTION
        raise
    return THRESHOLD


def mesh_warnings(model: PoreModel, shape: Shape, mesh: Mesh) -> Iterator[str]:
    """What to know of a mesh from `generate_voids` before trusting its results."""
    by_threshold = chosen_coarsening(model, shape) == THRESHOLD
    if caution := neck_warning(mesh):
        advice = (
            "Raise the porosity, or use more elements."
            if by_threshold
            else "Check porosity and correlation_length_um."
        )
        yield f"A mesh {caution}. {advice}"
    if by_threshold and (error := correlation_error(model)) > _CORRELATION_TOLERANCE:
        yield (
            f"The generated pores miss the requested correlation by up to {error:.2f}. "
            "Lower correlation_power towards 1, or raise energy."
        )
    lengths = 1000 * model.length_mm / shape[0] / model.correlation_length_um
    if not by_threshold and lengths < _SEVERAL_ELEMENTS_TO_A_PORE:
        yield (
            f"Elements are only {lengths:.1f} correlation lengths, so fraction coarsening may "
            "understate the scatter of failure strain from pores by a fifth or more. Use fewer "
            "elements, or threshold coarsening with a voxel_um that the section fits."
        )


def tuned_threshold(model: PoreModel, shape: Shape) -> float:
    """The void fraction above which an element is void, so that meshes keep the mean porosity.

    It depends on the model and the shape alone. Raises InputError if the elements are too large.
    """
    possible_coarsenings(replace(model, coarsening=THRESHOLD), shape)
    if model.voxel_porosity == 0 or tuple(shape) == model.voxel_shape:
        return 0.5  # Every fraction is 0 or 1.
    outcome = _tune(model, _hashable(shape))
    if isinstance(outcome, str):
        raise _unresolved(model, shape, outcome)
    return outcome


@lru_cache(maxsize=32)
def _tune(model: PoreModel, shape: Shape) -> float | str:
    """The threshold, or why there is none: the cache would not keep an exception."""
    section = section_cells(model, *shape[1:])
    if model.voxel_porosity * (shape[0] * int(section.sum())) < 1:
        return "one void element would exceed a specimen's porosity"
    fractions, porosity = _sample_pilots(model, shape, section)
    # Matching the pilots' own porosity, not the model's, cancels most of their sampling error.
    threshold = matching_threshold(fractions, porosity)
    void_elements = fractions[fractions > threshold]
    kept = void_elements.size / fractions.size
    if abs(kept - porosity) >= _POROSITY_TOLERANCE * porosity:
        return f"the best threshold gives {kept:.3g} for {porosity:.3g}"
    # Some threshold nearly always fits the mean, even where it picks elements at random.
    void_share = float(void_elements.mean())
    if void_share * (1 - porosity) < 2 * porosity * (1 - void_share):
        return "void elements would be hardly more porous than the rest"
    return threshold


def _sample_pilots(model: PoreModel, shape: Shape, section: Bools) -> tuple[Floats, float]:
    """The void fractions in the section of specimens with fixed seeds, and their porosity."""
    count = min(max(_PILOT_VOXELS // math.prod(model.voxel_shape), _MIN_PILOTS), _MAX_PILOTS)
    count = min(count, math.ceil(_PILOT_ELEMENTS / math.prod(shape)))
    fractions, porosities = [], []
    for seed in range(count):
        pilot = _voxels(model, section, seed, stream=_PILOT_STREAM)
        fractions.append(void_fractions(pilot, shape)[:, section])
        if not section.all():
            pilot = pilot[:, resampled(section, *pilot.shape[1:])]
        porosities.append(np.count_nonzero(pilot) / pilot.size)
    return np.stack(fractions), float(np.mean(porosities))


def _voxels(model: PoreModel, section: Bools, seed: int, *, stream: int = 0) -> Bools:
    field = pore_field(model)
    return field.voids(field.draw_coefficients(seed, stream=stream), section)


def _cut_to(section: Bools, voids: Bools) -> Mesh:
    return voids if section.all() else np.where(section, voids, np.float32("nan"))


def _hashable(shape: Shape) -> Shape:
    along, width, thickness = map(int, shape)
    return along, width, thickness


def _unresolved(model: PoreModel, shape: Shape, cause: str) -> InputError:
    edge_um = 1000 * model.length_mm / shape[0]
    return _UnresolvedError(
        f"The elements {[int(count) for count in shape]}, of {edge_um:.0f} µm, cannot represent a "
        f"mean porosity of {model.mean_porosity:.3g} with correlation_length_um = "
        f"{model.correlation_length_um:g}: {cause}. Use more elements, a smaller gauge section or "
        "fraction coarsening."
    )


def _check_seed(seed: int) -> None:
    if not isinstance(seed, Integral) or not 0 <= seed < SEED_LIMIT:
        raise InputError(f"seed is {seed!r}. Use a whole number from 0 to {SEED_LIMIT - 1}.")
