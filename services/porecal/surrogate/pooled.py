"""The surrogate of a whole study: a pooled Gaussian process for each quantity."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from porecal.arrays import Floats, from_npz
from porecal.errors import InputError
from porecal.surrogate import evaluation, gp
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

    @cached_property
    def arrays(self) -> evaluation.Process:
        return evaluation.Process(
            np.ascontiguousarray(self.data.x.T),
            self.kernel.lengths,
            self.data.realization,
            self.process.weights,
            np.ascontiguousarray(self.process.inverse_factor),
            *self.kernel.variances,
        )


@dataclass(frozen=True)
class Surrogate:
    box: ParameterBox
    realizations: int
    models: Mapping[str, QuantityModel]

    def respond(
        self, names: Sequence[str], centres: Floats, axes: Sequence[int], values: Floats
    ) -> Response:
        """Predict the quantities `names` at `centres`, (batch, parameters), and around them.

        Parameter `axes[a]` takes the values `values[batch, a]`. The grid is their tensor product,
        the first varying slowest, with the other parameters held at the centres.
        """
        indices, count = np.array(axes, np.int64), self.realizations
        x = np.ascontiguousarray(self.box.normalised(centres))
        low, width = self.box.low[indices, None], self.box.width[indices, None]
        nodes = np.ascontiguousarray(2 * (values - low) / width - 1)
        models = [self.models[name] for name in names]
        parts = [
            (
                evaluation.mean_on_grid(model.arrays, 1 / count, x, indices, nodes),
                *evaluation.at_centres(model.arrays, count, x),
            )
            for model in models
        ]
        on_grid, each, variance = (np.stack(part, axis=-1) for part in zip(*parts, strict=True))
        centre, scale, noise, variance_scale = np.array(
            [
                (m.process.centre, m.process.scale, m.kernel.noises[-1], m.variance_scale)
                for m in models
            ]
        ).T
        by_realization = np.exp(centre + scale * each)
        mean = by_realization.mean(axis=1)
        # The grid holds means of logarithms, which lie below the logarithms of means.
        correction = mean / np.exp(centre + scale * each.mean(axis=1))
        return Response(
            on_grid=np.exp(centre + scale * on_grid) * correction[:, None],
            by_realization=by_realization,
            error=mean * scale * np.sqrt(variance_scale * (variance + noise)),
        )

    def by_realization(self, names: Sequence[str], points: Floats) -> Floats:
        """(points, realizations, quantities)"""
        return self.respond(names, points, [], np.empty((len(points), 0, 1))).by_realization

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
            arrays = from_npz(content)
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
