"""What a person can tell the readers that a file does not say."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from porecal.errors import InputError
from porecal.suggestions import unknown_name
from porecal.tensile.curve.landmarks import Rules
from porecal.tensile.quantities import QUANTITIES
from porecal.tensile.units import Dimension, Unit, find_unit, unit_names

SIGNAL_ROLES = ("stress", "force", "strain", "travel")


@dataclass(frozen=True)
class ReadOptions:
    """The units apply to columns that state none, and the sizes to force and travel columns.

    `columns` maps a role to a heading, or to a column's number from 1. `sheets` are names or
    patterns. `geometry` is a table with each specimen's sizes. `group` is a column's heading, or
    file, sheet or folder.
    """

    area_mm2: float | None = None
    gauge_mm: float | None = None
    stress_unit: str | None = None
    strain_unit: str | None = None
    ends_in_fracture: bool = True
    rules: Rules = field(default_factory=Rules)
    force_unit: str | None = None
    travel_unit: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    sheets: Sequence[str] = ()
    geometry: Path | None = None
    group: str | None = None

    def __post_init__(self) -> None:
        for key, size in (("area_mm2", self.area_mm2), ("gauge_mm", self.gauge_mm)):
            if size is not None and not 0 < size < math.inf:
                raise InputError(f"{key} is {size}. Give a positive size with {option_name(key)}.")
        if self.group is not None and not (isinstance(self.group, str) and self.group.strip()):
            raise InputError(f"give a heading, file, sheet or folder with {option_name('group')}.")
        for dimension in ("stress", "strain", "force", "length"):
            self.unit_for(dimension)
        for role in self.columns:
            if role not in (roles := (*SIGNAL_ROLES, "specimen", *QUANTITIES)):
                raise InputError(unknown_name("role of a column", role, roles))
        for one, other in (("stress", "force"), ("strain", "travel")):
            if one in self.columns and other in self.columns:
                raise InputError(f"columns are named for both {one} and {other}. Keep one of them.")
        if len(set(self.columns.values())) < len(self.columns):
            raise InputError("one column is named for two roles. Give each role its own column.")

    def unit_for(self, dimension: Dimension) -> Unit | None:
        """The unit given for that dimension, if any."""
        text = getattr(self, unit_key(dimension))
        if text is None:
            return None
        unit = find_unit(text)
        if unit is None or unit.dimension != dimension:
            raise InputError(
                f"{text!r} is no unit of {dimension}. Give one of {unit_names(dimension)} "
                f"with {option_name(unit_key(dimension))}."
            )
        return unit


def unit_key(dimension: Dimension) -> str:
    return "travel_unit" if dimension == "length" else f"{dimension}_unit"


def option_name(key: str) -> str:
    """An option as the command line and a study file spell it, for messages."""
    return f"--{key.replace('_', '-')} (or {key} under [data] in a study)"
