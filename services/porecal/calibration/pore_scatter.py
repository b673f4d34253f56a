"""The covariance that pores give specimens, estimated once.

A few realizations estimate it roughly, and its errors change with the parameters. Estimated anew
at each draw, it would pull the posterior to wherever those errors happen to suit the specimens.
Taken as exact, it would make basis values unsafe. So the sampler scales it, by quantity.
"""

import numpy as np

from porecal.arrays import Floats
from porecal.calibration.measurements import Measurements
from porecal.surrogate.model import Surrogate

_CANDIDATES, _POINTS, _ITERATIONS = 512, 32, 6
_DIFFERENCE_STEP = 1e-4
# Of the specimens' variance.
_NEGLIGIBLE_SHARE = 0.02

_last_matched: list[tuple[Surrogate, Measurements, Floats]] = []


def pore_covariance(surrogate: Surrogate, data: Measurements) -> Floats:
    """Between realizations, (quantities, quantities), averaged over `matching_points`."""
    values = surrogate.by_realization(data.names, matching_points(surrogate, data))
    deviations = (values - values.mean(axis=1, keepdims=True)).reshape(-1, len(data.names))
    return np.asarray(deviations.T @ deviations / (_POINTS * (surrogate.realizations - 1)))


def are_pores_negligible(surrogate: Surrogate, data: Measurements) -> bool:
    return bool((np.diag(pore_covariance(surrogate, data)) < _NEGLIGIBLE_SHARE * data.sd**2).all())


def steady_errors(surrogate: Surrogate, data: Measurements) -> tuple[Floats, Floats]:
    """At `matching_points`: the surrogate's error, and the mean over the geometric mean.

    An error that grew with the surrogate's doubt would draw the posterior to where it knows
    least. So it is one number for each quantity, and never more than half of its yardstick.
    """
    points = matching_points(surrogate, data)
    response = surrogate.respond(data.names, points, [], np.empty((len(points), 0, 1)))
    each = response.by_realization
    ratios = each.mean(axis=1) / np.exp(np.log(each).mean(axis=1))
    return np.minimum(np.median(response.error, axis=0), data.yardsticks / 2), ratios.mean(axis=0)


def scaled(covariance: Floats, scales: Floats) -> Floats:
    """(batch, quantities, quantities), with the standard deviations multiplied by `scales`."""
    return covariance * scales[:, :, None] * scales[:, None]


def matching_points(surrogate: Surrogate, data: Measurements) -> Floats:
    """Every embedding asks for those of the same surrogate and specimens, so the last are kept."""
    for known_surrogate, known_data, points in _last_matched:
        if known_surrogate is surrogate and known_data is data:
            return points
    points = _matching_points(surrogate, data)
    _last_matched[:] = [(surrogate, data, points)]
    return points


def _matching_points(surrogate: Surrogate, data: Measurements) -> Floats:
    """Parameters that come near the specimens' means, whatever is embedded.

    They are the best of a random set after a few Levenberg–Marquardt steps, so they stay spread
    along whatever the means do not determine.
    """
    box, size = surrogate.box, len(surrogate.box.names)

    def gaps(cube: Floats) -> Floats:
        points = (box.low + box.width * cube).reshape(-1, size)
        found = (surrogate.mean(data.names, points) - data.mean) / data.sd
        return found.reshape(*cube.shape[:-1], -1)

    cube = np.random.default_rng(0).random((_CANDIDATES, size))
    cube = cube[np.argsort((gaps(cube) ** 2).sum(axis=1))[:_POINTS]]
    gap, damping = gaps(cube), np.full((_POINTS, 1, 1), 10.0)
    for _ in range(_ITERATIONS):
        moved = gaps(cube[:, None] + _DIFFERENCE_STEP * np.eye(size))
        slopes = (moved - gap[:, None]) / _DIFFERENCE_STEP
        # A parameter that would leave the box is held, so that the others make up for it.
        descent = -(slopes @ gap[..., None])[..., 0]
        slopes[((cube == 0) & (descent < 0)) | ((cube == 1) & (descent > 0))] = 0
        step = np.linalg.solve(slopes @ slopes.mT + damping * np.eye(size), slopes @ gap[..., None])
        tried = (cube - step[..., 0]).clip(0, 1)
        new_gap = gaps(tried)
        is_better = (new_gap**2).sum(axis=1) < (gap**2).sum(axis=1)
        cube[is_better], gap[is_better] = tried[is_better], new_gap[is_better]
        damping[~is_better] *= 10
    return np.asarray(box.low + box.width * cube)
