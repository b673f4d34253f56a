"""What the numbers of a curve's columns say about them, whatever their headings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.tensile.headings.columns import LOADS, Column
from porecal.tensile.layout.sheet import Sheet

_SAMPLE_ROWS = 1000
# The elastic part may be a hundredth of the rows.
_ROWS_FOR_STIFFNESS = 5000
# Two columns hold one signal if they differ by less than this share of its range.
_SAME_SIGNAL = 0.003
_ROWS_THAT_SHOW_NOISE = 50
# As shares of the peak load: above the slack of the grips, and below most metals' yield.
_ELASTIC_BAND = (0.1, 0.4)
_CORRELATED = 0.9
_FEWEST_ROWS = 3


@dataclass(frozen=True)
class Comparison:
    """Two records of one specimen's stretch, each in its own unit.

    `compliance` is the first one's stretch for a unit of elastic load. The ratios are the second
    one's stretch over the first one's. `plastic_ratio` is None if the specimen hardly yields.
    """

    compliance: float
    elastic_ratio: float
    plastic_ratio: float | None


def compare_stretches(
    sheet: Sheet, load: Column, first: Column, second: Column
) -> Comparison | None:
    """None unless both grow in step with the elastic load."""
    values = _sample(sheet, [load, first, second], _ROWS_FOR_STIFFNESS)
    if not values.size or values[0].max() <= 0:
        return None
    values = values[:, : values[0].argmax() + 1]
    loads, stretches = values[0], values[1:]
    low, high = (share * loads[-1] for share in _ELASTIC_BAND)
    band = np.flatnonzero(loads[: np.argmax(loads > high)] >= low)
    if not all(_correlation(loads[band], each[band]) > _CORRELATED for each in stretches):
        return None
    offsets = values[:, band].mean(axis=1)
    loads, stretches = loads - offsets[0], stretches - offsets[1:, None]
    slopes = stretches[:, band] @ loads[band] / (loads[band] @ loads[band])

    # Short of the end of either, since an extensometer may have been taken off.
    row = min(np.argmax(each >= 0.8 * each.max()) for each in stretches)
    plastic = stretches[:, row] - slopes * loads[row]
    has_yielded = (plastic > 0).all() and (plastic > 0.5 * slopes * values[0, row]).any()
    plastic_ratio = float(plastic[1] / plastic[0]) if has_yielded else None
    return Comparison(float(slopes[0]), float(slopes[1] / slopes[0]), plastic_ratio)


def live_columns(sheet: Sheet, columns: Sequence[Column]) -> list[Column]:
    samples = sheet.rough_numbers(columns, _SAMPLE_ROWS)
    return [
        column
        for column, values in zip(columns, samples, strict=True)
        if _is_live(values[np.isfinite(values)])
    ]


def is_same_signal(sheet: Sheet, one: Column, other: Column) -> bool:
    """As one load in two units is, or one travel from two zeros."""
    if one.unit is None or other.unit is None or one.unit.dimension != other.unit.dimension:
        return False
    first, second = _sample(sheet, [one, other]) * [[one.unit.factor], [other.unit.factor]]
    if not first.size:
        return False
    gap = first - second
    spread = np.abs(gap).max() if one.signal in LOADS else np.ptp(gap)
    return bool(spread <= _SAME_SIGNAL * np.ptp(first))


def is_same_load(sheet: Sheet, one: Column, other: Column) -> bool:
    """A specimen's force and its stress are in proportion."""
    if one.signal is other.signal and one.unit and other.unit:
        return is_same_signal(sheet, one, other)
    return shape_gap(sheet, one, other) < _SAME_SIGNAL


def shape_gap(sheet: Sheet, one: Column, other: Column) -> float:
    """How far the two are from being in proportion, as a share of their ranges."""
    first, second = _sample(sheet, [one, other])
    if not (first.size and np.ptp(first) and np.ptp(second)):
        return np.inf
    return float(np.std(first / np.ptp(first) - second / np.ptp(second)))


def grows_with(sheet: Sheet, one: Column, other: Column) -> bool:
    return _correlation(*_sample(sheet, [one, other])) > _CORRELATED


def _correlation(first: Floats, second: Floats) -> float:
    if first.size < _FEWEST_ROWS or not (first.std() and second.std()):
        return 0.0
    return float(np.corrcoef(first, second)[0, 1])


def _is_live(values: Floats) -> bool:
    """An unplugged sensor gives a constant, or noise about one."""
    if np.unique(values).size < 2:
        return False
    return values.size < _ROWS_THAT_SHOW_NOISE or bool(np.diff(values).std() < values.std())


def _sample(sheet: Sheet, columns: Sequence[Column], rows: int = _SAMPLE_ROWS) -> Floats:
    values = sheet.rough_numbers(columns, rows)
    return values[:, np.isfinite(values).all(axis=0)]
