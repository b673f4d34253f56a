"""Units as files spell them, and their factors to MPa, plain ratios, newtons and millimetres."""

import unicodedata
from dataclasses import dataclass
from typing import Literal

Dimension = Literal["stress", "strain", "force", "length", "area"]

_POUND_FORCE = 4.4482216152605
_KILOGRAM_FORCE = 9.80665
_INCH = 25.4
_PSI = _POUND_FORCE / _INCH**2

_FACTORS: dict[Dimension, dict[str, float]] = {
    "stress": {
        "MPa": 1.0,
        "GPa": 1e3,
        "kPa": 1e-3,
        "Pa": 1e-6,
        "psi": _PSI,
        "ksi": 1e3 * _PSI,
        "Msi": 1e6 * _PSI,
        "N/mm2": 1.0,
        "kN/mm2": 1e3,
        "N/m2": 1e-6,
        "kgf/mm2": _KILOGRAM_FORCE,
    },
    "strain": {"ratio": 1.0, "percent": 1e-2, "permille": 1e-3, "microstrain": 1e-6},
    "force": {
        "N": 1.0,
        "kN": 1e3,
        "daN": 10.0,
        "lbf": _POUND_FORCE,
        "kip": 1e3 * _POUND_FORCE,
        "kgf": _KILOGRAM_FORCE,
    },
    "length": {"mm": 1.0, "cm": 10.0, "m": 1e3, "um": 1e-3, "in": _INCH},
    "area": {"mm2": 1.0, "cm2": 100.0, "m2": 1e6, "in2": _INCH**2},
}
_OTHER_SPELLINGS = {
    "ratio": ("-", "1", "mm/mm", "m/m", "in/in", "fraction"),
    "percent": ("%", "pct", "prozent"),
    "permille": ("‰", "mm/m", "um/mm", "promille", "millistrain"),
    "microstrain": ("um/m", "uε", "ue", "ustrain"),
    "lbf": ("lb", "lbs"),
    "kip": ("kips",),
    "in": ("inch", "inches"),
    "in2": ("sqin", "inch2"),
    "mm2": ("sqmm", "мм2"),
    "mm": ("мм",),
    "N": ("newton", "newtons", "н"),
    "kN": ("кн",),
    "MPa": ("мпа", "MN/m2"),
    "GPa": ("гпа",),
    "psi": ("lbf/in2", "lb/in2"),
    "ksi": ("kpsi", "kip/in2"),
    "Msi": ("Mpsi",),
}


@dataclass(frozen=True)
class Unit:
    name: str
    dimension: Dimension
    factor: float


_UNITS = {
    spelling.lower(): Unit(name, dimension, factor)
    for dimension, factors in _FACTORS.items()
    for name, factor in factors.items()
    for spelling in (name, *_OTHER_SPELLINGS.get(name, ()))
}
_TYPOGRAPHY = str.maketrans({"^": None, "μ": "u", "–": "-"})
MPA, RATIO, PERCENT = _UNITS["mpa"], _UNITS["ratio"], _UNITS["percent"]


def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, in any case and with or without brackets."""
    plain = "".join(unicodedata.normalize("NFKC", text).lower().split())
    return _UNITS.get(plain.strip("()[]").translate(_TYPOGRAPHY))


def unit_names(dimension: Dimension) -> str:
    return ", ".join(_FACTORS[dimension])
