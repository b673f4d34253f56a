"""The pores of a study that has no scans: what the user measured, and dense metal for the rest."""

import json
from typing import Any, NamedTuple

from porecal.errors import InputError
from porecal.porosity.model import FRACTION

# Of a well-printed metal. They are too small and few to change a result.
_DENSE_POROSITY, _FINE_DIAMETER_UM = 0.001, 30.0


class GivenPores(NamedTuple):
    keys: dict[str, Any]
    """Of [porosity]."""
    lines: list[str]
    """The same as TOML, with where they came from."""


def given_pores(
    porosity: float | None, diameter_um: float | None, *, is_series: bool = False
) -> GivenPores:
    from porecal.porosity.lists.spheres import sphere_correlation

    if porosity is not None and not 0 <= porosity < 0.5:
        raise InputError(f"--porosity is {porosity:g}: give a ratio under 0.5, as 0.004 for 0.4 %")
    diameter = _FINE_DIAMETER_UM if diameter_um is None else diameter_um
    length, power = sphere_correlation(diameter)
    amount, size = ("assumed" if each is None else "measured" for each in (porosity, diameter_um))
    entries: dict[str, tuple[Any, str]] = {
        "porosity": (_DENSE_POROSITY if porosity is None else float(f"{porosity:.12g}"), amount),
        "crust_um": (0.0, "assumed: the surface is no more porous than the core"),
        "correlation_length_um": (float(f"{length:.3g}"), f"{size}: spheres of {diameter:g} µm"),
        "correlation_power": (float(f"{power:.3g}"), "that of spheres"),
    }
    if is_series:
        entries["porosity"] = entries["porosity"][0], "the mean: each group keeps its own"
    if is_series or "assumed" in (amount, size):
        entries["coarsening"] = FRACTION, "each element gets its pores' volume as damage"
    if "assumed" in (amount, size):
        entries["measured"] = False, "so the report only bounds the pores' share of the scatter"
    lines = [f"{key} = {json.dumps(value)}  # {remark}" for key, (value, remark) in entries.items()]
    return GivenPores({key: value for key, (value, _) in entries.items()}, lines)
