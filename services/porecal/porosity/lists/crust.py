"""What the positions of listed pores show: the volume that they span, and a porous crust."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.special import bdtrc

from porecal.arrays import Floats
from porecal.porosity.lists.spheres import diameters_of
from porecal.porosity.scans.crust import DepthProfile

# The outline of fewer pores lies too far inside the part's.
LEAST_PORES = 100
_LAYERS, _GRID = 100, 300
_LEAST_CONTRAST, _STANDARD_ERRORS, _CHANCE = 2.0, 3.5, 1e-6
_LEAST_FILL, _MOST_FILL = 0.75, 1.15


class Crust(NamedTuple):
    depth_um: float
    volume_share: float
    """Of the scanned volume."""
    pore_share: float
    """Of the pores' volume."""


def spanned_volume(positions: Floats) -> float:
    """That of their convex hull, which is 0 if they lie in a plane."""
    try:
        return float(ConvexHull(positions).volume)
    except (QhullError, ValueError):
        return 0.0


def outlines_part(positions: Floats, scanned: float) -> bool:
    """Whether the hull of the pores can stand for the surface of the part."""
    fill = spanned_volume(positions) / scanned
    return len(positions) >= LEAST_PORES and _LEAST_FILL < fill < _MOST_FILL


def find_crust(positions: Floats, volumes: Floats) -> Crust | None:
    """The clearest crust round a bar that lies along one of the axes, or its own long axis."""
    centred = positions - positions.mean(axis=0)
    views = [np.delete(centred, axis, axis=1) for axis in range(3)]
    moments, directions = np.linalg.eigh(np.cov(centred.T))
    if moments[2] > 2 * moments[1]:
        views = [min([*views, centred @ directions[:, :2]], key=spanned_volume)]
    crusts = [crust for view in views if (crust := _crust_in(view, volumes))]
    return max(crusts, key=lambda each: each.pore_share - each.volume_share, default=None)


def _crust_in(points: Floats, volumes: Floats) -> Crust | None:
    hull = ConvexHull(points)
    sides = hull.equations
    low, high = points.min(axis=0), points.max(axis=0)
    # An irrational step keeps the samples from lining up with the layers.
    steps = np.arange(_GRID**2)[:, None] * [1 / _GRID**2, (math.sqrt(5) - 1) / 2] % 1
    samples = _depths(low + steps * (high - low), sides)
    edges = np.linspace(0, samples.max(), _LAYERS + 1)
    areas = np.histogram(samples, edges)[0]

    # The pores that make the outline are at no depth whatever the part is like, so say nothing.
    points, volumes = (np.delete(each, hull.vertices, axis=0) for each in (points, volumes))
    if not len(points):
        return None
    # Each pore is spread over its depths. One near the surface cannot reach beyond it.
    depths = np.clip(_depths(points, sides), edges[1] / 2, edges[-1])
    reach = np.minimum(diameters_of(volumes) / 2, depths)
    above = [volumes @ np.clip((edge - depths + reach) / (2 * reach), 0, 1) for edge in edges[:-1]]
    pores = np.diff([*above, volumes.sum()])

    # In a unit that makes both whole numbers, and the pores a small share, as the profile needs.
    scale = 1e9 / volumes.sum()
    profile = DepthProfile(
        areas * 10**7, np.rint(pores * scale).astype(np.int64), float((volumes**2).sum() * scale**2)
    )
    layers = profile.crust_layers()
    volume_share, pore_share = (float(each[:layers].sum() / each.sum()) for each in (areas, pores))
    if pore_share * (1 - volume_share) <= _LEAST_CONTRAST * volume_share * (1 - pore_share):
        return None
    # A thin layer's excess may be a few large pores. So it must be beyond its own scatter, or
    # the layer must hold too many pores for chance.
    error = np.linalg.norm(volumes[depths - reach < edges[layers]]) / volumes.sum()
    is_heavy = pore_share - volume_share > _STANDARD_ERRORS * error * (1 - volume_share)
    count = np.count_nonzero(depths < edges[layers])
    if not (is_heavy or bdtrc(count - 1, len(depths), volume_share) < _CHANCE):
        return None
    return Crust(float(edges[layers]), volume_share, min(pore_share, 1.0))


def _depths(points: Floats, sides: Floats) -> Floats:
    depths = np.full(len(points), np.inf)
    for *normal, offset in sides:
        depths = np.minimum(depths, -(points @ normal + offset))
    return depths
