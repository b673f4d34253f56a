"""What a column holds, judged by its heading."""

import re
from dataclasses import dataclass
from enum import Enum, auto

from porecal.errors import InputError
from porecal.tensile.options import ReadOptions
from porecal.tensile.quantities import QUANTITY_NAMES
from porecal.tensile.units import Dimension, Unit, find_unit, unit_names


class Signal(Enum):
    STRESS = auto()
    FORCE = auto()
    STRAIN = auto()
    TRAVEL = auto()


_SIGNAL_WORDS = {
    Signal.STRESS: {"stress", "sigma", "σ"},
    Signal.STRAIN: {"strain", "epsilon", "eps", "ε"},
    Signal.FORCE: {"force", "load"},
    Signal.TRAVEL: {
        *("extensometer", "extension", "elongation", "displacement", "travel"),
        *("crosshead", "stroke", "position", "lvdt"),
    },
}
# Words that make a column something else than the axial signal: "strain rate", "peak load".
_OTHER_MEANINGS = {
    *("rate", "speed", "energy", "time", "error", "sd", "std", "plastic", "elastic", "offset"),
    *("transverse", "lateral", "radial", "shear", "compressive", "flexural"),
    *("at", "max", "maximum", "peak", "yield", "ultimate", "failure", "fracture", "break"),
}
_TRUE_MEASURES = {"true", "log", "logarithmic", "hencky", "cauchy"}
_NAME_HEADINGS = {"specimen", "specimen_id", "specimen_name"}
_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]\s*")
_BEFORE_UNIT = re.compile(r"\s+in\s+|[\s_,/-]+|(?=%)")
_LONGEST_HEADING = 200


@dataclass(frozen=True)
class Column:
    """`words` are those of the heading without its unit; `unit_text` is empty if it has none."""

    index: int
    heading: str
    words: tuple[str, ...]
    unit_text: str

    @property
    def unit(self) -> Unit | None:
        return find_unit(self.unit_text)

    @property
    def signal(self) -> Signal | None:
        if _OTHER_MEANINGS.intersection(self.words):
            return None
        named = next((s for s, words in _SIGNAL_WORDS.items() if words & set(self.words)), None)
        if named is None or self.unit is None:
            return named
        # The unit has the last word: "Elongation (%)" is a strain, and "Strain (mm)" a travel.
        if named in (Signal.STRESS, Signal.FORCE):
            return {"stress": Signal.STRESS, "force": Signal.FORCE}.get(self.unit.dimension, named)
        return {"strain": Signal.STRAIN, "length": Signal.TRAVEL}.get(self.unit.dimension, named)

    @property
    def is_true_measure(self) -> bool:
        return self.mentions(*_TRUE_MEASURES)

    @property
    def quantity(self) -> str | None:
        name = "_".join(self.words)
        return name if name in QUANTITY_NAMES else None

    @property
    def names_specimens(self) -> bool:
        return "_".join(self.words) in _NAME_HEADINGS

    def mentions(self, *words: str) -> bool:
        return not set(words).isdisjoint(_words(self.heading))


def parse_column(index: int, heading: str, unit_cell: str = "") -> Column:
    """Read a heading such as "Stress_MPa" or "Strain (%)", and the cell of a unit row below it."""
    heading = heading[:_LONGEST_HEADING]
    name, unit_text = _split_unit(heading)
    if unit_cell and not (unit_cell == "-" and find_unit(unit_text)):
        unit_text = unit_cell
    return Column(index, heading, _words(name), unit_text)


def stated_unit(
    column: Column, dimension: Dimension, options: ReadOptions, notes: list[str]
) -> Unit | None:
    """The column's own unit, or else that of the options. A conflict is added to `notes`."""
    own, given = column.unit, options.unit_for(dimension)
    if own is not None and own.dimension == dimension:
        if given is not None and given.factor != own.factor:
            notes.append(
                f"{column.heading!r} states its unit, {own.name}, so the {dimension} unit "
                f"{given.name} was not applied to it."
            )
        return own
    if column.unit_text and given is None:
        raise InputError(
            f"column {column.heading!r} is in {column.unit_text!r}, which is no known unit of "
            f"{dimension}. Write one of {unit_names(dimension)} in its heading."
        )
    return given


def _split_unit(heading: str) -> tuple[str, str]:
    if bracketed := _BRACKETED.fullmatch(heading):
        return bracketed[1], bracketed[2].strip()
    for gap in _BEFORE_UNIT.finditer(heading):
        suffix = heading[gap.end() :]
        # The "1" of "Strain 1" numbers a channel, and is no unit.
        if suffix != "1" and find_unit(suffix):
            return heading[: gap.start()], suffix
    return heading, ""


def _words(text: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    spaced = re.sub(r"(stress|strain)", r" \1 ", spaced)
    return tuple(re.findall(r"[^\W\d_]+", spaced))
