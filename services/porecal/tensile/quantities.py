"""The quantities of a tensile test. Each is declared here once, and all else follows from that."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from porecal.errors import InputError
from porecal.suggestions import unknown_name
from porecal.tensile.curve.landmarks import Landmarks, Point
from porecal.tensile.units import MPA, RATIO, Unit


class Measure(NamedTuple):
    """How values of one kind are stored, and how they are shown."""

    stored: Unit
    shown_as: str
    shown_per_stored: float
    field_suffix: str
    """What the name of a protobuf field ends in."""


STRESS = Measure(MPA, "MPa", 1.0, "_mpa")
STRAIN = Measure(RATIO, "%", 100.0, "")


@dataclass(frozen=True)
class Quantity:
    """A positive number that a curve gives, in engineering stress and strain."""

    name: str
    label: str
    measure: Measure
    extract: Callable[[Landmarks], float | None]
    plausible: tuple[float, float]
    """Wide enough for any metal, and narrow enough to catch a table in percent, GPa or Pa."""
    lower_bound: Callable[[Point], float | None] = lambda end: None
    """From the last point of a simulation that stopped unbroken, and so lacks the quantity."""
    tolerance: float = 0.1
    """A model whose mean is off by less than this share still matches, however tight the data."""
    most_from_pores: float | None = None
    """The most that random pores scatter it, over what they do to the failure strain, each as a
    share of its mean. benchmarks/pore_bound.py measures it."""
    point: str = ""
    """The two quantities of one point are drawn against each other."""
    is_calibrated_by_default: bool = False
    """A new quantity must leave this off, or it would change what stored studies mean."""


QUANTITIES: dict[str, Quantity] = {}


def declare_quantity(quantity: Quantity) -> None:
    if quantity.name in QUANTITIES:
        raise ValueError(f"{quantity.name} is declared twice")
    QUANTITIES[quantity.name] = quantity


_ANY_STRENGTH = (5.0, 5e3)

declare_quantity(Quantity("modulus", "modulus", STRESS, lambda found: found.modulus, (2e3, 1.2e6)))
declare_quantity(
    Quantity(
        "yield_strain",
        "yield strain",
        STRAIN,
        extract=lambda found: found.yield_point.strain,
        plausible=(1e-4, 0.05),
        most_from_pores=0.04,
        point="yield",
        is_calibrated_by_default=True,
    )
)
declare_quantity(
    Quantity(
        "yield_stress",
        "yield stress",
        STRESS,
        extract=lambda found: found.yield_point.stress,
        plausible=_ANY_STRENGTH,
        tolerance=0.015,
        most_from_pores=0.16,
        point="yield",
        is_calibrated_by_default=True,
    )
)
declare_quantity(
    Quantity(
        "ultimate_strain",
        "ultimate strain",
        STRAIN,
        extract=lambda found: found.peak.strain,
        plausible=(5e-4, 1.2),
        lower_bound=lambda end: end.strain,
        point="ultimate",
        is_calibrated_by_default=True,
    )
)
declare_quantity(
    Quantity(
        "ultimate_stress",
        "ultimate stress",
        STRESS,
        extract=lambda found: found.peak.stress,
        plausible=_ANY_STRENGTH,
        lower_bound=lambda end: end.stress,
        tolerance=0.015,
        most_from_pores=0.4,
        point="ultimate",
        is_calibrated_by_default=True,
    )
)
declare_quantity(
    Quantity(
        "failure_strain",
        "failure strain",
        STRAIN,
        extract=lambda found: found.fracture.strain,
        plausible=(5e-4, 1.5),
        lower_bound=lambda end: end.strain,
        point="failure",
        is_calibrated_by_default=True,
    )
)
declare_quantity(
    Quantity(
        "failure_stress",
        "failure stress",
        STRESS,
        extract=lambda found: found.fracture.stress,
        plausible=_ANY_STRENGTH,
        point="failure",
        is_calibrated_by_default=True,
    )
)

CALIBRATED_NAMES = tuple(name for name, each in QUANTITIES.items() if each.is_calibrated_by_default)
"""Those of a study that chooses none."""


class Quantities:
    """The values of one test, as attributes. One that is unknown is None."""

    __slots__ = ("_known",)
    _known: dict[str, float]

    def __init__(self, *in_order: float | None, **by_name: float | None) -> None:
        check_quantity_names(by_name)
        values = dict(zip(QUANTITIES, in_order, strict=False)) | by_name
        self._known = {name: value for name, value in values.items() if value is not None}

    @classmethod
    def of(cls, landmarks: Landmarks) -> "Quantities":
        return cls(*(quantity.extract(landmarks) for quantity in QUANTITIES.values()))

    def __getattr__(self, name: str) -> float | None:
        if name not in QUANTITIES:
            raise AttributeError(unknown_name("quantity", name, QUANTITIES))
        return self._known.get(name)

    def as_dict(self) -> dict[str, float | None]:
        return {name: self._known.get(name) for name in QUANTITIES}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Quantities) and self._known == other._known

    def __hash__(self) -> int:
        return hash(frozenset(self._known.items()))

    def __repr__(self) -> str:
        return f"Quantities({', '.join(f'{k}={v!r}' for k, v in self.as_dict().items())})"


def check_quantity_names(names: Iterable[str]) -> None:
    for name in names:
        if name not in QUANTITIES:
            raise InputError(unknown_name("quantity", name, QUANTITIES))
