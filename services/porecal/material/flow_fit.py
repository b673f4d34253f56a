"""The terms of the multi-voce law, from a flow curve. Before its neck a bar is uniform, so this
takes no simulation."""

import itertools

import numpy as np
from scipy import optimize

from porecal.arrays import Floats

# The slow and the early term's rates are over the strain at the peak, and the knee's are not.
_SLOW, _EARLY, _KNEE = (0.5, 5.0), (5.0, 100.0), (300.0, 3000.0)
_STARTS_FOR_EACH_RATE = 4
# Of the stress at 0.1 % plastic strain. An earlier knee would bend the line that gives the modulus.
_LEAST_START = 0.7
# An error of 10 % in the slope at the peak weighs as one of 1 % in the whole curve.
_SLOPE_WEIGHT = 0.1


def fit_terms(curve: Floats, *, necks: bool) -> dict[str, float]:
    """`curve` is (2, points): plastic strain and true stress, up to the load's peak.

    For given rates the heights are linear least squares, and none may be negative. If the bar
    `necks`, the last slope is held near the stress, since that places the neck (Considère).
    """
    plastic, stress = curve
    last, weight = plastic[-1], _SLOPE_WEIGHT * necks
    least_start = _LEAST_START * np.interp(0.001, plastic, stress)
    limits = np.log([np.divide(_SLOW, last), np.divide(_EARLY, last), _KNEE]).clip(max=np.log(5e3))
    limits[:, 0] = np.minimum(limits[:, 0], limits[:, 1] - 0.1)

    def solve(log_rates: Floats) -> tuple[Floats, float]:
        rates = np.exp(log_rates)
        values = np.column_stack(
            [np.ones_like(plastic), plastic, -np.expm1(-np.outer(plastic, rates))]
        )
        slopes = np.array([0, 1, *(rates * np.exp(-rates * last))])
        rows = np.vstack(
            [values / stress[:, None] / len(stress) ** 0.5, weight * slopes / stress[-1]]
        )
        wanted = np.append((1 - least_start / stress) / len(stress) ** 0.5, weight)
        heights, misfit = optimize.nnls(rows, wanted)
        return heights, float(misfit)

    starts = itertools.product(*(np.linspace(a, b, _STARTS_FOR_EACH_RATE) for a, b in limits))
    start = min(map(np.array, starts), key=lambda logs: solve(logs)[1])
    best = optimize.minimize(
        lambda logs: solve(logs)[1], start, method="Nelder-Mead", bounds=limits
    )
    _, linear, *heights = solve(best.x)[0].tolist()
    terms = {"linear": linear} if linear else {}
    for number, (height, rate) in enumerate(zip(heights, np.exp(best.x).tolist(), strict=True), 1):
        terms |= {f"Q{number}": height, f"b{number}": rate} if height else {}
    return terms
