"""The search for the factor on the rates of damage at which a coupon breaks at its target.

A gap is log(failure strain / target) at a factor. It falls as the factor rises.
"""

import math
from collections.abc import Mapping

import numpy as np

MATCH, MISS = 0.02, 0.05
"""The search ends at a gap within the first. One beyond the second has missed."""
MOST_ROUNDS = 7
SLOWEST, FASTEST = 0.125, 32.0
_USUAL_SLOPE = 0.5


def next_factor(gaps: Mapping[float, float]) -> float | None:
    if not gaps:
        return 1.0
    if len(gaps) == MOST_ROUNDS or min(map(abs, gaps.values())) <= MATCH:
        return None
    slow = max((factor for factor, gap in gaps.items() if gap > 0), default=None)
    fast = min((factor for factor, gap in gaps.items() if gap < 0), default=None)
    if slow and fast:
        # Regula falsi, kept from the ends, where a bent curve would stall it.
        share = min(max(gaps[slow] / (gaps[slow] - gaps[fast]), 0.15), 0.85)
        factor = slow * (fast / slow) ** share
    else:
        *earlier, last = gaps
        slope = (
            (gaps[earlier[-1]] - gaps[last]) / math.log(last / earlier[-1])
            if earlier
            else _USUAL_SLOPE
        )
        step = min(max(gaps[last] / max(slope, 0.1), -1.2), 1.2)
        factor = last * math.exp(step)
    return None if (factor := _allowed(factor)) in gaps else factor


def best_factor(gaps: Mapping[float, float]) -> float:
    """Where the target is out of reach, the least change that comes about as near as any."""
    if not gaps:
        return 1.0
    least = min(map(abs, gaps.values()))
    near = [f for f, gap in gaps.items() if abs(gap) <= least + (MATCH if least > MISS else 0)]
    return min(near, key=lambda factor: abs(math.log(factor)))


def corrected(gaps: Mapping[float, float], factor: float, gap: float) -> tuple[float, float]:
    """The factor that closes a better known `gap` along the search's slope, and the gap left."""
    slope = -np.polyfit(np.log(list(gaps)), list(gaps.values()), 1)[0] if len(gaps) > 1 else 0
    # A low slope would make a long step, which no run checks.
    slope = max(float(slope), _USUAL_SLOPE)
    better = _allowed(factor * math.exp(gap / slope))
    return better, gap - slope * math.log(better / factor)


def _allowed(factor: float) -> float:
    """Rounded, so that the same runs are asked for again on another processor."""
    return float(f"{min(max(factor, SLOWEST), FASTEST):.3g}")
