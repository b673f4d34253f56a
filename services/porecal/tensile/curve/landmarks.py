"""A curve's modulus and three points, by one rule for measured and simulated curves."""

from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.tensile.curve.elastic import fit_elastic_line, offset_crossing
from porecal.tensile.curve.peak import peak_strain, scatter_between_rows

# A curve shows a fracture once the load train's travel lies this far below its maximum,
# or the load has fallen below this share of its own.
FRACTURE_TRAVEL_DROP = 0.005
COLLAPSED_LOAD_SHARE = 0.5

_FEWEST_ROWS = 5
_RECOIL_SHARE = 0.1
_LARGEST_VALUE = 1e30


@dataclass(frozen=True)
class Rules:
    """The yield offset as a plain ratio, and the load train's stiffness over the modulus."""

    offset: float = 0.001
    load_train_stiffness: float = 0.05

    def __post_init__(self) -> None:
        if not 0 < self.offset <= 0.02:
            raise InputError(
                f"offset is {self.offset}, but must be above 0 and at most 0.02. "
                "It is a plain ratio: write 0.002 for 0.2 %."
            )
        if not 0 < self.load_train_stiffness <= 1:
            raise InputError(
                f"load_train_stiffness is {self.load_train_stiffness}, but must be above 0 and "
                "at most 1. It is a share of the modulus, such as 0.05."
            )


class Point(NamedTuple):
    """On a curve. None where unknown."""

    strain: float | None = None
    stress: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Landmarks:
    """What quantities are made of. Every strain is measured from `strain_origin`."""

    modulus: float | None = None
    yield_point: Point = field(default_factory=Point)
    peak: Point = field(default_factory=Point)
    fracture: Point = field(default_factory=Point)
    strain_origin: float = 0.0
    strain: Floats = field(default_factory=lambda: np.empty(0))
    stress: Floats = field(default_factory=lambda: np.empty(0))
    """The rows that the points were found on."""
    notes: tuple[str, ...] = ()


DEFAULT_RULES = Rules()


def find_landmarks(
    strain: ArrayLike,
    stress: ArrayLike,
    rules: Rules = DEFAULT_RULES,
    *,
    ends_in_fracture: bool = True,
) -> Landmarks:
    """Reduce a curve of engineering strain and stress (MPa), of shape (rows,) in time order.

    Rows with a NaN are skipped. `ends_in_fracture` decides only for a curve that shows no
    fracture itself. Raises InputError for data that is no tensile curve.
    """
    strain, stress = tensile_rows(strain, stress)
    loaded_rows = rows_before_collapse(stress)
    collapsed = loaded_rows < stress.size
    strain, stress = strain[:loaded_rows], stress[:loaded_rows]

    line = fit_elastic_line(strain, stress)
    yield_point = offset_crossing(strain, stress, line, rules.offset)
    notes = []
    if line.row_count == 0:
        yield_point = None
        notes.append("No row lies on the straight part, so modulus and yield point are unknown.")
    elif line.is_rough:
        notes.append("The straight part is thinly recorded, so modulus and yield point are rough.")
    if line.row_count and yield_point is None:
        notes.append("The curve ends before it crosses the offset line, so it has no yield point.")

    travel = strain + stress / (rules.load_train_stiffness * line.modulus)
    peak_row = int(stress.argmax())
    snap_row = peak_row + int(travel[peak_row:].argmax())
    failure_point: tuple[float, float] | None = _snap_point(strain, stress, travel, snap_row)
    ultimate_strain = peak_strain(strain[: snap_row + 1], stress[: snap_row + 1])
    ultimate_point: tuple[float, float] | None = (ultimate_strain, float(stress[peak_row]))

    if not collapsed and travel[snap_row] - travel[snap_row:].min() < FRACTURE_TRAVEL_DROP:
        if ends_in_fracture:
            notes.append("The curve shows no collapse, and is taken to end in fracture.")
        elif peak_row == stress.size - 1 or ultimate_strain >= strain.max():
            failure_point = ultimate_point = None
            notes.append("The load is still rising at the end: no ultimate or failure point.")
        else:
            failure_point = None
            notes.append("The curve ends before fracture, so it has no failure point.")

    modulus = line.modulus if line.row_count else None
    points = [
        Point(point[0] - line.origin, point[1]) if point else Point()
        for point in (yield_point, ultimate_point, failure_point)
    ]
    if any(value is not None and value <= 0 for value in chain([modulus], *points)):
        raise InputError(
            "the strain runs back past its origin under load, so this is no tensile curve. "
            "Check the strain column."
        )
    return Landmarks(
        modulus=modulus,
        yield_point=points[0],
        peak=points[1],
        fracture=points[2],
        strain_origin=line.origin,
        strain=strain - line.origin,
        stress=stress,
        notes=tuple(notes),
    )


