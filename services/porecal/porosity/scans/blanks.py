"""Slices that a reconstruction or an export left blank."""

from dataclasses import replace

import numpy as np

from porecal.arrays import Ints
from porecal.errors import InputError
from porecal.porosity.scans.volume import MIN_SIDE, Slices, Values, Volume

# A section of the part fills this much of a slice, and overlaps the next section this much.
_LEAST_SECTION, _OVERLAP = 0.05, 0.9
_MOST_LISTED = 8


def without_blanks(volume: Volume) -> tuple[Volume, Ints]:
    """The scan without its blank slices, and the indices of those that remain."""
    values = volume.values
    constant = np.array([pixels.min() == pixels.max() for pixels in values])
    varied = np.flatnonzero(~constant)
    blank = np.zeros_like(constant)
    for index in np.flatnonzero(constant) if varied.size else ():
        at = int(np.searchsorted(varied, index))
        neighbours = [values[each] for each in varied[max(at - 1, 0) : at + 1]]
        blank[index] = _interrupts(values[int(index)][0, 0], neighbours)
    kept, dropped = np.flatnonzero(~blank), np.flatnonzero(blank)
    if not dropped.size:
        return volume, kept
    if len(kept) < MIN_SIDE:
        raise InputError(f"all but {len(kept)} of its slices are blank: check the export")
    listed = ", ".join(map(str, dropped[:_MOST_LISTED] + 1))
    more = f" and {len(dropped) - _MOST_LISTED} more" if len(dropped) > _MOST_LISTED else ""
    warning = f"blank slices are left out: {listed}{more}, counting from 1"
    if kept[-1] - kept[0] >= len(kept):
        warning += ". The slices on either side are joined, which distorts the pores there"
    rest = Slices((len(kept), *values.shape[1:]), values.dtype, lambda at: values[int(kept[at])])
    return replace(volume, values=rest, warnings=(*volume.warnings, warning)), kept


def _interrupts(value: float, neighbours: list[Values]) -> bool:
    """A constant slice may be sound metal between pores, and to drop that would add porosity."""
    others = [neighbour != value for neighbour in neighbours]
    if all(other.mean() > 0.5 for other in others):
        return True
    if len(others) == 1:
        return False
    shared, either = (others[0] & others[1]).mean(), (others[0] | others[1]).mean()
    return bool(shared >= max(_LEAST_SECTION, _OVERLAP * either))
