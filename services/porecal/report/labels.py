"""Names and units as people read them."""

import math
from typing import NamedTuple

from porecal.material.parameters import all_parameters
from porecal.tensile.quantities import QUANTITIES


class Label(NamedTuple):
    text: str
    unit: str
    scale: float
    """From the stored value to the one shown."""

    def __str__(self) -> str:
        return f"{self.text} ({self.unit})" if self.unit else self.text

    @property
    def axis(self) -> str:
        """A dash says that it has no unit."""
        return f"{self.text} ({self.unit or '–'})"


def number(value: float | None, digits: int = 4) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    text = f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:#.{digits}g}"
    return text.removesuffix(".")  # 999.97 rounds to "1000."


def label_of(name: str) -> Label:
    """For a quantity, a material parameter, or a `delta_`, `noise_` or `pore_scale_` of one."""
    if name.startswith("pore_scale_"):
        return Label(name, "", 1.0)
    base = name.removeprefix("noise_").removeprefix("delta_")
    if base not in QUANTITIES:
        return Label(name, all_parameters()[base].unit, 1.0)
    quantity = QUANTITIES[base]
    text = quantity.label if name == base else name
    return Label(text, quantity.measure.shown_as, quantity.measure.shown_per_stored)
