"""Signs that specimens which were given as one population are several."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special, stats

from porecal.arrays import Floats
from porecal.basis.ordered import untied

# A column separates populations if it explains this share of the variance, beyond all chance.
_PLAIN_SHARE, _PLAIN_P = 0.1, 1e-3
_FEWEST_IN_CLUSTER, _MOST_KNOTS, _VALLEY_P = 3, 24, 0.003


def separating_column(values: Floats, columns: Mapping[str, Sequence[str]]) -> str | None:
    """That whose labels explain the values best, if any plainly does."""
    chances = {}
    for name, labels in columns.items():
        _, codes, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        if not 2 <= len(sizes) <= len(values) / 2:
            continue
        # Alone, the values' test is swayed by outliers, and the ranks' is weak in small samples.
        share, p = _explained(values, codes)
        rank_share, rank_p = _explained(stats.rankdata(values), codes)
        if max(share, rank_share) >= _PLAIN_SHARE and min(p, rank_p) < _PLAIN_P and rank_p < 0.01:
            chances[name] = (p, -share)
    return min(chances, key=chances.__getitem__, default=None)


def _explained(values: Floats, codes: np.ndarray) -> tuple[float, float]:
    """The share of the variance between the labels, less what chance gives, and its p."""
    sizes = np.bincount(codes)
    within = ((values - (np.bincount(codes, values) / sizes)[codes]) ** 2).sum()
    left, spare = within / (len(values) * values.var()), len(values) - len(sizes)
    p = stats.beta.cdf(left, spare / 2, (len(sizes) - 1) / 2)
    return float(1 - left * (len(values) - 1) / spare), float(p)


def has_two_clusters(values: Floats) -> bool:
    """Whether some stretch is far emptier than one on each side, as under no single peak.

    Where the density is even, the first of two adjoining stretches has a beta share of their width.
    """
    ordered, edge = untied(values), _FEWEST_IN_CLUSTER - 1
    if len(ordered) < 2 * _FEWEST_IN_CLUSTER:
        return False
    # Few specimens can show only an empty stretch near their middle that is most of their range.
    outer = max(edge, len(ordered) // 4)
    middle = np.diff(ordered)[outer:-outer] / np.ptp(ordered)
    if len(middle) * (1 - middle.max()) ** (len(ordered) - 2) < _VALLEY_P and middle.max() > 0.5:
        return True
    widest = np.argsort(np.diff(ordered))[-3:]
    even = np.linspace(0, len(ordered) - 1, _MOST_KNOTS).round().astype(int)
    knots = np.unique([*even, *widest, *(widest + 1)])

    inner = knots[(knots >= edge) & (knots < len(ordered) - edge)]
    start, stop = (inner[each][:, None] for each in np.triu_indices(len(inner), 1))
    gap = ordered[stop] - ordered[start]

    def chance(near: np.ndarray, steps: np.ndarray) -> Floats:
        sides = np.abs(ordered[knots] - ordered[near])
        found = special.betainc(np.maximum(steps, 1), stop - start, sides / (gap + sides))
        return np.asarray(np.where(steps >= edge, found, 1.0).min(axis=1))

    chances = np.maximum(chance(start, start - knots), chance(stop, knots - stop))
    return bool(chances.min() * len(chances) < _VALLEY_P)
