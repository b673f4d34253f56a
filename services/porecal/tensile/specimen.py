"""One tested specimen, as the readers return it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.tensile.quantities import Quantities

# From magnesium to tungsten, in MPa.
METAL_MODULUS_RANGE = (40e3, 450e3)
# That of ISO 6892-1 and ASTM E8.
STANDARD_OFFSET = 0.002


@dataclass(frozen=True, eq=False)
class Recording:
    """Every row of a curve, used or not. `stretch` is a strain, or else a travel in mm."""

    stretch: Floats
    stress: Floats
    is_strain: bool


@dataclass(frozen=True)
class Spread:
    """Of a row that holds the means of `count` specimens. A deviation that is not given is None."""

    count: int
    sd: Quantities


@dataclass(frozen=True, eq=False)
class Specimen:
    """`reading` says which columns, units and sizes of the file `source` were used.

    `strain` and `stress` (MPa) have shape (rows,). They are the rows that were used, with the
    strain measured from the moved origin. A row of a table has none, and no `recording`, but its
    heading may give the `stated_offset` of its yield stress.
    """

    name: str
    source: str
    quantities: Quantities
    notes: tuple[str, ...]
    reading: str
    strain: Floats = field(default_factory=lambda: np.empty(0))
    stress: Floats = field(default_factory=lambda: np.empty(0))
    recording: Recording | None = None
    stated_offset: float | None = None
    sizes: Mapping[str, float] = field(default_factory=dict)
    """Its area, width, thickness, diameter and gauge in mm or mm², where they are stated."""
    sheet: str = ""
    """The worksheet that it came from, if any."""
    group: str | None = None
    porosity: float | None = None
    """A ratio."""
    pore_diameter_um: float | None = None
    spread: Spread | None = None
    """If set, this is no single specimen, and `quantities` are means."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """By heading, the cells of its row that hold no quantity and could make groups."""


def check_single_specimens(names_of_summaries: Iterable[str]) -> None:
    """For a method that would take a row of means for one specimen."""
    for name in names_of_summaries:
        raise InputError(
            f"{name} holds the means of several specimens, which this calibration would count as "
            "one. Give a row for each specimen."
        )


def printable(text: str) -> str:
    """Without control characters, and the undecodable bytes that a file's name may hold."""
    return re.sub(
        "[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda c: " " if c[0].isspace() else "\ufffd", text
    )


def modulus_notes(modulus: float | None) -> list[str]:
    low, high = METAL_MODULUS_RANGE
    if modulus is None or low <= modulus <= high:
        return []
    return [
        f"A modulus of {modulus / 1e3:.3g} GPa is implausible for a metal "
        f"({low / 1e3:g} to {high / 1e3:g} GPa). Check the units, the area and the gauge length."
    ]


def grouped_notes(notes_by_name: Iterable[tuple[str, Sequence[str]]]) -> Iterator[str]:
    """Each different note once, after the first few of the specimens that have it."""
    names_by_note = defaultdict(list)
    for name, notes in notes_by_name:
        for note in notes:
            names_by_note[note].append(name)
    for note, names in names_by_note.items():
        shown, others = names[:3], names[3:]
        yield f"{', '.join(shown)}{f' and {len(others)} more' if others else ''}: {note}"
