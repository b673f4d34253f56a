"""What a card holds, whatever its format."""

import textwrap
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from porecal.arrays import Floats

COLUMNS = 80
_SPELLINGS = str.maketrans({"µ": "u", "±": "+/-", "×": "x", "−": "-", "–": "-", "`": "'"})


@dataclass(frozen=True, kw_only=True, eq=False)
class Failure:
    """An element is deleted once ∫ dε / failure strain reaches 1. It does not soften before."""

    triaxiality: Floats
    """Mean stress over von Mises stress, positive in tension."""
    plastic_strain: Floats
    """At failure, for each triaxiality, in elements of `element_mm`."""
    element_mm: float
    size_factors: Mapping[float, float]
    """By rising element size in mm, the factor on `plastic_strain`."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Card:
    name: str
    number: int
    level: str
    modulus: float
    poisson: float
    density: float | None
    """In tonnes/mm³."""
    plastic_strain: Floats
    stress: Floats
    """The flow curve: true stress against true plastic strain, from zero."""
    failure: Failure | None
    matched: Mapping[str, float]
    """The quantities of a tensile test that the card was fitted to."""
    notes: Sequence[str]
    warnings: Sequence[str]


def comments(card: Card, mark: str, *more: str) -> Iterator[str]:
    """The notes, `more` and the warnings as ASCII lines that start with `mark`."""
    for text in [*card.notes, *more, *(f"WARNING: {each}" for each in card.warnings)]:
        plain = unicodedata.normalize("NFKD", text.translate(_SPELLINGS))
        plain = "".join(c for c in plain if not unicodedata.combining(c))
        plain = "".join(c if " " <= c <= "~" else " " if c.isspace() else "?" for c in plain)
        yield from textwrap.wrap(
            plain,
            COLUMNS,
            initial_indent=f"{mark} ",
            subsequent_indent=f"{mark}   ",
            break_on_hyphens=False,
        )
