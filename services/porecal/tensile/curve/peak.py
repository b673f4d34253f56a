"""The strain at which a flat, noisy curve has its maximum."""

import numpy as np

from porecal.arrays import Floats

# The fit covers the top of the curve down to this share of the maximum, or down to so many
# standard deviations of the noise. A shallow fit is little biased by a lopsided peak.
_LEAST_DEPTH = 0.001
_DEPTH_IN_NOISE = 10.0
_PLATEAU_SHARE = 0.95
_FIT_POINTS = 512
_WIDEST_MEAN, _MEAN_NOISE_WIDTHS = 0.03, 6.0
_NORMAL_MEDIAN_DEVIATION = 0.6745


def peak_strain(strain: Floats, stress: Floats) -> float:
    """Where a cubic, fitted to the top of the curve, is greatest. Arrays have shape (rows,)."""
    strain = np.maximum.accumulate(strain)
    highest = float(stress.max())
    noise = scatter_between_rows(stress[stress >= _PLATEAU_SHARE * highest])
    start, end = _top_span(strain, stress, max(_LEAST_DEPTH * highest, _DEPTH_IN_NOISE * noise))
    if end - start < 1e-9:
        return end

    edges = np.linspace(start, end, _FIT_POINTS + 1)
    position = (np.arange(_FIT_POINTS) + 0.5) / _FIT_POINTS
    cubic = np.polyfit(position, _means_between(edges, strain, stress - highest), 3)
    turns = np.clip(np.roots(np.polyder(cubic)).real, 0, 1)
    candidates = np.concatenate([[0.0, 1.0], turns])
    best = candidates[np.argmax(np.polyval(cubic, candidates))]
    return float((1 - best) * start + best * end)


def holds_peak(stress: Floats, loads: Floats) -> bool:
    """Whether a test's first rows, `stress`, rise to the top of all its `loads` and leave it."""
    noise, highest = scatter_between_rows(stress), float(stress.max())
    # Means of several rows show a fall that noise hides in one.
    needed = int((_DEPTH_IN_NOISE * noise / (_LEAST_DEPTH * highest)) ** 2)
    rows = max(min(needed, int(_WIDEST_MEAN * stress.size)), 1)
    first, whole = (_running_mean(values, rows) for values in (stress, loads))
    margin = _MEAN_NOISE_WIDTHS * noise / np.sqrt(rows)
    is_highest = highest >= loads.max() or first.max() >= whole.max() - margin
    return bool(is_highest and first[-1] < first.max() - max(_LEAST_DEPTH * highest, margin))


def scatter_between_rows(signal: Floats) -> float:
    """The standard deviation of white noise on a smooth signal, from its third differences."""
    if signal.size < 8:
        return 0.0
    return float(np.median(np.abs(np.diff(signal, 3))) / (_NORMAL_MEDIAN_DEVIATION * np.sqrt(20)))


def _running_mean(signal: Floats, rows: int) -> Floats:
    sums = np.append(0.0, np.cumsum(signal))
    return np.asarray((sums[rows:] - sums[:-rows]) / rows)


def _top_span(strain: Floats, stress: Floats, depth: float) -> tuple[float, float]:
    """The strains between which the highest hump lies within `depth` of its maximum."""
    peak = int(stress.argmax())
    return (
        _edge_of_top(strain[peak::-1], stress[peak::-1], depth),
        _edge_of_top(strain[peak:], stress[peak:], depth),
    )


def _edge_of_top(strain: Floats, stress: Floats, depth: float) -> float:
    """Walk away from the peak in row 0. Only a dip of twice the depth ends the hump."""
    drop = stress[0] - stress
    valley = np.flatnonzero(drop > 2 * depth)
    hump = drop[: valley[0]] if valley.size else drop
    row = np.flatnonzero(hump <= depth)[-1]
    if row == drop.size - 1:
        return float(strain[row])
    return float(np.interp(depth, drop[row : row + 2], strain[row : row + 2]))


def _means_between(edges: Floats, strain: Floats, stress: Floats) -> Floats:
    """Mean stress of the joined-up curve between successive edges: every row counts."""
    knots = np.concatenate([strain, edges])
    order = np.argsort(knots, kind="stable")
    values = np.concatenate([stress, np.interp(edges, strain, stress)])[order]
    areas = np.diff(knots[order]) * (values[1:] + values[:-1]) / 2
    area_to_edge = np.concatenate([[0.0], np.cumsum(areas)])[order >= strain.size]
    return np.diff(area_to_edge) / np.diff(edges)
