"""The surrogate of a whole study: a pooled Gaussian process for each quantity."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.surrogate import gp
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.runs import Observations

_FORMAT = 1


class Response(NamedTuple):
    """Predictions in the quantities' own units. The last axis runs over the quantities."""

    on_grid: Floats
    """(batch, grid points, quantities): the mean over realizations."""
    by_realization: Floats
    """(batch, realizations, quantities), at the centres."""
    error: Floats
    """(batch, quantities): the standard deviation of the surrogate's error, at the centres."""


@dataclass(frozen=True)
class QuantityModel:
    kernel: gp.Kernel
    data: Observations
    variance_scale: float
    """Cross-validated squared errors over the variances that the process claimed for them."""

    @cached_property
    def process(self) -> gp.GaussianProcess:
        return gp.condition(self.kernel, self.data)

    def respond(
        self, centres: Floats, axes: Mapping[int, Floats], realizations: int
    ) -> tuple[Floats, Floats, Floats]:
        """One quantity's slice of a `Response`, for normalised points."""
        process, x = self.process, self.data.x
        trend, offset, varying = self.kernel.variances
        share = 1 / realizations

        # The squared exponential is a product over parameters. So a tensor grid needs one factor
        # for each value on each axis, and not one for each of its points.
        held = np.ones(x.shape[1])
        held[list(axes)] = 0
        factors = [(self.kernel.correlation(centres * held, x * held) * process.weights)[:, None]]
        slopes = process.weights @ x
        linear = (centres * held @ slopes)[:, None]
        for axis, values in axes.items():
            gaps = (values[..., None] - x[:, axis]) / (np.sqrt(2) * self.kernel.lengths[axis])
            factors.append(np.exp(-gaps * gaps))
            linear = (linear[..., None] + slopes[axis] * values[:, None]).reshape(len(centres), -1)
        smooth = _sum_of_products(factors)
        constant = (1 + share * offset) * process.weights.sum()
        on_grid = constant + linear + (trend + share * varying) * smooth

        g = self.kernel.correlation(centres, x)
        membership = self.data.realization[:, None] == np.arange(realizations)
        own = (offset + varying * g) @ (process.weights[:, None] * membership)
        shared = self.kernel.covariance(centres, x, g, 0.0) @ process.weights
        by_realization = np.exp(process.centre + process.scale * (shared[:, None] + own))

        mean = by_realization.mean(axis=1)
        geometric_mean = np.exp(process.centre + process.scale * (shared + own.mean(axis=1)))
        variance = process.variance(centres, self.kernel.covariance(centres, x, g, share), share)
        return (
            np.exp(process.centre + process.scale * on_grid) * (mean / geometric_mean)[:, None],
            by_realization,
            mean * np.sqrt(self.variance_scale * variance),
        )


def _sum_of_products(factors: Sequence[Floats]) -> Floats:
    """Σ over runs of the outer product of (batch, values, runs) factors, as (batch, points)."""
    product = factors[0]
    batch, _, runs = product.shape
    if len(factors) == 1:
        return np.asarray(product.sum(axis=2))
    for factor in factors[1:-1]:
        product = (product[:, :, None] * factor[:, None]).reshape(batch, -1, runs)
    return (product @ factors[-1].transpose(0, 2, 1)).reshape(batch, -1)


@dataclass(frozen=True)
class Surrogate:
    box: ParameterBox
    realizations: int
    models: Mapping[str, QuantityModel]

    def respond(
        self, centres: Floats, axes: Mapping[int, Floats], names: Sequence[str]
    ) -> Response:
        """Predict the quantities `names` at `centres`, (batch, parameters), and around them.

        `axes` maps a parameter's index to its values, (batch, values). The grid is their tensor
        product, the first varying slowest, with the other parameters held at the centres.
        """
        low, width = self.box.low, self.box.width
        normalised = {i: 2 * (values - low[i]) / width[i] - 1 for i, values in axes.items()}
        x = self.box.normalised(centres)
        slices = [self.models[name].respond(x, normalised, self.realizations) for name in names]
        return Response(*(np.stack(parts, axis=-1) for parts in zip(*slices, strict=True)))

    def to_bytes(self) -> bytes:
        """As an .npz file of plain arrays."""
        arrays: dict[str, Any] = {"format": _FORMAT, "realizations": self.realizations}
        arrays |= vars(self.box) | {"quantities": list(self.models)}
        for name, model in self.models.items():
            parts = vars(model.data) | {"logs": model.kernel.logs, "scale": model.variance_scale}
            arrays |= {f"{name}.{part}": values for part, values in parts.items()}
        file = io.BytesIO()
        np.savez(file, **arrays)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Surrogate":
        try:
            arrays = dict(np.load(io.BytesIO(content), allow_pickle=False))
            is_known = arrays["format"] == _FORMAT
        except Exception:  # numpy and zipfile raise a dozen kinds for a foreign file
            is_known = False
        if not is_known:
            raise InputError("the artifact is not a surrogate: pass the one that Fit returned")
        box = ParameterBox(tuple(arrays["names"].tolist()), arrays["low"], arrays["high"])
        models = {
            name: QuantityModel(
                gp.Kernel(arrays[f"{name}.logs"], len(box.names)),
                Observations(*(arrays[f"{name}.{part}"] for part in Observations.__annotations__)),
                float(arrays[f"{name}.scale"]),
            )
            for name in arrays["quantities"].tolist()
        }
        return cls(box, int(arrays["realizations"]), models)
