"""A part's answers in plain sentences, from its summary."""

import math
from typing import Any

Summary = dict[str, Any]


def force(newtons: float) -> str:
    """To four figures."""
    value, unit = (newtons / 1000, "kN") if newtons >= 9_999.5 else (newtons, "N")
    return f"{value:,.0f} {unit}" if value >= 9_999.5 else f"{value:.4g} {unit}"


def verdict(summary: Summary) -> str:
    counts, mean = summary["samples"], force(summary["peak_load_n"]["mean"])
    peak = f"{'at least ' * bool(counts['unpeaked'])}{mean}{' on average' * (counts['count'] > 1)}"
    if counts["unpeaked"]:
        travel = summary["part"]["max_displacement_mm"]
        return f"{_judged(summary, peak)} Its load had not fallen after {travel:.3g} mm of travel."
    return _judged(summary, peak)


def _judged(summary: Summary, peak: str) -> str:
    counts, failure, basis = summary["samples"], summary["failure"], summary["design"]["b_basis_n"]
    if not failure:
        advice = f" Design to {force(basis)}." if basis else " It has no design value."
        return f"The part carries {peak}.{advice}"
    load = force(failure["load_n"])
    if failure["broke"] > counts["count"] / 2:
        return f"The part fails under {load}: it carries {peak}."
    if basis:
        side = "within" if failure["load_n"] <= basis else "above"
        return f"A load of {load} is {side} the design value of {force(basis)}."
    return f"The part carries {peak}, against a load of {load}. It has no design value."


def chance_in_words(failure: Summary) -> str:
    """To follow "the chance of failure is"."""
    if failure["interval"] is None:
        fate = "fails" if failure["broke"] else "holds" if failure["held"] else "is undecided"
        return f"unknown without scatter (the one sample {fate})"
    low, high = failure["interval"]
    if failure["broke"] and failure["held"]:
        return f"{percent(failure['probability'])} ({percent(low)} to {percent(high)})"
    if failure["broke"]:
        return f"above {math.floor(100 * low)} %"
    if high <= 0.5:
        return f"below 1 in {math.floor(1 / high):,}"
    return f"below {math.ceil(100 * high)} %" if high <= 0.99 else "unknown"


def percent(share: float) -> str:
    if 0 < share < 1e-4:
        return "under 0.01 %"
    return f"{100 * share:.0f} %" if share >= 0.0995 else f"{100 * share:.2g} %"
