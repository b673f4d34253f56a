"""The formats of a card. A new one is a function from a card to its lines."""

import json
from collections.abc import Callable, Iterator
from typing import NamedTuple

from porecal.material.cards.abaqus import abaqus_lines, calculix_lines
from porecal.material.cards.card import Card
from porecal.material.cards.lsdyna import lsdyna_lines


class Format(NamedTuple):
    lines: Callable[[Card], Iterator[str]]
    has_failure: bool
    needs_density: bool = False

    def text(self, card: Card) -> str:
        return "".join(f"{line}\n" for line in self.lines(card))


def _json_lines(card: Card) -> Iterator[str]:
    failure = card.failure and {
        "triaxiality": card.failure.triaxiality.tolist(),
        "plastic_strain": card.failure.plastic_strain.tolist(),
        "element_mm": card.failure.element_mm,
        "element_sizes_mm": list(card.failure.size_factors),
        "size_factors": list(card.failure.size_factors.values()),
    }
    content = {
        "format": 1,
        "name": card.name,
        "level": card.level,
        "modulus_mpa": card.modulus,
        "poisson_ratio": card.poisson,
        "density_tonne_mm3": card.density,
        "flow_curve": {
            "plastic_strain": card.plastic_strain.tolist(),
            "stress_mpa": card.stress.tolist(),
        },
        "failure": failure,
        "matched": dict(card.matched),
        "notes": list(card.notes),
        "warnings": list(card.warnings),
    }
    yield json.dumps(content, indent=2, allow_nan=False)


FORMATS = {
    "abaqus": Format(abaqus_lines, has_failure=True),
    "lsdyna": Format(lsdyna_lines, has_failure=True, needs_density=True),
    "calculix": Format(calculix_lines, has_failure=False),
    "json": Format(_json_lines, has_failure=True),
}
