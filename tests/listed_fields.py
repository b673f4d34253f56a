"""Synthetic pore lists, made by labelling generated fields."""

from functools import lru_cache

import numpy as np
from scipy import ndimage

from porecal.porosity.generate import generate_fine

_field = lru_cache(maxsize=1)(generate_fine)


def write_field_list(path, model, seed, *, has_positions):
    """Write the pores of one field, and return its porosity and its volume in mm³."""
    voids = _field(model, seed)
    metal_and_pores = voids.size - np.count_nonzero(np.isnan(voids))
    voids = voids == 1
    pore = ndimage.label(voids, np.ones((3, 3, 3)))[0][voids] - 1
    counts = np.bincount(pore)
    voxel_mm = model.voxel_um / 1000
    columns = {"Volume [mm^3]": counts * voxel_mm**3}
    for axis, indices in zip("xyz", np.nonzero(voids) if has_positions else (), strict=False):
        columns[f"Center {axis} [mm]"] = np.bincount(pore, indices) / counts * voxel_mm
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, delimiter=",", header=",".join(columns), comments="")
    return counts.sum() / metal_and_pores, metal_and_pores * voxel_mm**3
