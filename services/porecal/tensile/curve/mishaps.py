"""What happens in a laboratory and in no simulation: pauses, unloading, a lost extensometer.

Arrays have shape (rows,), in the order of recording. Strains are plain ratios.
"""

import numpy as np

from porecal.arrays import Bools, Floats
from porecal.errors import InputError
from porecal.tensile.curve.fracture import COLLAPSED_LOAD_SHARE, rows_before_collapse
from porecal.tensile.curve.peak import scatter_between_rows

_NOISE_WIDTHS = 5.0
# A strain that steps by more under a steady load has slipped, or was set to zero.
_SLIP_BACK, _SLIP_AHEAD = 0.003, 0.005
_STEPS_AROUND_SLIP = 5
_SLIP_OVER_STEPS = 20.0
# Before yield, a far smaller slip already bends the modulus line.
_SMALLEST_SLIP, _EARLY_SLIP_OVER_STEPS = 1e-4, 3.0
# A lost extensometer drifts this many times slower, for this share of the test, and so far at most.
_CREEP_SLOWING, _CREEP_SHARE, _CREEP_REACH = 15.0, 0.1, 0.3
_NO_LOAD, _RECOIL = 0.02, 0.1
# A fracture takes less of a test than this, and fewer rows at the full load.
_STALL_SHARE = 0.01
_STALL_ROWS, _COLLAPSE_ROWS = 3, 10
# Logged over more rows, it starts so much faster than the neck, and with this share of its fall.
_PLUNGE_OVER_NECK, _LEAST_PLUNGE = 5.0, 0.1
# A pause or an unloading loop has recovered within two such spans of strain.
_DIP_SPAN = 0.001
_DIP_DEPTH, _DIP_EDGE = 0.01, 0.0015


def rows_before_slip(strain: Floats, stress: Floats) -> int:
    """How many rows come before the strain jumps while the load holds."""
    loaded = rows_before_collapse(stress)
    noise = _NOISE_WIDTHS * 2 * scatter_between_rows(strain[:loaded])
    slips = [
        *_slips_back(strain[:loaded], stress[:loaded], noise),
        *_slips_ahead(strain[:loaded], stress[:loaded], noise),
    ]
    # A fracture also jolts the extensometer, in the last rows before the load falls.
    return min((row for row in slips if row < loaded - _STALL_ROWS), default=strain.size)


def _slips_back(strain: Floats, stress: Floats, noise: float) -> list[int]:
    reached = np.maximum.accumulate(strain)
    front = np.maximum.accumulate(np.where(strain == reached, np.arange(strain.size), 0))
    under_load = stress[front] > 0.25 * stress.max()
    # Unloading gives back at most its own share of the strain so far.
    unloaded = 1 - stress / np.where(under_load, stress[front], np.inf)
    allowed = _SLIP_BACK + noise + 2 * np.maximum(unloaded, 0) * (reached - strain[0])
    rows = np.flatnonzero(under_load & (reached - strain > allowed))
    if not rows.size:
        return []
    last = int(front[rows[0]])
    # If the load went away in between, another test has begun.
    held = stress[last : rows[0] + 1].min() > COLLAPSED_LOAD_SHARE * stress[last]
    return [last + 1] if held else []


def _slips_ahead(strain: Floats, stress: Floats, noise: float) -> list[int]:
    steps = np.diff(strain)
    holds = (stress[1:] > 0.25 * stress.max()) & (np.abs(np.diff(stress)) < 0.05 * stress.max())
    for row in np.flatnonzero(holds & (steps > _SLIP_AHEAD + noise)):
        around = np.abs(steps[max(row - _STEPS_AROUND_SLIP, 0) : row + _STEPS_AROUND_SLIP + 1])
        if around.size > 2 and steps[row] > _SLIP_OVER_STEPS * np.sort(around)[-2]:
            return [int(row) + 1]
    return []


