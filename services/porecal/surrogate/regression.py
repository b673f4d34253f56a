"""One quantity as a least-squares sum of basis functions, fitted on each realization alone."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import linalg

from porecal.arrays import Floats, Ints
from porecal.errors import InputError
from porecal.surrogate.model import grid_points
from porecal.surrogate.runs import Observations, mean_above

# Beyond this ratio of R's diagonal, round-off would decide the coefficients.
_WORST_CONDITION = 1e9
_IMPUTATION_ROUNDS, _IMPUTATION_SWEEPS = 2, 30


class Basis(Protocol):
    @property
    def description(self) -> str: ...

    def __call__(self, x: Floats) -> Floats:
        """(points, terms), at normalised points."""


@dataclass(frozen=True)
class RegressionModel:
    basis: Basis
    centre: float
    coefficients: Floats
    """(terms, realizations)"""
    variance_scale: float = 1.0
    """The cross-validated mean squared error of the logarithm."""

    @property
    def description(self) -> str:
        return self.basis.description

    def predict(self, x: Floats, realization: Ints) -> tuple[Floats, Floats]:
        """The mean and the unscaled variance of new runs, each (runs,)."""
        sums = (self.basis(x) * self.coefficients.T[realization]).sum(axis=1)
        return self.centre + sums, np.ones(len(x))

    def at_points(self, x: Floats, realizations: int) -> Floats:
        logs = self.basis(x) @ self.coefficients[:, :realizations]
        logs += self.centre
        return logs

    def at_centres(self, x: Floats, realizations: int) -> tuple[Floats, Floats]:
        return self.at_points(x, realizations), np.full(len(x), self.variance_scale)

    def mean_on_grid(self, x: Floats, axes: Ints, nodes: Floats, realizations: int) -> Floats:
        mean = self.coefficients[:, :realizations].mean(axis=1)
        logs = self.centre + self.basis(grid_points(x, axes, nodes)) @ mean
        return np.asarray(logs.reshape(len(x), -1))


class LeastSquares:
    """For a design matrix (runs, terms), and targets (runs, fits)."""

    def __init__(self, design: Floats) -> None:
        self._q, self._r = linalg.qr(design, mode="economic", check_finite=False)
        self._leverages = (self._q**2).sum(axis=1, keepdims=True)

    @property
    def is_sound(self) -> bool:
        diagonal = np.abs(np.diag(self._r))
        is_regular = diagonal.max() < _WORST_CONDITION * diagonal.min()
        return bool(is_regular and self._leverages.max() < 1 - 1e-9)

    def coefficients(self, targets: Floats) -> Floats:
        return np.asarray(linalg.solve_triangular(self._r, self._q.T @ targets))

    def fitted(self, targets: Floats) -> Floats:
        return np.asarray(self._q @ (self._q.T @ targets))

    def leave_one_out(self, targets: Floats) -> Floats:
        """Each run's residual under the fit to the others: its own, over 1 − its leverage."""
        return np.asarray((targets - self.fitted(targets)) / (1 - self._leverages))


class _Choice(NamedTuple):
    basis: Basis
    solvers: list[LeastSquares]
    error: float


def fit(data: Observations, realizations: int, candidates: Sequence[Basis]) -> RegressionModel:
    """With the basis whose leave-one-out error is least. `candidates` start with the simplest."""
    groups, centre = _rows_by_design(data, realizations), float(data.y.mean())
    targets = data.y - centre
    if data.is_lower_bound.any():
        bounds = targets
        # The simplest basis goes first: a supple one would follow the bounds like values.
        for bases in (candidates[:1], *[candidates] * _IMPUTATION_ROUNDS):
            targets = _impute(_choose(bases, groups, data, targets), groups, data, bounds, targets)
    choice = _choose(candidates, groups, data, targets)
    coefficients = np.empty((choice.basis(data.x[:1]).shape[1], realizations))
    for rows, solver in zip(groups, choice.solvers, strict=True):
        coefficients[:, data.realization[rows[0]]] = solver.coefficients(targets[rows])
    return RegressionModel(choice.basis, centre, coefficients)


def _rows_by_design(data: Observations, realizations: int) -> list[Ints]:
    """Arrays (runs, realizations). Realizations with the same points share a factorisation."""
    alike = defaultdict(list)
    for realization in range(realizations):
        rows = np.flatnonzero(data.realization == realization)
        alike[data.x[rows].tobytes()].append(rows)
    return [np.column_stack(group) for group in alike.values()]


def _choose(
    candidates: Sequence[Basis], groups: list[Ints], data: Observations, targets: Floats
) -> _Choice:
    best = None
    for basis in candidates:
        solvers = [LeastSquares(basis(data.x[rows[:, 0]])) for rows in groups]
        if not all(solver.is_sound for solver in solvers):
            continue
        residuals = np.empty(len(targets))
        for rows, solver in zip(groups, solvers, strict=True):
            residuals[rows] = solver.leave_one_out(targets[rows])
        error = float(np.sqrt(np.mean(residuals[~data.is_lower_bound] ** 2)))
        if best is None or error < best.error:
            best = _Choice(basis, solvers, error)
    if best is None:
        raise InputError(
            "the runs cannot tell the surrogate's terms apart: lower centres or order, or add "
            "runs that vary every parameter"
        )
    return best


def _impute(
    choice: _Choice, groups: list[Ints], data: Observations, bounds: Floats, start: Floats
) -> Floats:
    """Expectation–maximisation: each censored value becomes the fit's mean above its bound."""
    targets, fitted, censored = start.copy(), np.empty(len(bounds)), data.is_lower_bound
    for _ in range(_IMPUTATION_SWEEPS):
        for rows, solver in zip(groups, choice.solvers, strict=True):
            fitted[rows] = solver.fitted(targets[rows])
        sd = max(float(np.sqrt(np.mean((targets - fitted)[~censored] ** 2))), 1e-9)
        targets[censored] = mean_above(bounds[censored], fitted[censored], sd)
    return targets
