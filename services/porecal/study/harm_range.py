"""Other constants of damage that match a study of one porosity as well as its own do.

Such a study fixes when the specimens break, and not why. Either new voids break them, and pores
hardly matter, or the pores grow until they do. The two ends of that range are each found by a
search along one path, which changes the constants until the failure strain is matched again.
"""

import math
from collections.abc import Callable, Mapping, Sequence

from porecal.material.parameters import Material, most_damage_exponent, parameters_of

Path = Callable[[Material, float], dict[str, float]]
"""From a material and a place between 0 and 1 to the values that change. Later is more brittle."""

MATCH = 0.02
"""The share by which a refitted failure strain may be off."""
_MOST_TRIES = 8
# Factors on N3. Up to the turn, the harsh path raises m with the least, and then N3 itself.
_LEAST_NUCLEATION, _MOST_NUCLEATION, _TURN = 0.1, 40.0, 0.75


def harsh(material: Material, place: float) -> dict[str, float]:
    """Pores do all the harm that they can.

    Hidden porosity would grow in their stead. It is only fitted, so a weaker metal replaces it.
    """
    mildest, steepest = min(material.m, Material().m), most_damage_exponent(material.phi_max)
    past_turn = max(place - _TURN, 0) / (1 - _TURN)
    stresses = {
        name: max((1 - material.phi0) * getattr(material, name), parameter.low)
        for name, parameter in parameters_of(material.law).items()
        if parameter.unit == "MPa"
    }
    return stresses | {
        "phi0": 0.0,
        "m": mildest * (steepest / mildest) ** min(place / _TURN, 1),
        "N3": _nucleation(material, _LEAST_NUCLEATION * _MOST_NUCLEATION**past_turn),
    }


def mild(material: Material, place: float) -> dict[str, float]:
    """New voids break the specimens, with the paper's m."""
    return {"m": Material().m, "N3": _nucleation(material, _MOST_NUCLEATION**place)}


def paths_for(materials: Sequence[Material]) -> dict[str, Path]:
    """Materials with the paper's m are the mild end themselves."""
    is_mild = all(material.m <= Material().m for material in materials)
    return {"harsh": harsh} | ({} if is_mild else {"mild": mild})


def next_place(gaps: Mapping[float, float]) -> float | None:
    """Where to try next, or None to stop. A gap is log(failure strain / target) at a place."""
    if not gaps:
        return 0.5
    if len(gaps) == _MOST_TRIES or abs(gaps[best_place(gaps)]) <= MATCH:
        return None
    low = max((place for place, gap in gaps.items() if gap > 0), default=None)
    high = min((place for place, gap in gaps.items() if gap < 0), default=None)
    if low is None or high is None:
        place = max(min(gaps) - 0.25, 0.0) if low is None else min(max(gaps) + 0.25, 1.0)
    else:
        # Regula falsi, kept from the ends, where a bent curve would stall it.
        place = low + (high - low) * min(max(gaps[low] / (gaps[low] - gaps[high]), 0.15), 0.85)
    # Rounded, so that the same runs are asked for again on another processor.
    return None if (place := round(place, 3)) in gaps else place


def best_place(gaps: Mapping[float, float]) -> float:
    return min(gaps, key=lambda place: abs(gaps[place]))


def gap_of(strains: Sequence[float], target: float) -> float:
    return math.log(max(sum(strains) / len(strains), 1e-6) / target)


def _nucleation(material: Material, factor: float) -> float:
    return min(factor * max(material.N3, 1.0), parameters_of(material.law)["N3"].high)