def rows_before_collapse(stress: Floats) -> int:
    """How many rows come before the load, past its maximum, first falls below half of it."""
    peak_row = int(stress.argmax())
    fallen = np.flatnonzero(stress[peak_row:] < COLLAPSED_LOAD_SHARE * stress[peak_row])
    return peak_row + int(fallen[0]) if fallen.size else stress.size


def tensile_rows(strain_like: ArrayLike, stress_like: ArrayLike) -> tuple[Floats, Floats]:
    """The rows that hold both values. Raises InputError unless they are a tensile curve."""
    strain, stress = np.asarray(strain_like, np.float64), np.asarray(stress_like, np.float64)
    if strain.ndim != 1 or strain.shape != stress.shape:
        raise InputError(
            f"strain has shape {strain.shape} and stress {stress.shape}. "
            "Give two flat arrays of the same length."
        )
    known = np.isfinite(strain) & np.isfinite(stress)
    strain, stress = strain[known], stress[known]
    if stress.size < _FEWEST_ROWS:
        raise InputError(
            f"only {stress.size} rows hold both a strain and a stress, and a curve needs at "
            f"least {_FEWEST_ROWS}. Export the whole test."
        )
    if max(np.abs(strain).max(), np.abs(stress).max()) > _LARGEST_VALUE:
        raise InputError("the curve holds a value above 1e30. Remove the overflowed rows.")
    # The recoil of a fracture may exceed the load, but only for a moment.
    pushed, pulled = (np.count_nonzero(sign * stress > stress.max() / 2) for sign in (-1, 1))
    is_recoil = stress.argmin() > stress.argmax() and pushed < _RECOIL_SHARE * pulled
    if stress.max() <= max(0 if is_recoil else -stress.min(), 1 / _LARGEST_VALUE):
        raise InputError(
            "the stress is zero or mainly negative, so this is no tensile curve. "
            "Tension must be positive."
        )
    if strain[stress.argmax()] <= strain[0] or scatter_between_rows(stress) > 0.1 * stress.max():
        raise InputError(
            "stress and strain do not rise together, so this is no tensile curve. "
            "Check the columns, and that the rows are in the order of recording."
        )
    return strain, stress


def _snap_point(strain: Floats, stress: Floats, travel: Floats, row: int) -> tuple[float, float]:
    """The point of greatest travel, found between rows so that it moves smoothly with the curve."""
    near = slice(row - 1, row + 2)
    steps = np.diff(strain[near])
    if steps.size < 2 or steps.min() <= 0 or stress[row] == stress.max():
        return float(strain[row]), float(stress[row])
    slope_before, slope_after = np.diff(travel[near]) / steps
    turn = slope_before - slope_after
    vertex = -steps[0] / 2 + steps.mean() * slope_before / turn
    # A parabola describes a gentle turn. At a sudden break the row itself is the answer.
    snap_strain = strain[row] + vertex / (1 + turn**4)
    return float(snap_strain), float(np.interp(snap_strain, strain[near], stress[near]))
