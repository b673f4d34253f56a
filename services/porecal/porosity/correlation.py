"""The correlation of a binary pore field, and that of the Gaussian field it is cut from.

A voxel is void where a unit Gaussian field lies below ``y* = Φ⁻¹(p)``, for porosity p.
"""

import numpy as np
from scipy.special import ndtri, owens_t

from porecal.arrays import Floats

_TABLE_POINTS = 20_001


def power_exponential(distance: Floats, length: float, power: float) -> Floats:
    """The paper's fit to the correlation of the normalised void indicator Z."""
    return np.exp(-((distance / length) ** power))


def binary_correlation(gaussian: Floats, porosity: float) -> Floats:
    """R_ZZ for a Gaussian correlation ρ in (−1, 1].

    ``R_ZZ = 1 − 2 T(y*, a) / (p (1 − p))`` with ``a = sqrt((1 − ρ) / (1 + ρ))`` and Owen's T,
    since two such Gaussians both lie below y* with probability ``p − 2 T(y*, a)``.
    """
    slope = np.sqrt((1 - gaussian) / (1 + gaussian))
    correlation: Floats = 1 - 2 * owens_t(ndtri(porosity), slope) / (porosity * (1 - porosity))
    return correlation


def gaussian_correlation(binary: Floats, porosity: float) -> Floats:
    """The ρ that gives each R_ZZ in [0, 1]: the inverse of `binary_correlation`."""
    # R_ZZ has a square-root cusp at ρ = 1 but is smooth in Owen's a, so tabulate against a.
    slope = np.linspace(1, 0, _TABLE_POINTS)
    table = binary_correlation(_correlation_at(slope), porosity)
    return _correlation_at(np.interp(binary, table, slope))


def _correlation_at(slope: Floats) -> Floats:
    return (1 - slope**2) / (1 + slope**2)
