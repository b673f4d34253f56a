"""Specimens as the rows of a table, which the readers can read back."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from porecal.tensile.quantities import QUANTITIES, Quantities
from porecal.tensile.specimen import Spread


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


def _details(specimen: Listed, *, has_means: bool) -> dict[str, Any]:
    spread = specimen.spread or Spread(1, Quantities())
    return {
        "group": specimen.group,
        "porosity": specimen.porosity,
        "pore_diameter_um": specimen.pore_diameter_um,
        "count": spread.count if has_means else None,
        **{f"{name}_sd": getattr(spread.sd, name) for name in QUANTITIES},
    }
