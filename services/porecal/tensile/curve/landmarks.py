"""A curve's modulus and three points, by one rule for measured and simulated curves."""

from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.tensile.curve.elastic import ElasticLine, fit_elastic_line, offset_crossing
from porecal.tensile.curve.fracture import Break, rows_before_collapse, standard_break
from porecal.tensile.curve.load_train import load_train_break
from porecal.tensile.curve.peak import peak_strain, scatter_between_rows

FEWEST_ROWS = 5
_RECOIL_SHARE = 0.1
_LARGEST_VALUE = 1e30


@dataclass(frozen=True)
class Rules:
    offset: float = 0.001
    """The plastic strain that defines yield, as a plain ratio."""
    load_train_stiffness: float | None = None
    """Over the modulus. If set, the break is where such a load train snaps, not the standards'."""

    def __post_init__(self) -> None:
        if not 0 < self.offset <= 0.02:
            raise InputError(
                f"offset is {self.offset}, but must be above 0 and at most 0.02. "
                "It is a plain ratio: write 0.002 for 0.2 %."
            )
        if self.load_train_stiffness is not None and not 0 < self.load_train_stiffness <= 1:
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
    loaded = slice(rows_before_collapse(stress))
    line = fit_elastic_line(strain[loaded], stress[loaded])
    strain = strain - line.origin
    broken = _break_of(strain, stress, line, rules)
    whole = slice(broken.row + 1)
    used = slice(max(loaded.stop, whole.stop))

    # The collapse of a brittle specimen crosses the offset line too.
    yielding = whole if broken.is_shown and rules.load_train_stiffness is None else loaded
    yield_point, notes = _yield_point(strain[yielding], stress[yielding], line, rules.offset)

    peak_row = int(stress.argmax())
    failure_point: tuple[float, float] | None = (broken.strain, broken.stress)
    ultimate_strain = peak_strain(strain[whole], stress[whole])
    ultimate_point: tuple[float, float] | None = (ultimate_strain, float(stress[peak_row]))

    if not broken.is_shown:
        if ends_in_fracture:
            notes.append("The curve shows no collapse, and is taken to end in fracture.")
        elif peak_row == stress.size - 1 or ultimate_strain >= strain.max():
            failure_point = ultimate_point = None
            notes.append("The load is still rising at the end: no ultimate or failure point.")
        else:
            failure_point = None
            notes.append("The curve ends before fracture, so it has no failure point.")

    modulus = line.modulus if line.is_known else None
    points = [Point(*point or ()) for point in (yield_point, ultimate_point, failure_point)]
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
        strain=strain[used],
        stress=stress[used],
        notes=tuple(notes),
    )


def _break_of(strain: Floats, stress: Floats, line: ElasticLine, rules: Rules) -> Break:
    if rules.load_train_stiffness is None:
        return standard_break(strain, stress, line.modulus if line.is_known else np.inf)
    if np.isinf(line.modulus):
        raise InputError(
            "the elastic rows give no modulus, of which load_train_stiffness is a share. "
            "Leave that setting out."
        )
    return load_train_break(strain, stress, rules.load_train_stiffness * line.modulus)


def _yield_point(
    strain: Floats, stress: Floats, line: ElasticLine, offset: float
) -> tuple[tuple[float, float] | None, list[str]]:
    """With notes on it. `strain` counts from the line's origin."""
    if line.row_count == 0:
        return None, ["No row lies on the straight part, so modulus and yield point are unknown."]
    if not line.is_known:
        return None, [
            "The straight part has too few rows for its noise, so modulus and yield point are "
            "unknown."
        ]
    point, notes = offset_crossing(strain, stress, replace(line, origin=0.0), offset), []
    if line.is_rough:
        notes.append("The straight part is thinly recorded, so modulus and yield point are rough.")
    if point is None:
        notes.append("The curve ends before it crosses the offset line, so it has no yield point.")
    return point, notes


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
    if stress.size < FEWEST_ROWS:
        raise InputError(
            f"only {stress.size} rows hold both a strain and a stress, and a curve needs at "
            f"least {FEWEST_ROWS}. Export the whole test."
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
