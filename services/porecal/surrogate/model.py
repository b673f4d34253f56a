"""The surrogate of a whole study: a model of each quantity's logarithm on each realization."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from porecal.arrays import Floats, Ints
from porecal.compiled import exponentials
from porecal.surrogate.box import ParameterBox


class QuantityModel(Protocol):
    """Points are normalised, and values are logarithms. It uses the first `realizations`."""

    @property
    def description(self) -> str:
        """What was fitted, in words."""

    def at_points(self, x: Floats, realizations: int) -> Floats:
        """(points, realizations)"""

    def at_centres(self, x: Floats, realizations: int) -> tuple[Floats, Floats]:
        """The same, and the variance of the surrogate's error, (points,)."""

    def mean_on_grid(self, x: Floats, axes: Ints, nodes: Floats, realizations: int) -> Floats:
        """The mean over realizations on `grid_points`, (batch, grid points)."""


class Response(NamedTuple):
    """Predictions in the quantities' own units. The last axis runs over the quantities."""

    on_grid: Floats
    """(batch, grid points, quantities): the mean over realizations."""
    by_realization: Floats
    """(batch, realizations, quantities), at the centres."""
    error: Floats
    """(batch, quantities): the standard deviation of the surrogate's error, at the centres."""


def grid_points(centres: Floats, axes: Sequence[int] | Ints, values: Floats) -> Floats:
    """(batch × grid points, parameters), around `centres` of shape (batch, parameters).

    Parameter `axes[a]` takes the values `values[batch, a]`. The grid is their tensor product,
    the first varying slowest, with the other parameters held at the centres.
    """
    per_axis = values.shape[2]
    points = np.repeat(centres, per_axis ** len(axes), axis=0)
    for level, axis in enumerate(axes):
        levels = points.reshape(len(centres), per_axis**level, per_axis, -1, centres.shape[1])
        levels[..., axis] = values[:, level, None, :, None]
    return points


@dataclass(frozen=True)
class Surrogate:
    box: ParameterBox
    realizations: int
    models: Mapping[str, QuantityModel]

    def on_first(self, realizations: int) -> "Surrogate":
        """The same fit, blind to the later realizations."""
        return replace(self, realizations=realizations)

    def respond(
        self, names: Sequence[str], centres: Floats, axes: Sequence[int], values: Floats
    ) -> Response:
        """Predict the quantities `names` at `centres`, and on the `grid_points` around them."""
        x = np.ascontiguousarray(self.box.normalised(centres))
        parts = [self.models[name].at_centres(x, self.realizations) for name in names]
        on_grid = self._mean_logs(names, centres, axes, values)
        each, variance = (np.stack(part, axis=-1) for part in zip(*parts, strict=True))
        by_realization = _from_logs(each)
        mean = by_realization.mean(axis=1)
        # The grid holds means of logarithms, which lie below the logarithms of means.
        correction = np.log(mean) - each.mean(axis=1)
        return Response(
            _from_logs(on_grid + correction[:, None]), by_realization, mean * np.sqrt(variance)
        )

    def geometric_means(
        self, names: Sequence[str], centres: Floats, axes: Sequence[int], values: Floats
    ) -> Floats:
        """Over realizations, on the `grid_points`: (batch, grid points, quantities)."""
        return _from_logs(self._mean_logs(names, centres, axes, values))

    def _mean_logs(
        self, names: Sequence[str], centres: Floats, axes: Sequence[int], values: Floats
    ) -> Floats:
        indices, count = np.array(axes, np.int64), self.realizations
        x = np.ascontiguousarray(self.box.normalised(centres))
        low, width = self.box.low[indices, None], self.box.width[indices, None]
        nodes = np.ascontiguousarray(2 * (values - low) / width - 1)
        means = [self.models[name].mean_on_grid(x, indices, nodes, count) for name in names]
        return np.stack(means, axis=-1)

    def by_quantity(self, names: Sequence[str], points: Floats) -> Floats:
        """(quantities, points, realizations)"""
        x = np.ascontiguousarray(self.box.normalised(points))
        values = np.empty((len(names), len(x), self.realizations))
        for name, out in zip(names, values, strict=True):
            exponentials(
                self.models[name].at_points(x, self.realizations).ravel(), 1.0, out.ravel()
            )
        return values

    def by_realization(self, names: Sequence[str], points: Floats) -> Floats:
        """(points, realizations, quantities)"""
        return np.moveaxis(self.by_quantity(names, points), 0, -1)

    def mean(self, names: Sequence[str], points: Floats) -> Floats:
        """Over realizations, (points, quantities)."""
        return np.asarray(self.by_quantity(names, points).mean(axis=2).T)


def _from_logs(logs: Floats) -> Floats:
    values = np.empty(logs.shape)
    exponentials(logs.ravel(), 1.0, values.ravel())
    return values
