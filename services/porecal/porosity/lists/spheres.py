"""The correlation of pores that are known only by their volumes."""

import math

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.porosity.scans.fit import fit_correlation

_SIZE_CLASSES = 500
_LAGS_A_DIAMETER, _DIAMETERS = 50, 12
# Fitted to generated fields; benchmarks/pore_lists.py measures it on others.
_MERGING = 3.5


def diameters_of(volumes: Floats) -> Floats:
    """Those of spheres with these volumes."""
    return np.cbrt(6 / math.pi * volumes)


def sphere_correlation(diameter_um: float) -> tuple[float, float]:
    """The `correlation_length_um` and `correlation_power` of sparse spheres of one diameter."""
    if not (math.isfinite(diameter_um) and diameter_um > 0):
        raise InputError(f"the pores' diameter is {diameter_um:g} µm: give a number above zero")
    length, power = mixed_sphere_correlation(np.array([math.pi / 6]))
    return length * diameter_um, power


def mixed_sphere_correlation(volumes: Floats) -> tuple[float, float]:
    """The length and power of sparse spheres of these volumes, fitted as a scan's are.

    A sphere of diameter D shares ``1 − 3r/2D + r³/2D³`` of its volume with itself moved by r,
    and R is the mean of that over the pores' volume.
    """
    diameters = diameters_of(volumes)
    edges = np.geomspace(diameters.min() / 1.01, diameters.max() * 1.01, _SIZE_CLASSES)
    weights, moments = (
        np.histogram(diameters, edges, weights=each)[0] for each in (volumes, volumes * diameters)
    )
    mean = moments.sum() / weights.sum()
    classes, weights = moments[weights > 0] / weights[weights > 0] / mean, weights[weights > 0]
    lags = np.arange(_LAGS_A_DIAMETER * _DIAMETERS, dtype=np.float64)
    moved = np.minimum(lags[:, None] / (_LAGS_A_DIAMETER * classes), 1)
    fit = fit_correlation(lags, (1 - 1.5 * moved + 0.5 * moved**3) @ weights / weights.sum())
    assert fit, "R is below 1/12 at twelve mean diameters"
    return float(fit.length * mean / _LAGS_A_DIAMETER), fit.power


def merging_factor(volumes: Floats, porosity: float) -> float:
    """How much shorter the correlation is than that of spheres, if pores have run together.

    A list counts a lobed cluster as one pore, whose sphere is far thicker than its lobes. Such
    clusters grow with the porosity and spread the sizes, so this is 1 for sparse or equal pores.
    """
    logs = np.log(diameters_of(volumes))
    variance = np.average((logs - np.average(logs, weights=volumes)) ** 2, weights=volumes)
    return math.exp(-_MERGING * math.sqrt(variance * porosity))
