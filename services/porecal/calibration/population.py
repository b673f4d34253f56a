"""The specimens that draws from the posterior imply, and the sources of their scatter.

A specimen is the surrogate's mean at its own embedded values, plus a Gaussian for its pores and
one for noise. So it has the likelihood's mean and covariance, and the skew of the response.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import interpolate, stats

from porecal.arrays import Floats
from porecal.calibration.moments import (
    BETA_SHAPE,
    moments_of,
    quadrature,
    respond_at_nodes,
)
from porecal.calibration.pore_scatter import pore_covariance, scaled
from porecal.calibration.prior import Prior
from porecal.surrogate.model import Response, Surrogate

PORES, NOISE = "pores", "noise"
_DRAWS = 2000
_DRAWS_AT_A_TIME = 100
_SPECIMENS_PER_DRAW = 2048


@dataclass(frozen=True)
class Prediction:
    data_mean: float
    data_sd: float
    predicted_mean: float
    predicted_sd: float
    """The scatter of specimens, with the fitted noise."""
    model_sd: float
    """The scatter from pores and embedded variability alone."""
    pore_sd: float


@dataclass(frozen=True)
class Share:
    """Of a quantity's predicted variance, with its 90 % interval."""

    mean: float
    q05: float
    q95: float


class Layers(NamedTuple):
    """Specimens, (count, quantities), with one more source of scatter in each array."""

    pores: Floats
    embedded: Floats
    noise: Floats


class Population:
    def __init__(self, surrogate: Surrogate, prior: Prior, draws: Floats, seed: int = 0) -> None:
        """`draws` is (..., sampled)."""
        self._prior, self._seed = prior, seed
        chosen = np.random.default_rng(seed).choice(draws.reshape(-1, draws.shape[-1]), _DRAWS)
        parts = [
            respond_at_nodes(surrogate, prior.data.names, *prior.split(some)[:2], prior.embedded)
            for some in np.split(chosen, _DRAWS // _DRAWS_AT_A_TIME)
        ]
        response = Response(*map(np.concatenate, zip(*parts, strict=True)))
        self._on_grid = response.on_grid
        pores = scaled(pore_covariance(surrogate, prior.data), prior.pore_scales(chosen))
        self.moments = moments_of(response, len(prior.embedded), pores)
        self.noise = prior.split(chosen)[2]

    def predictions(self) -> dict[str, Prediction]:
        """Means and variances of specimens, averaged over the draws."""
        data, moments = self._prior.data, self.moments
        pores = _variances(moments.pores).mean(axis=0)
        model = pores + _variances(moments.embedded).mean(axis=0)
        sds = np.sqrt([model + (self.noise**2).mean(axis=0), model, pores])
        rows = np.column_stack([data.mean, data.sd, moments.mean.mean(axis=0), *sds]).tolist()
        return {name: Prediction(*row) for name, row in zip(data.names, rows, strict=True)}

    def shares(self) -> dict[str, dict[str, Share]]:
        """By quantity, then by source: the pores, each embedded parameter, and noise."""
        embedded = [self._prior.box.names[index] for index in self._prior.embedded]
        parts = np.array([_variances(self.moments.pores), *self._by_parameter(), self.noise**2])
        means = parts.mean(axis=1) / parts.mean(axis=1).sum(axis=0)
        table = np.stack([means, *np.quantile(parts / parts.sum(axis=0), (0.05, 0.95), axis=1)])
        return {
            name: {
                source: Share(*row)
                for source, row in zip([PORES, *embedded, NOISE], rows, strict=True)
            }
            for name, rows in zip(self._prior.data.names, table.T.tolist(), strict=True)
        }

    def quantiles(self, shares: tuple[float, ...]) -> Floats:
        """Of the specimens of each draw, (shares, draws, quantities)."""
        rng, found = np.random.default_rng(self._seed), []
        sds = np.sqrt(_variances(self.moments.pores) + self.noise**2)
        for rows in np.split(np.arange(_DRAWS), _DRAWS // _DRAWS_AT_A_TIME):
            # New points each time, or their error in the tail would be that of every draw.
            sequence = stats.qmc.Sobol(1 + len(self._prior.embedded), rng=rng)
            cube = sequence.random(_SPECIMENS_PER_DRAW)
            specimens = self._on_grid[rows].mT @ _interpolation(cube[:, 1:]).T
            specimens += sds[rows, :, None] * stats.norm.ppf(cube[:, 0])
            found.append(np.quantile(np.sort(specimens), shares, axis=2, method="hazen"))
        return np.concatenate(found, axis=1)

    def layers(self) -> Layers:
        """About the predicted mean, whose own uncertainty is no scatter of specimens."""
        rng, moments = np.random.default_rng(self._seed), self.moments
        weights = _interpolation(rng.random((_DRAWS, len(self._prior.embedded))))
        embedded = np.einsum("dg,dgq->dq", weights, self._on_grid) - moments.mean
        unit = self._prior.data.sd
        variances, axes = np.linalg.eigh(moments.pores / np.outer(unit, unit))
        normal = np.sqrt(variances.clip(min=0)) * rng.standard_normal(variances.shape)
        pores = moments.mean.mean(axis=0) + unit * np.einsum("dqa,da->dq", axes, normal)
        return Layers(pores, pores + embedded, pores + embedded + rng.normal(0, self.noise))

    def _by_parameter(self) -> Iterator[Floats]:
        """The embedded variance, divided in proportion to the parameters' main effects."""
        count, weights = len(self._prior.embedded), quadrature(len(self._prior.embedded), 1)[1]
        deviations = self._on_grid - self.moments.mean[:, None]
        effects = []
        for axis in range(count):
            grid = deviations.reshape(
                _DRAWS, len(weights) ** axis, len(weights), -1, self.noise.shape[1]
            )
            before, after = quadrature(count, axis)[1], quadrature(count, count - axis - 1)[1]
            effects.append(weights @ np.einsum("b,dbnaq,a->dnq", before, grid, after) ** 2)
        for effect in effects:
            yield _variances(self.moments.embedded) * effect / np.maximum(sum(effects), 1e-300)


def _variances(covariances: Floats) -> Floats:
    return np.diagonal(covariances, axis1=1, axis2=2)


def _interpolation(cube: Floats) -> Floats:
    """Weights, (points, grid points), of the polynomial through the quadrature's grid.

    The points' ξ have the cumulative probabilities `cube`, (points, embedded).
    """
    nodes = quadrature(cube.shape[1])[0]
    lagrange = interpolate.BarycentricInterpolator(nodes, np.eye(len(nodes)), rng=0)
    weights = np.ones((len(cube), 1))
    for xi in 2 * stats.beta.ppf(cube.T, BETA_SHAPE, BETA_SHAPE) - 1:
        weights = (weights[:, :, None] * lagrange(xi)[:, None]).reshape(len(cube), -1)
    return weights
