"""One quantity as a Gaussian process that the realizations share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from porecal.arrays import Floats, Ints
from porecal.surrogate import evaluation, gp
from porecal.surrogate.runs import Observations


@dataclass(frozen=True)
class PooledModel:
    kernel: gp.Kernel
    data: Observations
    variance_scale: float = 1.0
    """Cross-validated squared errors over the variances that the process claimed for them."""

    @property
    def description(self) -> str:
        return "Gaussian process"

    @cached_property
    def process(self) -> gp.GaussianProcess:
        return gp.condition(self.kernel, self.data)

    @cached_property
    def _arrays(self) -> evaluation.Process:
        return evaluation.Process(
            np.ascontiguousarray(self.data.x.T),
            self.kernel.lengths,
            self.data.realization,
            self.process.weights,
            np.ascontiguousarray(self.process.inverse_factor),
            *self.kernel.variances,
        )

    def predict(self, x: Floats, realization: Ints) -> tuple[Floats, Floats]:
        """The mean and the unscaled variance of new runs, each (runs,)."""
        return self.process.predict(x, realization)

    def at_points(self, x: Floats, realizations: int) -> Floats:
        trend, offset, varying = self.kernel.variances
        weights = self.process.weights[:, None]
        own = weights * (self.data.realization[:, None] == np.arange(realizations))
        linear = weights.sum() + offset * own.sum(axis=0) + x @ (self.data.x.T @ weights)
        curved = evaluation.correlations(self._arrays, x) @ (trend * weights + varying * own)
        return self._as_logs(linear + curved)

    def at_centres(self, x: Floats, realizations: int) -> tuple[Floats, Floats]:
        each, variance = evaluation.at_centres(self._arrays, realizations, x)
        unit = self.variance_scale * self.process.scale**2
        return self._as_logs(each), unit * (variance + self.kernel.noises[-1])

    def mean_on_grid(self, x: Floats, axes: Ints, nodes: Floats, realizations: int) -> Floats:
        return self._as_logs(evaluation.mean_on_grid(self._arrays, realizations, x, axes, nodes))

    def _as_logs(self, standardised: Floats) -> Floats:
        return self.process.centre + self.process.scale * standardised
