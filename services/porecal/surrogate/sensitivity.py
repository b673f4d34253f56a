"""What each parameter does to each quantity, by the surrogate's mean over realizations."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from porecal.arrays import Floats
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.model import Surrogate

_SAMPLES = 4096

Indices = dict[str, dict[str, dict[str, float]]]
"""By quantity, by parameter, and by the fields of `Sobol`."""


class Sobol(NamedTuple):
    """Shares of a quantity's variance over the box. Each is (quantities, parameters)."""

    first_order: Floats
    total: Floats


def sobol_indices(function: Callable[[Floats], Floats], box: ParameterBox) -> Sobol:
    """Of a map from (points, parameters) to (points, quantities), by Saltelli's estimator."""
    # scipy drops axes of length one, so the first quantity and an idle parameter go in as well.
    ranges = [*map(stats.uniform, box.low, box.width), stats.uniform()]

    def padded(points: Floats) -> Floats:
        values = function(np.ascontiguousarray(points[:-1].T)).T
        return np.vstack([values, values[:1]])

    found = stats.sobol_indices(func=padded, n=_SAMPLES, dists=ranges, rng=np.random.default_rng(0))
    return Sobol(*(each[:-1, :-1].clip(0, 1) for each in (found.first_order, found.total_order)))


def sensitivities(surrogate: Surrogate, names: Sequence[str]) -> Indices:
    found = sobol_indices(lambda points: surrogate.mean(names, points), surrogate.box)
    return {
        quantity: {
            parameter: {
                kind: float(values[row, column]) for kind, values in found._asdict().items()
            }
            for column, parameter in enumerate(surrogate.box.names)
        }
        for row, quantity in enumerate(names)
    }


def response_curves(
    surrogate: Surrogate, names: Sequence[str], through: Floats, count: int = 41
) -> tuple[Floats, Floats]:
    """Each parameter across its range, with the others held at the point `through`.

    The parameters' values, (parameters, count), and the quantities, (parameters, count, names).
    """
    values = np.linspace(surrogate.box.low, surrogate.box.high, count).T
    points = np.tile(through, (len(through), count, 1))
    for axis, along in enumerate(values):
        points[axis, :, axis] = along
    means = surrogate.mean(names, points.reshape(-1, len(through)))
    return values, means.reshape(len(through), count, -1)
