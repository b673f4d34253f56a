"""Faults of a few rows: a reading that drops out, and a jump that may or may not be a slip.

Arrays have shape (rows,), in the order of recording.
"""

import numpy as np

from porecal.arrays import Floats, Ints
from porecal.tensile.curve.jolt import clock_of
from porecal.tensile.curve.peak import scatter_between_rows

_NOISE_WIDTHS = 10.0
# A stray reading lies this many times further from its neighbours than they lie apart.
_STRAY_OVER_GAP = 5.0
_LEAST_STRAY_STRAIN, _LEAST_LOAD = 5e-4, 0.1
# A jump is so many times faster than the strain on both sides, and adds this share of the whole.
_JUMP, _LEAST_JUMP = 5.0, 0.02
_JUMP_ROWS, _PACE_ROWS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96), 5


def without_strays(strain: Floats, stress: Floats) -> tuple[Floats, Floats, list[str]]:
    """With NaN for each single reading that leaves its neighbours under load, and a note."""
    rows = np.flatnonzero(np.isfinite(strain) & np.isfinite(stress))
    strains, loads = strain[rows], stress[rows]
    held = np.minimum(loads[:-2], loads[2:])
    is_loaded = held > _LEAST_LOAD * loads.max()
    is_steady = np.abs(_departures(loads)) < _LEAST_LOAD * loads.max()
    far = np.abs(_departures(strains)) > _LEAST_STRAY_STRAIN
    strays = rows[1:-1][is_loaded & is_steady & far]
    # A load that leaps may be the true peak, so only one that drops out is left out.
    dropouts = rows[1:-1][is_loaded & (_departures(loads) < -held / 2)]
    if not (strays.size or dropouts.size):
        return strain, stress, []
    strain, stress = strain.copy(), stress.copy()
    strain[strays], stress[dropouts] = np.nan, np.nan
    return strain, stress, ["Single readings that lie far from both neighbours were left out."]


def _departures(signal: Floats) -> Floats:
    """Of each inner row from the mean of its neighbours. Zero unless the row is a stray."""
    departure = signal[1:-1] - (signal[:-2] + signal[2:]) / 2
    # A turn of the signal, or the row between two strays, has long steps on both sides.
    steps = np.pad(np.abs(np.diff(signal)), 1, constant_values=np.inf)
    usual = np.maximum(np.abs(signal[2:] - signal[:-2]), np.minimum(steps[:-3], steps[3:]))
    least = _STRAY_OVER_GAP * usual + _NOISE_WIDTHS * scatter_between_rows(signal)
    return np.where(np.abs(departure) > least, departure, 0.0)


def jump_notes(
    strain: Floats, stress: Floats, time: Floats | None, span: tuple[float, float]
) -> list[str]:
    """Of a jump within this `span` of strain, from yield to the last point. It may be real."""
    first, last = (int(np.argmax(strain >= each * (1 - 1e-9))) for each in span)
    clock = clock_of(time, last + 1)[0]
    largest = _LEAST_JUMP * span[1] + _NOISE_WIDTHS * scatter_between_rows(strain[: last + 1])
    strain, notes = np.maximum.accumulate(strain), []

    def pace(start: Ints, end: Ints) -> Floats:
        duration = np.maximum(clock[end] - clock[start], np.finfo(float).tiny)
        return np.asarray((strain[end] - strain[start]) / duration)

    for width in _JUMP_ROWS:
        start = np.arange(max(first, 1), last - width + 1)
        end, around = start + width, max(width, _PACE_ROWS)
        before = pace(np.maximum(start - around, 0), start)
        usual = np.maximum(before, pace(end, np.minimum(end + around, last)))
        duration, gain = clock[end] - clock[start], strain[end] - strain[start]
        # A machine speeds up for good after yield, but not in the neck.
        is_jump = (gain > _JUMP * usual * duration) & ((end < last) | (start >= stress.argmax()))
        excess = np.where(is_jump, gain - usual * duration, 0.0)
        if excess.size and excess.max() > largest:
            largest = excess.max()
            notes = [
                f"The strain jumps by {largest:.2g} near {strain[start[excess.argmax()]]:.3g}. If "
                "the extensometer slipped or was thrown, later strains are that much too large."
            ]
    return notes
