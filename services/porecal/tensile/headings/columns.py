"""What a column holds, judged by its heading and its unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache

from porecal.errors import InputError
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.options import ReadOptions, option_name, unit_key
from porecal.tensile.quantities import QUANTITIES
from porecal.tensile.units import Dimension, Unit, find_unit, unit_names


class Signal(Enum):
    STRESS = "stress"
    FORCE = "force"
    STRAIN = "strain"
    TRAVEL = "travel"


LOADS = (Signal.STRESS, Signal.FORCE)
STRETCHES = (Signal.STRAIN, Signal.TRAVEL)
_SIGNAL_OF_UNIT: dict[Dimension, Signal] = {
    "stress": Signal.STRESS,
    "force": Signal.FORCE,
    "strain": Signal.STRAIN,
    "length": Signal.TRAVEL,
}
_SIGNAL_WORDS = (
    (Signal.STRESS, words.STRESS),
    (Signal.STRAIN, words.STRAIN),
    (Signal.FORCE, words.FORCE),
    (Signal.TRAVEL, words.EXTENSOMETER),
    (Signal.TRAVEL, words.CROSSHEAD),
    (Signal.TRAVEL, words.TRAVEL),
)
# Also a dash for "none", and a count: too weak to say alone what a column is.
WEAK_UNITS = ("-", "1")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_ENDS_IN_BRACKETS = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]][\s:]*")
_BEFORE_UNIT = re.compile(r"\s+(?:in|en)\s+|[\s_,/-]+|(?=%)")
_YIELD_WORD = re.compile(r"yield|proof|rp|ys|dehngrenze|limite|耐力", re.IGNORECASE)
_OFFSET = re.compile(
    r"(?<![\d.,])(0?[.,]\d+|0[_p]\d+|0[125]|[12][.,]0|(?<=rp)[12]|[12](?= ?%))(?!\d) ?(%|pct)?",
    re.IGNORECASE,
)
_LONGEST_HEADING = 200
_MOST_LISTED = 12


@dataclass(frozen=True)
class Column:
    """`name` is the folded heading without its unit, and `unit_text` is empty if it has none.

    A heading may fit several meanings: "Elongation (%)" is a `signal` in a curve, and a `quantity`
    in a table. `is_chosen` marks a meaning that the user gave. `index` counts from the first of
    its specimen's columns, which has `columns_before` it on the page.
    """

    index: int
    heading: str
    name: str
    unit_text: str
    signal: Signal | None = None
    is_known_by_unit_alone: bool = False
    quantity: str | None = None
    yield_offset: float | None = None
    size: str | None = None
    is_chosen: bool = False
    columns_before: int = 0

    @property
    def number(self) -> int:
        """As --column takes it."""
        return self.columns_before + self.index + 1

    @property
    def unit(self) -> Unit | None:
        return find_unit(self.unit_text)

    def mentions(self, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.search(words.fold(self.heading)))


@lru_cache(maxsize=4096)
def parse_column(index: int, heading: str, unit_cell: str = "") -> Column:
    """Read a heading such as "Stress_MPa" or "Strain (%)", and the cell of a unit row below it."""
    heading = heading[:_LONGEST_HEADING]
    rest, offset = _split_offset(words.MEAN_AND_DEVIATION.sub(" ", heading).strip(" ,") or heading)
    label, unit_text = _split_unit(rest)
    if unit_cell and not (unit_cell == "-" and find_unit(unit_text)):
        # What ended the heading in brackets may then be a remark.
        label = label if find_unit(unit_text) else rest
        unit_text = unit_cell[:_LONGEST_HEADING]
    name, unit = words.fold(_BRACKETS.sub(" ", label)), find_unit(unit_text)
    folded = words.fold(heading)
    quantity, size = _quantity(name, folded, unit), _size(label, folded, unit)

    if words.DEVIATION_MARK.search(rest):
        quantity = None

    signal, by_unit = None, False
    if not (size or words.OTHER_MEANING.search(folded) or words.TIME.search(folded)):
        signal = _named_signal(name, unit)
        if not (signal or quantity) and unit and unit_text.strip("()[]") not in WEAK_UNITS:
            signal, by_unit = _SIGNAL_OF_UNIT.get(unit.dimension), True
    return Column(index, heading, name, unit_text, signal, by_unit, quantity, offset, size)


def as_headed(column: Column) -> Column:
    """The column with the meaning of its heading, whatever the user chose."""
    own = parse_column(column.index, column.heading, column.unit_text)
    return replace(own, columns_before=column.columns_before)


def stretch_named_as_result(column: Column) -> Signal | None:
    """What a heading such as "Strain to failure (%)" holds if its numbers run through the test."""
    rest, results = words.AT_THE_END.subn(" ", words.fold(column.heading))
    if not results or words.OTHER_MEANING.search(rest) or words.TIME.search(rest):
        return None
    signal = _named_signal(column.name, column.unit)
    return signal if signal in STRETCHES else None


def listed(columns: Sequence[Column]) -> str:
    """For messages: headings may repeat, so each comes with its number."""
    shown = ", ".join(f"{c.heading!r} (column {c.number})" for c in columns[:_MOST_LISTED])
    return shown + (f" and {len(columns) - _MOST_LISTED} more" if columns[_MOST_LISTED:] else "")


def stated_unit(
    column: Column, dimension: Dimension, options: ReadOptions, notes: list[str]
) -> Unit | None:
    """The column's own unit, or else that of the options. A conflict is added to `notes`."""
    own, given = column.unit, options.unit_for(dimension)
    if own is not None and own.dimension == dimension:
        if given is None or given.factor == own.factor:
            return own
        if column.is_chosen:
            notes.append(f"{column.heading!r} says {own.name}, but was read in {given.name}.")
            return given
        notes.append(
            f"{column.heading!r} states its unit, {own.name}, so the {dimension} unit "
            f"{given.name} was not applied to it. To overrule it, also name it with --column."
        )
        return own
    if column.unit_text and given is None:
        raise InputError(
            f"column {column.heading!r} is in {column.unit_text!r}, which is no known unit of "
            f"{dimension}. Give one of {unit_names(dimension)} with "
            f"{option_name(unit_key(dimension))}."
        )
    return given


