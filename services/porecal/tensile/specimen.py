"""One tested specimen, as the readers return it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from porecal.arrays import Floats
from porecal.tensile.quantities import Quantities

# From magnesium to tungsten, in MPa.
METAL_MODULUS_RANGE = (40e3, 450e3)


@dataclass(frozen=True, eq=False)
class Specimen:
    """`reading` says which columns and units of the file `source` were used.

    `strain` and `stress` (MPa) have shape (rows,). They run up to the collapse, with the strain
    measured from the moved origin, and are empty for a row of a table.
    """

    name: str
    source: str
    quantities: Quantities
    strain: Floats
    stress: Floats
    notes: tuple[str, ...]
    reading: str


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
