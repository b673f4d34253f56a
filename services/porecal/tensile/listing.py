"""Specimens as the rows of a table, which the readers can read back."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from porecal.errors import InputError
from porecal.tensile.quantities import QUANTITIES, Quantities, check_quantity_names
from porecal.tensile.specimen import Specimen, Spread

_OTHER_NUMBERS = ("porosity", "pore_diameter_um", "count")


class Listed(Protocol):
    """What a specimen from a file and one from a study's record have in common."""

    @property
    def name(self) -> str: ...
    @property
    def quantities(self) -> Quantities: ...
    @property
    def group(self) -> str | None: ...
    @property
    def porosity(self) -> float | None: ...
    @property
    def pore_diameter_um(self) -> float | None: ...
    @property
    def spread(self) -> Spread | None: ...
    @property
    def labels(self) -> Mapping[str, str]: ...


def as_rows(specimens: Sequence[Listed]) -> list[dict[str, Any]]:
    """Beyond the name and the quantities, a column is there only if some specimen fills it."""
    has_means = any(each.spread for each in specimens)
    details = [_details(each, has_means=has_means) for each in specimens]
    filled = {key for row in details for key, cell in row.items() if cell is not None}
    return [
        {"specimen": each.name, **each.quantities.as_dict()}
        | {key: cell for key, cell in row.items() if key in filled}
        for each, row in zip(specimens, details, strict=True)
    ]


def from_row(row: Mapping[str, Any], name: str) -> Specimen:
    """The reverse of `as_rows`, for one row. NaN stands for an unknown value, as None does."""
    cells = {key: cell for key, cell in row.items() if cell is not None and cell == cell}
    name, group = str(cells.pop("specimen", name)), cells.pop("group", None)
    check_quantity_names(key.removesuffix("_sd") for key in cells if key not in _OTHER_NUMBERS)
    numbers = {key: float(cell) for key, cell in cells.items()}
    sd = {key: numbers[f"{key}_sd"] for key in QUANTITIES if f"{key}_sd" in numbers}
    count = numbers.get("count", 1.0)
    if not count.is_integer() or count < (2 if any(sd.values()) else 1):
        raise InputError(f"{name} needs a whole count, which is at least 2 beside a deviation")
    if not all(0 <= each < math.inf for each in sd.values()):
        raise InputError(f"{name} has a deviation that is negative or infinite: correct it")
    return Specimen(
        name,
        source="",
        quantities=Quantities(**{key: numbers.get(key) for key in QUANTITIES}),
        notes=(),
        reading="",
        group=None if group is None else str(group),
        porosity=numbers.get("porosity"),
        pore_diameter_um=numbers.get("pore_diameter_um"),
        spread=Spread(int(count), Quantities(**sd)) if count > 1 else None,
    )


def _details(specimen: Listed, *, has_means: bool) -> dict[str, Any]:
    spread = specimen.spread or Spread(1, Quantities())
    return {
        "group": specimen.group,
        "porosity": specimen.porosity,
        "pore_diameter_um": specimen.pore_diameter_um,
        "count": spread.count if has_means else None,
        **{f"{name}_sd": getattr(spread.sd, name) for name in QUANTITIES},
    }
