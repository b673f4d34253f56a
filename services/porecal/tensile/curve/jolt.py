"""A fracture throws the extensometer, whose leap would pass for more elongation.

Arrays have shape (rows,), in the order of recording.
"""

import numpy as np

from porecal.arrays import Floats
from porecal.tensile.curve.fracture import BROKEN_LOAD_SHARE, rows_before_collapse
from porecal.tensile.curve.peak import scatter_between_rows

# A leap is so many times faster than the strain before it, and adds this share of it.
_LEAP, _LEAST_LEAP = 5.0, 0.005
_NOISE_WIDTHS = 10.0
_PACE_ROWS = 5
# So few rows before the collapse, a leap is the fracture's whatever the load does.
_JOLT_ROWS = 3
# A collapse takes at most so many rows, or by the clock this share of the test.
_COLLAPSE_ROWS, _COLLAPSE_SHARE = 10, 0.05
_LEAST_FALL, _LEAST_RETURN = 0.05, 0.05
# A neck loses less of its load than this in the first half of its rows.
_EARLY_FALL = 0.3


def jolted_rows(strain: Floats, stress: Floats, time: Floats | None) -> range:
    """The rows in which the strain leaps ahead as the load collapses. A row always follows."""
    end = rows_before_collapse(stress, BROKEN_LOAD_SHARE)
    if end == stress.size:
        end = rows_before_collapse(stress)
    if end == stress.size:
        return range(0)
    clock, is_timed = clock_of(time, end + 1)
    strain, load = strain[: end + 1], stress[: end + 1] / stress.max()
    top = int(strain[:end].argmax())
    start = _start_of_leap(strain[: top + 1], clock, min(int(load.argmax()), end - _JOLT_ROWS - 1))
    if start is None:
        return range(0)
    rows = range(start + 1, end)
    if len(rows) <= _JOLT_ROWS:
        return rows
    # Under a load that holds, the extensometer slipped or was taken off.
    if not _falls_at_once(load, clock, start):
        return range(0)
    swing = (strain[top:] - strain[start]) / (strain[top] - strain[start])
    swings_back = swing[:-1].min() < 1 - _LEAST_RETURN or abs(swing[-1]) < 0.5
    if is_timed:
        is_brief = clock[end] - clock[start] < _COLLAPSE_SHARE * (clock[end] - clock[0])
    else:
        # Sparser logging looks the same, but then the sudden drop is still to come.
        falls = -np.diff(load[start:])
        is_few = len(rows) <= _COLLAPSE_ROWS or (
            len(rows) < _COLLAPSE_SHARE * end
            and falls[: falls.size // 2].sum() > _EARLY_FALL * load[start]
        )
        is_brief = is_few and falls[-1] < _LEAP * falls[:-1].max() / 2
    return rows if swings_back or is_brief else range(0)


def rows_before_last_leap(strain: Floats, stress: Floats, time: Floats | None) -> int:
    """Of a record that stops before the load has halved, as many machines stop at a fracture."""
    size = strain.size
    if rows_before_collapse(stress) < size:
        return size
    first = size - _JOLT_ROWS - 1
    top = int(strain.argmax())
    start = _start_of_leap(strain[: top + 1], clock_of(time, size)[0], first)
    if start is None or stress[-1] >= stress[start]:
        return size
    # A record that is thinned to its corners has steps as long as these further up.
    longest = np.diff(strain[start // 2 : start + 1]).max()
    return start + 1 if np.diff(strain[start:]).max() > _LEAP * longest else size


def clock_of(time: Floats | None, size: int) -> tuple[Floats, bool]:
    """For the first `size` rows: their times and True, or else their numbers and False."""
    if time is not None and (np.diff(time[:size]) > 0).all():
        return time[:size], True
    return np.arange(size, dtype=np.float64), False


def _start_of_leap(strain: Floats, clock: Floats, first: int) -> int | None:
    """The row, from `first` on, after which the strain races to its last value."""
    top = strain.size - 1
    rows = np.arange(max(first, 2 * _PACE_ROWS), top)
    if not rows.size:
        return None
    earlier = np.maximum(rows - np.maximum(top - rows, _PACE_ROWS), 0)
    pace = np.abs(strain[rows] - strain[earlier]) / (clock[rows] - clock[earlier])
    # From the strain reached so far, since an extensometer that rings leaps more than once.
    reached = np.maximum.accumulate(strain[rows])
    excess = strain[top] - reached - _LEAP * pace * (clock[top] - clock[rows])
    start = int(rows[excess.argmax()])
    least = _LEAST_LEAP * (strain[start] - strain[0]) + _NOISE_WIDTHS * scatter_between_rows(strain)
    return start if excess.max() > least else None


def _falls_at_once(load: Floats, clock: Floats, start: int) -> bool:
    """Whether, halfway from `start` to the last row, the load is falling far faster than before."""
    middle = (start + load.size) // 2
    earlier = max(2 * start - middle, 0)
    pace = abs(load[earlier] - load[start]) / (clock[start] - clock[earlier])
    fall = load[start] - load[middle]
    return bool(fall > max(_LEAST_FALL, _LEAP * pace * (clock[middle] - clock[start])))
