"""The straight part of a loading curve, and where the curve leaves it."""

from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError

# The straight part, as shares of the proof stress: above the toe and below the knee.
_STRAIGHT_BAND = (0.2, 0.65)
# Fixed, so that the modulus does not change with the offset chosen for the yield point.
_BAND_OFFSET = 0.001
_FIRST_GUESS_WINDOW = 0.002
_MAX_REFITS = 20
# With fewer rows in the band, or less of it covered by rows, the line is rough.
_FEWEST_ROWS = 4
_LEAST_COVER = 0.7
# Noise can hide the slope of so few rows. One with a larger relative error is no modulus.
_FEW_ROWS, _LARGEST_ERROR = 10, 0.25


@dataclass(frozen=True)
class ElasticLine:
    """stress = modulus × (strain − origin), fitted to `row_count` rows that end at `last_row`."""

    modulus: float
    origin: float
    row_count: int
    is_rough: bool
    last_row: int
    is_noise: bool = False
    """The rows scatter too widely to give a slope. The modulus is infinite if theirs is none."""

    @property
    def is_known(self) -> bool:
        return self.row_count > 0 and not self.is_noise


def fit_elastic_line(strain: Floats, stress: Floats) -> ElasticLine:
    """Fit the line between 20 % and 65 % of the proof stress that the line itself defines.

    A band tied to the maximum stress would lie past the knee of a metal that hardens much.
    Arrays have shape (rows,) and end before the collapse.
    """
    proof_stress = _top_of_steepest_rise(strain, stress)
    for _ in range(_MAX_REFITS):
        low, high = (share * proof_stress for share in _STRAIGHT_BAND)
        line = _fit_band(strain, stress, low, high)
        crossing = offset_crossing(strain, stress, line, _BAND_OFFSET)
        previous, proof_stress = proof_stress, crossing[1] if crossing else float(stress.max())
        if abs(proof_stress - previous) <= 1e-7 * previous:
            break
    return line


def offset_crossing(
    strain: Floats, stress: Floats, line: ElasticLine, offset: float
) -> tuple[float, float] | None:
    """The strain and stress at which the curve first crosses the line moved by `offset`."""
    strain, stress = strain[line.last_row - 1 :], stress[line.last_row - 1 :]
    excess = strain - line.origin - stress / line.modulus - offset
    crossings = np.flatnonzero((excess[:-1] < 0) & (excess[1:] >= 0))
    if crossings.size == 0:
        return None
    row = crossings[0]
    strain_step, stress_step = strain[row + 1] - strain[row], stress[row + 1] - stress[row]
    # The collapse of a brittle specimen crosses the line too. Unlike noise, a dip or a yield drop,
    # it falls more steeply than the line rose, and for good.
    travel = strain[row:] + stress[row:] / line.modulus
    if travel[1:].max() < travel[0]:
        return None
    share = excess[row] / (excess[row] - excess[row + 1])
    return float(strain[row] + share * strain_step), float(stress[row] + share * stress_step)


def _top_of_steepest_rise(strain: Floats, stress: Floats) -> float:
    """A stress on the elastic part or just past it, whatever slack comes first."""
    rows = int(stress.argmax()) + 1
    reached = np.maximum.accumulate(strain[:rows])
    ahead = np.interp(reached + _FIRST_GUESS_WINDOW, reached, stress[:rows])
    return max(float(ahead[np.argmax(ahead - stress[:rows])]), 0.1 * float(stress.max()))


def _fit_band(strain: Floats, stress: Floats, low: float, high: float) -> ElasticLine:
    """Least squares along the joined-up curve, so that the spacing of the rows does not matter.

    Strain is regressed on stress, because strain is by far the noisier signal here.
    """
    band_width = high - low
    last_row = int(np.argmax(stress >= high))
    if last_row == 0:
        raise InputError(
            "the curve starts under load, past its elastic part. Export the test from its start."
        )
    strain, stress = strain[: last_row + 1], stress[: last_row + 1]
    row_count = int(np.count_nonzero((stress >= low) & (stress <= high)))
    # In a coarse record the step out of the band cuts across the knee, so end on a row.
    if stress[:-1].max() > max(stress[0], low) + 0.1 * (high - low):
        high = float(stress[:-1].max())
    clipped = np.clip(stress, low, high)
    rows = np.flatnonzero(np.diff(clipped))
    rise = clipped[rows + 1] - clipped[rows]
    mid_stress = clipped[rows] + rise / 2
    step_compliance = np.diff(strain)[rows] / np.diff(stress)[rows]
    mid_strain = strain[rows] + step_compliance * (mid_stress - stress[rows])

    weights = np.abs(rise) / np.abs(rise).sum()
    mean_stress, mean_strain = weights @ mid_stress, weights @ mid_strain
    from_mean, step_variance = mid_stress - mean_stress, rise**2 / 12
    covariance = weights @ (from_mean * mid_strain + step_compliance * step_variance)
    compliance = covariance / (weights @ (from_mean**2 + step_variance))
    rises = compliance > 1e-12 * np.ptp(strain) / high
    if not rises and row_count > _FEW_ROWS:
        raise InputError(
            "strain does not grow as the load first rises, so the curve has no elastic part. "
            "Check the strain column and its sign."
        )
    is_noise = not rises or (row_count <= _FEW_ROWS and _is_noise(strain, stress, low, band_width))
    return ElasticLine(
        modulus=float(1 / compliance) if rises else np.inf,
        origin=float(mean_strain - max(compliance, 0) * mean_stress),
        is_noise=is_noise,
        row_count=row_count,
        is_rough=row_count < _FEWEST_ROWS or high - low < _LEAST_COVER * band_width,
        last_row=last_row,
    )


def _is_noise(strain: Floats, stress: Floats, low: float, band_width: float) -> bool:
    """Whether a few rows up to the band's top scatter too widely for their slope to be believed."""
    if ((np.diff(strain) <= 0) & (np.diff(stress) > band_width / 4)).any():
        return True
    inside = (stress >= low) & (stress <= low + band_width)
    if np.unique(stress[inside]).size < 3 or not np.ptp(strain[inside]):
        return False
    fit = np.corrcoef(strain[inside], stress[inside])[0, 1] ** 2
    return bool(1 - fit > _LARGEST_ERROR**2 * fit * (inside.sum() - 2))
