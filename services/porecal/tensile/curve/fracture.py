"""The break as the standards read it: before the load drops suddenly, or below a tenth of its peak.

Arrays have shape (rows,), in the order of recording. Strain counts from the elastic line's origin.
A steepness is the share of the peak load that is lost, over the share of the strain that is gained.
"""

from typing import NamedTuple

import numpy as np

from porecal.arrays import Floats

COLLAPSED_LOAD_SHARE = 0.5
BROKEN_LOAD_SHARE = 0.1
# A broken specimen may go on rubbing, so the first sudden drop through any of these is the break.
_FLOORS = (COLLAPSED_LOAD_SHARE, 0.3, BROKEN_LOAD_SHARE)
_TELLING_DROP = 0.1

# Real necks end at a steepness of 1 to 4.
_SUDDEN = 10.0
# A drop at a standing strain turns elastic strain into lasting strain, and is sudden all the same.
_OVER_ELASTIC = 1.1
# A gentler drop is sudden if it starts at a corner: so many times steeper than the last stretch,
# over both of these falls of the load.
_SUDDEN_AT_CORNER, _CORNER_TURN = 4.0, 5.0
_LAST_STRETCH = 0.01
_CORNER_FALLS = (0.02, 0.2)
_RECENT_STEPS = 5


class Break(NamedTuple):
    row: int
    strain: float
    stress: float
    is_shown: bool
    """Otherwise the curve merely ends here, and the specimen may be whole."""


def rows_before_collapse(stress: Floats, share: float = COLLAPSED_LOAD_SHARE) -> int:
    """How many rows come before the load, past its maximum, first falls below `share` of it."""
    peak_row = int(stress.argmax())
    fallen = np.flatnonzero(stress[peak_row:] < share * stress[peak_row])
    return peak_row + int(fallen[0]) if fallen.size else stress.size


def standard_break(strain: Floats, stress: Floats, modulus: float) -> Break:
    """`modulus` is the curve's own, with the machine's stretch in it. It may be infinite."""
    load, elastic_strain = stress / stress.max(), float(stress.max()) / modulus
    for floor in _FLOORS:
        end = rows_before_collapse(stress, floor)
        reached = _through_row(strain, end)
        row = _row_before_drop(reached, load[: end + 1], end, elastic_strain)
        fall, stretch = load[row] - load[row : end + 1].min(), reached[-1] - strain[row]
        # A coarse record of a deep neck falls far from row to row, but not steeply.
        is_shown = bool(fall >= _TELLING_DROP and _SUDDEN_AT_CORNER * stretch < fall * strain[row])
        if is_shown or end == stress.size:
            break
    else:
        is_shown = True
    return Break(row, float(strain[row]), float(stress[row]), is_shown)


def _through_row(strain: Floats, row: int) -> Floats:
    """The strains up to and with `row`, in which the extensometer may already have flown off."""
    if row == strain.size or row < 2:
        return strain[: row + 1]
    step = np.abs(np.diff(strain[max(row - _RECENT_STEPS - 1, 0) : row])).max()
    return np.append(strain[:row], min(strain[row], strain[row - 1] + step))


def _row_before_drop(strain: Floats, load: Floats, end: int, elastic_strain: float) -> int:
    """The rows from `end` on can show a drop, but cannot be the break."""
    peak = int(load.argmax())
    # A machine's stretch adds as much to the elastic strain as to the whole, so it cancels here.
    lasting = strain - load * elastic_strain
    reach = lasting + load * max(lasting[:end].max() / _SUDDEN, _OVER_ELASTIC * elastic_strain)
    row = peak + int(reach[peak:end].argmax())

    reach = strain + load * strain[:end].max() / _SUDDEN_AT_CORNER
    corner = peak + int(reach[peak:end].argmax())
    # Noise makes corners in the last of a steep neck.
    is_same_drop = load[corner] - load[row] < _TELLING_DROP / 2 < load[row] - load[row:].min()
    return corner if not is_same_drop and _is_corner(strain, load, corner) else row


def _is_corner(strain: Floats, load: Floats, row: int) -> bool:
    earlier = int(np.argmax(strain >= (1 - _LAST_STRETCH) * strain[row]))
    earlier = max(min(earlier, row - 1), 0)
    stretch, fall_before = strain[row] - strain[earlier], load[earlier] - load[row]
    # A machine stops recording soon after the drop begins.
    first, second = load[row] - np.array(_CORNER_FALLS)
    for level in (first, max(second, load[row:].min())):
        later = row + int(np.argmax(load[row:] <= level))
        further, fallen = strain[later] - strain[row], load[row] - load[later]
        if later == row or fallen * stretch < _CORNER_TURN * fall_before * further:
            return False
    return True
