"""A specimen's group, pores and spread, to and from its message."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from porecal.errors import InputError
from porecal.tensile.listing import Listed
from porecal.tensile.quantities import Quantities
from porecal.tensile.specimen import Specimen, Spread
from porecal.v1 import studies_pb2 as pb
from porecal.wiring.messages import quantities_from, quantities_message

_OPTIONAL = ("group", "porosity", "pore_diameter_um")
_MOST_LABELS, _LONGEST_LABEL = 12, 60


def detail_fields(specimen: Specimen) -> dict[str, Any]:
    fields = {key: getattr(specimen, key) for key in _OPTIONAL}
    if spread := specimen.spread:
        fields["spread"] = pb.Spread(count=spread.count, sd=quantities_message(spread.sd))
    short = [pair for pair in specimen.labels.items() if max(map(len, pair)) <= _LONGEST_LABEL]
    return fields | {"labels": dict(short[:_MOST_LABELS])}


def details_from(message: pb.Specimen) -> dict[str, Any]:
    """By the names that Specimen and SpecimenRow share."""
    details = {
        key: value for field, value in message.ListFields() if (key := field.name) in _OPTIONAL
    }
    if message.HasField("spread"):
        details["spread"] = Spread(message.spread.count, quantities_from(message.spread.sd))
    return details | {"labels": dict(sorted(message.labels.items()))}


@dataclass(frozen=True)
class _Row:
    name: str
    quantities: Quantities
    labels: Mapping[str, str]
    group: str | None = None
    porosity: float | None = None
    pore_diameter_um: float | None = None
    spread: Spread | None = None


def listed_from(messages: Iterable[pb.Specimen]) -> list[Listed]:
    return [_Row(m.name, quantities_from(m.quantities), **details_from(m)) for m in messages]


def check_specimen_details(message: pb.Specimen) -> None:
    if not 0 <= message.porosity < 1:
        raise InputError(f"the porosity of {message.name} is {message.porosity}: give a ratio")
    if message.HasField("pore_diameter_um") and not 0 < message.pore_diameter_um < math.inf:
        raise InputError(f"the pore diameter of {message.name} is not a positive number")
    if spread := details_from(message).get("spread"):
        deviations = [sd for sd in spread.sd.as_dict().values() if sd is not None]
        if spread.count < 2 or not all(0 <= sd < math.inf for sd in deviations):
            raise InputError(
                f"the spread of {message.name} needs a count of 2 or more, and deviations that "
                "are finite and not negative"
            )
