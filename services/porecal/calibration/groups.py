"""The likelihood of groups that share a material and differ in porosity.

For each quantity, the logarithm of the mean of group g is

    y_g = f(parameters, p_g) + offset + drift (p_g − p̄) + u_g + e_g

where f is the simulator and p the porosity. `offset` is the model's own error. `drift` is a change
of the metal that goes along with porosity, since one process setting causes both. u_g is what else
sets the group's metal apart, and has the standard deviation `between`. e_g is the sampling error.
All four are Gaussian, and are integrated out by Woodbury's identity. The sizes of the first three
are unknown, and are summed out over a few levels.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import special

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.tensile.quantities import QUANTITIES, check_quantity_names

MOST_GROUPS = 200
# Ductility falls fastest with the first pores, and is far smoother in the root.
ROOT_POROSITY = "root_porosity"
CORRECTIONS = ("offset", "drift", "between")
# Levels are shares of a quantity's tolerance, and those of the drift are for 1 % of porosity.
_OFFSETS = {0.05: 0.5, 0.2: 0.35, 0.6: 0.15}
_DRIFTS, _DRIFT_POROSITY = {0.2: 0.4, 0.6: 0.35, 2.0: 0.25}, 0.01
# A half-Cauchy distribution: a few groups cannot rule out that the next is far off.
_BETWEEN = {level: level / (1 + level**2) for level in 0.1 * 2.0 ** np.arange(7)}
# A group's own variance is averaged with the pooled one, which counts as so many specimens.
_POOLED_WEIGHT = 4


@dataclass(frozen=True)
class Groups:
    """`means`, `sd` and `counts` are (groups, quantities). What is unknown is NaN, or counts 0."""

    quantities: tuple[str, ...]
    porosities: Floats
    means: Floats
    sd: Floats
    counts: Floats

    def __post_init__(self) -> None:
        check_quantity_names(self.quantities)
        if len(self.porosities) > MOST_GROUPS:
            raise InputError(f"there are {len(self.porosities)} groups: the limit is {MOST_GROUPS}")
        if not ((self.porosities >= 0) & (self.porosities < 0.5)).all():
            raise InputError("a group's porosity is not a ratio under 0.5, as 0.004 is for 0.4 %")
        if not self.quantities:
            raise InputError("no quantity is known at two porosities: add groups or columns")
        for name, means, sd, counts in zip(
            self.quantities, self.means.T, self.sd.T, self.counts.T, strict=True
        ):
            known = counts > 0
            if len(set(self.porosities[known])) < 2:
                raise InputError(f"{name} is not known at two porosities: leave it out")
            are_valid = np.isfinite(means) & (means > 0) & ~np.isinf(sd) & ~(sd < 0)
            if not are_valid[known].all():
                raise InputError(f"a group's {name} is not a positive number: correct or omit it")

    @property
    def reference(self) -> float:
        """p̄, the porosity at which the drift is zero."""
        return float(self.porosities.mean())

    @property
    def tolerances(self) -> Floats:
        return np.array([QUANTITIES[name].tolerance for name in self.quantities])

    @property
    def within(self) -> Floats:
        """The pooled scatter in a group over its mean, (quantities,). It is 0 if none is known."""
        freedom, squares = self._scatters
        return np.sqrt((freedom * squares).sum(axis=0) / np.maximum(freedom.sum(axis=0), 1))

    @property
    def sampling_variances(self) -> Floats:
        """Of the logarithms of the means."""
        freedom, squares = self._scatters
        steadied = (freedom * squares + _POOLED_WEIGHT * self.within**2) / (
            freedom + _POOLED_WEIGHT
        )
        return np.asarray(steadied / np.maximum(self.counts, 1))

    @property
    def _scatters(self) -> tuple[Floats, Floats]:
        is_known = (self.counts > 1) & ~np.isnan(self.sd)
        return is_known * (self.counts - 1), np.where(is_known, (self.sd / self.means) ** 2, 0)


class GroupLikelihood:
    """Of one quantity. `surrogate_error` is a share, which may be common to the groups or not."""

    def __init__(self, groups: Groups, name: str, surrogate_error: float) -> None:
        column = groups.quantities.index(name)
        self._known = groups.counts[:, column] > 0
        self._logs = np.log(groups.means[self._known, column])
        along = groups.porosities[self._known] - groups.reference
        self._basis = np.column_stack([np.ones_like(along), along])

        cases = np.array(
            list(itertools.product(_OFFSETS.items(), _DRIFTS.items(), _BETWEEN.items()))
        )
        offset, drift, between = (groups.tolerances[column] * cases[..., 0]).T
        chances = cases[..., 1].prod(axis=1)
        self.chances = chances / chances.sum()
        self.between = np.hypot(between, surrogate_error)
        self.sizes = np.column_stack([np.hypot(offset, surrogate_error), drift / _DRIFT_POROSITY])
        """(levels, 2): the prior standard deviations of the offset and the drift."""

        sampling = groups.sampling_variances[self._known, column]
        self._weights = 1 / (sampling + self.between[:, None] ** 2)
        precision = np.einsum("lg,ga,gb->lab", self._weights, self._basis, self._basis)
        precision += np.eye(2) / self.sizes[..., None] ** 2
        self._covariances = np.linalg.inv(precision)
        self._constants = np.log(self.chances / self.sizes.prod(axis=1)) + 0.5 * (
            np.log(self._weights / (2 * np.pi)).sum(axis=1) - np.linalg.slogdet(precision)[1]
        )

    def __call__(self, simulated: Floats) -> Floats:
        """The log likelihood, (batch,), of the simulator's logarithms, (batch, groups)."""
        return np.asarray(np.logaddexp.reduce(self._by_level(simulated)[0], axis=1))

    def corrections(self, simulated: Floats, rng: np.random.Generator) -> Floats:
        """A draw of the offset, the drift and `between` given the groups, (batch, 3)."""
        densities, means = self._by_level(simulated)
        reached = special.softmax(densities, axis=1).cumsum(axis=1)[:, :-1]
        level = (reached < rng.random((len(simulated), 1))).sum(axis=1)
        factors = np.linalg.cholesky(self._covariances)[level]
        deviations = (factors @ rng.standard_normal((len(level), 2, 1)))[..., 0]
        drawn = means[np.arange(len(level)), level] + deviations
        return np.column_stack([drawn, self.between[level]])

    def _by_level(self, simulated: Floats) -> tuple[Floats, Floats]:
        """The log densities, (batch, levels), and the means of the offset and the drift."""
        gaps = self._logs - simulated[:, self._known]
        level, slope = ((gaps * column) @ self._weights.T for column in self._basis.T)
        first, cross, _, second = self._covariances.reshape(-1, 4).T
        offset, drift = first * level + cross * slope, cross * level + second * slope
        misfit = gaps**2 @ self._weights.T - offset * level - drift * slope
        return self._constants - 0.5 * misfit, np.stack([offset, drift], axis=-1)
