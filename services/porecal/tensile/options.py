"""What a person can tell the readers that a file does not say."""

import math
from dataclasses import dataclass, field

from porecal.errors import InputError
from porecal.tensile.quantities import Rules
from porecal.tensile.units import Dimension, Unit, find_unit, unit_names


@dataclass(frozen=True)
class ReadOptions:
    """The units apply to columns that state none, and the sizes to force and travel columns."""

    area_mm2: float | None = None
    gauge_mm: float | None = None
    stress_unit: str | None = None
    strain_unit: str | None = None
    ends_in_fracture: bool = True
    rules: Rules = field(default_factory=Rules)

    def __post_init__(self) -> None:
        for key, size in (("area_mm2", self.area_mm2), ("gauge_mm", self.gauge_mm)):
            if size is not None and not 0 < size < math.inf:
                raise InputError(f"{key} is {size}. Give a positive size with {option_name(key)}.")
        self.unit_for("stress")
        self.unit_for("strain")

    def unit_for(self, dimension: Dimension) -> Unit | None:
        """The unit given for that dimension, if any."""
        text = {"stress": self.stress_unit, "strain": self.strain_unit}.get(dimension)
        if text is None:
            return None
        unit = find_unit(text)
        if unit is None or unit.dimension != dimension:
            raise InputError(
                f"{text!r} is no unit of {dimension}. Give one of {unit_names(dimension)} "
                f"with {option_name(f'{dimension}_unit')}."
            )
        return unit


def option_name(key: str) -> str:
    """An option as the command line and a study file spell it, for messages."""
    return f"--{key.replace('_', '-')} (or {key} under [data] in a study)"
