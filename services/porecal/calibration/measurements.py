"""The specimens' quantities, as calibration uses them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from porecal.arrays import Bools, Floats, Ints
from porecal.errors import InputError
from porecal.tensile.quantities import (
    CALIBRATED_NAMES,
    QUANTITIES,
    Quantities,
    Quantity,
    check_quantity_names,
)

FEWEST_SPECIMENS = 3


class Group(NamedTuple):
    """The specimens that have the same quantities, in units of each quantity's scatter."""

    columns: Ints
    values: Floats
    mean: Floats
    scatter: Floats
    """The sum of the outer products of their deviations from the mean."""


@dataclass(frozen=True)
class Measurements:
    names: tuple[str, ...]
    values: Floats
    """(specimens, quantities), NaN where a specimen lacks one."""
    left_out: tuple[str, ...] = ()
    """Quantities that some specimens have, but too few."""

    @property
    def mean(self) -> Floats:
        return np.asarray(np.nanmean(self.values, axis=0))

    @cached_property
    def sd(self) -> Floats:
        return np.asarray(np.nanstd(self.values, axis=0, ddof=1))

    @property
    def tolerances(self) -> Floats:
        """In each quantity's own units."""
        return np.asarray(self.mean * [QUANTITIES[name].tolerance for name in self.names])

    @property
    def are_strict(self) -> Bools:
        """The quantities with a tighter tolerance than most: the strengths."""
        return np.array([QUANTITIES[name].tolerance < Quantity.tolerance for name in self.names])

    @property
    def yardsticks(self) -> Floats:
        """What errors are judged by: the scatter, unless it is far below the tolerance."""
        return np.asarray(np.maximum(self.sd, self.tolerances / 2))

    def known(self, name: str) -> Floats:
        column = self.values[:, self.names.index(name)]
        return column[~np.isnan(column)]

    @cached_property
    def groups(self) -> list[Group]:
        """Stresses and strains differ by five orders of magnitude, so likelihoods rescale them."""
        known, groups = ~np.isnan(self.values), []
        for pattern in np.unique(known[known.any(axis=1)], axis=0):
            values = (self.values / self.sd)[(known == pattern).all(axis=1)][:, pattern]
            mean = values.mean(axis=0)
            scatter = (values - mean).T @ (values - mean)
            columns = np.flatnonzero(pattern)
            groups.append(Group(columns, np.ascontiguousarray(values), mean, scatter))
        return groups

    @cached_property
    def log_normaliser(self) -> float:
        """The constant of a Gaussian log density of `groups`, in the quantities' own units."""
        return -float((~np.isnan(self.values) * np.log(np.sqrt(2 * np.pi) * self.sd)).sum())


def measurements_of(
    specimens: Sequence[Quantities],
    chosen: Sequence[str] = (),
    *,
    default: Sequence[str] = CALIBRATED_NAMES,
) -> Measurements:
    """Keep each quantity that enough specimens have for its scatter to be known.

    They are the `chosen` ones, which may not be left out, or else the `default` ones.
    """
    check_quantity_names(chosen)
    if len(specimens) < FEWEST_SPECIMENS:
        raise InputError(
            f"too few specimens: there are {len(specimens)}, and their scatter needs at least "
            f"{FEWEST_SPECIMENS}. Add more files; ten or more give useful answers"
        )
    columns, left_out = {}, []
    for name in (name for name in QUANTITIES if name in (chosen or default)):
        column = np.array([getattr(specimen, name) for specimen in specimens], float)
        known = column[~np.isnan(column)]
        if not (np.isfinite(known) & (known > 0)).all():
            raise InputError(f"a specimen's {name} is not a positive number: correct or omit it")
        if chosen and len(known) < FEWEST_SPECIMENS:
            raise InputError(
                f"quantities names {name}, which only {len(known)} specimens have, and its scatter "
                f"needs {FEWEST_SPECIMENS}: leave it out, or add files"
            )
        if len(known) < FEWEST_SPECIMENS:
            left_out += [name] if len(known) else []
            continue
        if np.ptp(known) < 1e-9 * known.mean():
            raise InputError(
                f"every specimen has {name} = {known[0]:g}, so there is no scatter to explain: "
                "check that the files are not copies of one test"
            )
        columns[name] = column
    if not columns:
        raise InputError(
            f"too few specimens: no quantity among {', '.join(default)} is known for "
            f"{FEWEST_SPECIMENS} of them. Add more files"
        )
    return Measurements(tuple(columns), np.column_stack(list(columns.values())), tuple(left_out))