def _named_signal(name: str, unit: Unit | None) -> Signal | None:
    named = [signal for signal, pattern in _SIGNAL_WORDS if pattern.search(name)]
    told = _SIGNAL_OF_UNIT.get(unit.dimension) if unit else None
    # The unit has the last word: "Elongation (%)" is a strain, and "Strain (mm)" a travel.
    if told and any((signal in LOADS) == (told in LOADS) for signal in named):
        return told
    return named[0] if named else None


def _quantity(name: str, folded_heading: str, unit: Unit | None) -> str | None:
    # A true stress, and a yield point found where the slope is zero, are other quantities.
    if words.TRUE_MEASURE.search(folded_heading) or "slope" in folded_heading:
        return None
    core = " ".join(words.QUANTITY_FILLER.sub(" ", words.MEAN.sub(" ", name)).split())
    for quantity, declared in QUANTITIES.items():
        pattern = words.QUANTITIES.get(quantity)
        if name == words.fold(quantity) or (pattern and pattern.fullmatch(core)):
            if unit is None:
                return None if words.SYMBOL.fullmatch(core) and " at " not in core else quantity
            if unit.dimension == declared.measure.stored.dimension:
                return quantity
    return None


def _size(label: str, folded_heading: str, unit: Unit | None) -> str | None:
    if re.search(r"\b(final|after|fracture|break|grip)\b", folded_heading):
        return None
    asides = (aside for aside in _BRACKETS.findall(label) if not find_unit(aside))
    core, *remarks = (
        " ".join(words.SIZE_FILLER.sub(" ", words.fold(part)).split())
        for part in (_BRACKETS.sub(" ", label), *asides)
    )
    for size, pattern in words.SIZES.items():
        dimension = "area" if size == "area" else "length"
        if pattern.fullmatch(core) and (unit is None or unit.dimension == dimension):
            # "Width (b0)" is the width, and "Width (shoulder)" is not.
            is_plain = all(pattern.fullmatch(r) or words.SIZE_REMARK.fullmatch(r) for r in remarks)
            return size if is_plain else None
    return None


def _split_offset(heading: str) -> tuple[str, float | None]:
    """Take the 0.2 out of "Rp0.2" or "Yield (offset 0.2 %)", as a plain ratio."""
    if not (_YIELD_WORD.search(heading) and (found := _OFFSET.search(heading))):
        return heading, None
    value = float(re.sub(r"^0(?=\d)", "0.", re.sub(r"[,_pP]", ".", found[1])))
    is_percent = bool(found[2]) or value >= 0.01
    rest = f"{heading[: found.start()]} {heading[found.end() :]}"
    rest = re.sub(r"[(\[]\s*(offset)?\s*[)\]]", " ", rest, flags=re.IGNORECASE)
    return rest.strip(), round(value / 100 if is_percent else value, 9)


def _split_unit(heading: str) -> tuple[str, str]:
    if bracketed := _ENDS_IN_BRACKETS.fullmatch(heading):
        return bracketed[1], bracketed[2].strip()
    for gap in _BEFORE_UNIT.finditer(heading):
        suffix = heading[gap.end() :]
        # The "1" of "Strain 1" numbers a channel, and is no unit.
        if suffix != "1" and find_unit(suffix):
            return heading[: gap.start()], suffix
    return heading, ""