def rows_before_stall(strain: Floats, stress: Floats, time: Floats | None) -> int:
    """How many rows come before the strain stops growing for good, if the load then lasts."""
    loaded = rows_before_collapse(stress)
    moving = strain[:loaded]
    tolerance = _NOISE_WIDTHS * max(
        scatter_between_rows(moving), scatter_between_rows(moving[-max(loaded // 50, 8) :])
    )
    last = int(np.argmax(moving >= moving.max() - tolerance))
    stalled = loaded - 1 - last
    if stalled <= _STALL_ROWS or not np.ptp(moving):
        return strain.size
    # Noise alone makes a steady strain seem to arrive early.
    share = _STALL_SHARE + 2 * tolerance / np.ptp(moving)
    if time is not None and (np.diff(time[:loaded]) >= 0).all() and time[loaded - 1] > time[0]:
        lasts = time[loaded - 1] - time[last] > share * (time[loaded - 1] - time[0])
    else:
        held = np.count_nonzero(stress[last + 1 : loaded] > 0.9 * stress[last])
        lasts = held > max(_STALL_ROWS, share * loaded) or stalled > max(
            _COLLAPSE_ROWS, 2 * share * loaded
        )
        lasts = lasts and not _plunges(strain[:loaded], stress[:loaded], last, tolerance)
    return last + 1 if lasts else strain.size


def _plunges(strain: Floats, stress: Floats, row: int, tolerance: float) -> bool:
    """Whether the load falls away from `row` on, with none of an unloading's spring-back."""
    rows = max((stress.size - row) // 4, 1)
    before, after = abs(stress[max(row - rows, 0)] - stress[row]), stress[row] - stress[row + rows]
    is_steep = after > max(_PLUNGE_OVER_NECK * before, _LEAST_PLUNGE * (stress[row] - stress[-1]))
    early = int(np.argmax(stress >= stress.max() / 3))
    elastic = (strain[early] - strain[0]) * (stress[row] - stress[-1]) / stress[early]
    return bool(is_steep and strain[row] - strain[row:].min() <= tolerance + 0.2 * elastic)


def rows_before_creep(strain: Floats, stress: Floats, time: Floats | None) -> int:
    """How many rows come before the strain all at once slows to a drift, while the load lasts."""
    size, loaded = strain.size, rows_before_collapse(stress)
    strain, stress = strain[:loaded], stress[:loaded]
    clock = np.arange(loaded, dtype=np.float64)
    if time is not None and (np.diff(time[:loaded]) >= 0).all() and time[loaded - 1] > time[0]:
        clock = time[:loaded] - time[0]
    if loaded < 4 * _COLLAPSE_ROWS:
        return size
    # A chord from the end finds the corner, however slowly the test began.
    pace = (strain[-1] - strain[0]) / clock[-1]
    corner = int(np.argmax(strain - pace * clock))
    first = corner - max(loaded // 50, _STEPS_AROUND_SLIP)
    held = np.count_nonzero(stress[corner:] > 0.9 * stress[corner])
    rest = clock[-1] - clock[corner]
    if (
        first < 0
        or held <= _COLLAPSE_ROWS
        or rest * held / (loaded - corner) < _CREEP_SHARE * clock[-1]
    ):
        return size
    before, after = strain[corner] - strain[first], np.ptp(strain[corner:])
    is_drift = before * rest > _CREEP_SLOWING * after * (clock[corner] - clock[first])
    # Denser logging slows the strain a row too, but leaves it far to go.
    return corner + 1 if is_drift and after < _CREEP_REACH * np.ptp(strain) else size


def slips_before_yield(strain: Floats, stress: Floats, point: tuple[float, float]) -> bool:
    """Whether the strain jumps on the way to the yield `point`, in recorded strain and stress."""
    end = int(np.argmax(strain >= point[0]))
    steps, rises = np.diff(strain), np.diff(stress)
    rows = np.flatnonzero(stress[:end] > 0.2 * point[1])
    if rows.size < 2 * _STEPS_AROUND_SLIP:
        return False
    sizes = np.abs(steps[rows])
    # A coarse or noisy sensor takes many large steps, and a slipping one few.
    least = max(_SMALLEST_SLIP, _EARLY_SLIP_OVER_STEPS * np.sort(sizes)[-4])
    for row in rows[(sizes > least) & (np.abs(rises[rows]) < 0.1 * point[1])]:
        if steps[row] < 0:
            return True
        if steps[row : row + _STEPS_AROUND_SLIP].min() > steps[row] / 2:
            continue  # The rows are sparser from here on.
        # Yielding may also come in a jump, but then the curve is no longer steep.
        later = row + 1 + int(np.argmax(stress[row + 1 :] > stress[row + 1] + 0.05 * point[1]))
        earlier = int(np.argmax(stress > stress[row] - 0.1 * point[1]))
        if later > row + 1 and (strain[later] - strain[row + 1]) * (
            stress[row] - stress[earlier]
        ) < 2 * (strain[row] - strain[earlier]) * (stress[later] - stress[row + 1]):
            return True
    return False


def rows_before_release(strain: Floats, stress: Floats) -> int:
    """How many rows come before the load goes at once and for good, with no more stretch."""
    end = rows_before_collapse(stress)
    is_released = (np.abs(stress[end:]) < _NO_LOAD * stress.max()).all()
    step = np.abs(np.diff(strain[max(end - _STEPS_AROUND_SLIP, 0) : end])).max(initial=0)
    return (
        end if is_released and (strain[end:] <= strain[end - 1] + step / 2).all() else strain.size
    )


def goes_blank(strain: Floats, stress: Floats) -> bool:
    """Whether the strain turns to NaN for good under load. It may be logged more rarely."""
    loaded = rows_before_collapse(stress)
    measured = np.flatnonzero(np.isfinite(strain[:loaded]))
    if measured.size < 2:
        return True
    return bool(loaded - 1 - measured[-1] > 2 * np.median(np.diff(measured)))


def dips(strain: Floats, stress: Floats, beyond_strain: float) -> Bools:
    """The rows of pauses and unloading loops: the load falls, and comes back at once."""
    reached = np.maximum.accumulate(strain)
    _, starts, span = np.unique(reached // _DIP_SPAN, return_index=True, return_inverse=True)
    tops = np.pad(np.maximum.reduceat(stress, starts), 2, constant_values=-np.inf)
    before, after = np.maximum(tops[:-4], tops[1:-3]), np.maximum(tops[3:-1], tops[4:])
    level = np.minimum(before, after)
    noise = _NOISE_WIDTHS * scatter_between_rows(stress)
    is_deep = level - np.minimum.reduceat(stress, starts) > _DIP_DEPTH * stress.max() + 2 * noise
    # What rings on after a fracture does not come back to half of the load.
    is_deep &= level > COLLAPSED_LOAD_SHARE * stress.max()
    is_below = stress < level[span] - _DIP_EDGE * stress.max() - noise
    # No unloading goes from half the load into compression in one row: that is a recoil.
    recoils = (stress[:-1] > COLLAPSED_LOAD_SHARE * stress.max()) & (
        stress[1:] < -_RECOIL * stress.max()
    )
    is_below[1:] &= ~(recoils & (np.diff(strain) > 0))
    return np.asarray(is_deep[span] & is_below & (reached > beyond_strain))


def check_single_test(strain: Floats, stress: Floats) -> None:
    """Refuse curves stacked with nothing between them, of which only one would be read."""
    loaded = np.flatnonzero(stress > 0.5 * stress.max())
    loaded_strain = strain[loaded]
    setback = np.maximum.accumulate(loaded_strain) - loaded_strain
    restarts = np.flatnonzero(setback > 0.5 * np.ptp(loaded_strain))
    if not restarts.size:
        return
    # An extensometer may swing as far while the load collapses, but then the load only falls.
    later = stress[loaded[restarts[0] - 1] : loaded[-1] + 1]
    if (np.diff(later) < 0).all() and later.size < _COLLAPSE_ROWS:
        return
    if np.ptp(loaded_strain[restarts[0] :]) > 0.25 * np.ptp(loaded_strain):
        raise InputError(
            "the strain starts again under load, so the file holds several tests or cycles. "
            "Give each specimen's single pull a header or a file of its own."
        )
