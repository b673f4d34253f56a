"""Which of a curve's strains and travels is the extensometer's, by headings and by numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum, auto

from porecal.tensile.headings import vocabulary as words
from porecal.tensile.headings.columns import STRETCHES, Column, Signal, listed
from porecal.tensile.layout.candidates import ambiguity, candidates, the_only
from porecal.tensile.layout.sheet import Sheet
from porecal.tensile.layout.signals import compare_stretches, grows_with, live_columns, shape_gap
from porecal.tensile.specimen import METAL_MODULUS_RANGE

_SAME_SHAPE, _EXACT_SHAPE = 0.005, 0.001
# Bending sets two extensometers on one bar apart by less than this factor.
_CLEARLY_SOFTER = 1.5
# An axial strain over a transverse one: about 3 while elastic, and about 2 in plastic flow.
_OVER_TRANSVERSE_ELASTIC, _OVER_TRANSVERSE_PLASTIC = (2.2, 5.0), (1.4, 4.0)
_MOST_COMPARED = 12

ModulusOf = Callable[[Column, float], float | None]
"""In MPa, from a column and its compliance. None where a unit or a size is unknown."""


class Source(IntEnum):
    """Where a heading says that a stretch comes from, the most trusted first."""

    EXTENSOMETER_STRAIN = auto()
    STRAIN = auto()
    EXTENSOMETER_TRAVEL = auto()
    STANDARD_TRAVEL = auto()
    CROSSHEAD_STRAIN = auto()
    TRAVEL = auto()
    CROSSHEAD_TRAVEL = auto()
    CROSSHEAD_POSITION = auto()


_EXTENSOMETERS = (Source.EXTENSOMETER_STRAIN, Source.EXTENSOMETER_TRAVEL)
_CROSSHEADS = (Source.CROSSHEAD_STRAIN, Source.CROSSHEAD_TRAVEL, Source.CROSSHEAD_POSITION)


class _Stiffer(Enum):
    NO = auto()
    UNEXPLAINED = auto()
    AS_AN_EXTENSOMETER = auto()


@dataclass(frozen=True)
class Stretch:
    """`softer` are the columns whose numbers show that `column` is the extensometer's."""

    column: Column
    softer: Sequence[Column] = ()

    @property
    def is_on_specimen(self) -> bool:
        on_specimen = (*_EXTENSOMETERS, Source.STANDARD_TRAVEL)
        return bool(self.softer) or _source(self.column) in on_specimen


def choose_stretch(sheet: Sheet, load: Column, modulus_of: ModulusOf, notes: list[str]) -> Stretch:
    """The headings choose, unless the numbers show that their choice is a crosshead's."""
    named = candidates(sheet, STRETCHES, notes)
    leaders = _most_trusted(named)
    # With no word at all, the softer column need not be a stretch, so the numbers prove nothing.
    first = leaders[0]
    if first.is_chosen or first.is_known_by_unit_alone or _source(first) in _EXTENSOMETERS:
        return Stretch(the_only(sheet, leaders, notes))

    rivals = [c for c in _usable(sheet) if c in leaders or _source(c) not in _CROSSHEADS]
    headings = [column.heading for column in rivals]
    # Under one heading they may be the columns of different specimens.
    if len(set(headings)) < len(headings) or len(rivals) > _MOST_COMPARED:
        return Stretch(the_only(sheet, leaders, notes))
    verdicts = {
        (rival, leader): _stiffer(sheet, load, rival, leader, modulus_of)
        for rival in rivals
        for leader in leaders
        if rival != leader
    }
    proven = [pair for pair, verdict in verdicts.items() if verdict is _Stiffer.AS_AN_EXTENSOMETER]
    softer = list(dict.fromkeys(leader for _, leader in proven))
    left = [c for c in dict.fromkeys([*leaders, *(r for r, _ in proven)]) if c not in softer]
    column = the_only(sheet, _most_trusted(left or leaders), notes)
    if unexplained := [r for r in rivals if verdicts.get((r, column)) is _Stiffer.UNEXPLAINED]:
        raise ambiguity([column, *unexplained])
    return Stretch(column, [leader for rival, leader in proven if rival == column])


def choice_notes(sheet: Sheet, load: Column, stretch: Stretch) -> list[str]:
    """Why the numbers decided, if they did, and every other column that could have served."""
    column, notes = stretch.column, []
    if column.is_chosen:
        return []
    if stretch.softer:
        notes.append(
            f"{listed([column])} is taken for the extensometer's. Passed over, for stretching far "
            f"more under elastic load, as a crosshead does: {listed(stretch.softer)}."
        )
    others = [c for c in sheet.columns if c != column and c not in stretch.softer]
    stretches = [c for c in others if c.signal in STRETCHES]
    passed_over = live_columns(sheet, stretches) if stretches else []
    if not stretch.is_on_specimen:
        unknown = list(filter(_is_unknown, others))[: 4 * _MOST_COMPARED]
        passed_over += [other for other in unknown if grows_with(sheet, other, column)]
        qualified = list(filter(_is_qualified_stretch, others))[:_MOST_COMPARED]
        passed_over += [other for other in qualified if _drops_at_yield(sheet, load, other, column)]
    if passed_over:
        notes.append(
            f"Passed over for the strain: {listed(passed_over)}. To use one, give "
            "--column strain=NUMBER or --column travel=NUMBER."
        )
    return notes


def crosshead_doubt(sheet: Sheet, stretch: Stretch) -> str | None:
    """How to begin the warning that the column holds the crosshead's travel, if it may."""
    column, source = stretch.column, _source(stretch.column)
    if source in _EXTENSOMETERS or stretch.softer:
        return None
    if column.mentions(words.CROSSHEAD) or column.mentions(words.NO_EXTENSOMETER):
        return "That is the crosshead's travel, which"
    travels = [c for c in sheet.columns if c.signal is Signal.TRAVEL]
    if crosshead := next((c for c in travels if c.mentions(words.CROSSHEAD)), None):
        gap = shape_gap(sheet, column, crosshead)
        if gap < _SAME_SHAPE:
            return f"It moves with {crosshead.heading!r}, so it"
        if source is Source.STANDARD_TRAVEL and gap < float("inf"):
            return None
    if source is not Source.STRAIN:
        return "Unless an extensometer measured it, it"
    # Bluehill calls the crosshead's travel "Displacement" or "Extension", with a unit.
    travels = [c for c in travels if c.unit]
    if travels and all(
        _source(c) is Source.TRAVEL and shape_gap(sheet, column, c) < _EXACT_SHAPE for c in travels
    ):
        return f"It moves with {travels[0].heading!r}. Unless an extensometer measured that, it"
    return None


def _stiffer(
    sheet: Sheet, load: Column, rival: Column, leader: Column, modulus_of: ModulusOf
) -> _Stiffer:
    """The machine adds to a crosshead's elastic stretch, and nothing to its plastic one.

    So the ratio of the two records drops at yield, whatever their units and gauge lengths.
    """
    found = compare_stretches(sheet, load, rival, leader)
    if found is None:
        return _Stiffer.NO
    elastic, plastic = found.elastic_ratio, found.plastic_ratio
    least, most = METAL_MODULUS_RANGE
    modulus = modulus_of(rival, found.compliance)
    leaders_modulus = modulus_of(leader, found.compliance * elastic)
    if modulus and not (leaders_modulus or 0) < modulus <= most:
        return _Stiffer.NO
    scale = _unit_ratio(leader, rival)
    is_stiffer = scale is not None and scale * elastic > _CLEARLY_SOFTER
    may_be_transverse = (
        scale
        and plastic
        and _source(leader) not in _CROSSHEADS
        and _source(rival) not in _EXTENSOMETERS
        and _OVER_TRANSVERSE_ELASTIC[0] < scale * elastic < _OVER_TRANSVERSE_ELASTIC[1]
        and _OVER_TRANSVERSE_PLASTIC[0] < scale * plastic < _OVER_TRANSVERSE_PLASTIC[1]
    )
    drops_at_yield = plastic and elastic > _CLEARLY_SOFTER * plastic
    # A brittle specimen has no yield, but may have only one modulus that fits a metal.
    alone_fits = is_stiffer and modulus and leaders_modulus and leaders_modulus < least <= modulus
    if (drops_at_yield or (alone_fits and not plastic)) and not may_be_transverse:
        return _Stiffer.AS_AN_EXTENSOMETER
    return _Stiffer.UNEXPLAINED if is_stiffer else _Stiffer.NO


def _unit_ratio(one: Column, other: Column) -> float | None:
    """None between a strain and a travel, or where only one of them states its unit."""
    if one.signal is not other.signal:
        return None
    if one.unit and other.unit:
        return one.unit.factor / other.unit.factor
    return 1.0 if one.unit_text == other.unit_text else None


def _source(column: Column) -> Source:
    on_specimen, on_machine = column.mentions(words.EXTENSOMETER), column.mentions(words.CROSSHEAD)
    if column.mentions(words.NO_EXTENSOMETER):
        on_specimen, on_machine = False, True
    if column.signal is Signal.STRAIN:
        if on_specimen:
            return Source.EXTENSOMETER_STRAIN
        is_derived = on_machine or column.mentions(words.FROM_TRAVEL)
        return Source.CROSSHEAD_STRAIN if is_derived else Source.STRAIN
    if on_specimen:
        return Source.EXTENSOMETER_TRAVEL
    if column.mentions(words.ABSOLUTE):
        return Source.CROSSHEAD_POSITION
    if column.mentions(words.STANDARD_TRAVEL):
        return Source.STANDARD_TRAVEL
    return Source.CROSSHEAD_TRAVEL if on_machine else Source.TRAVEL


def _most_trusted(columns: Sequence[Column]) -> list[Column]:
    best = min(map(_source, columns))
    return [column for column in columns if _source(column) == best]


def _usable(sheet: Sheet) -> list[Column]:
    stretches = (c for c in sheet.columns if c.signal in STRETCHES)
    return [column for column in stretches if not column.mentions(words.TRUE_MEASURE)]


def _is_qualified_stretch(column: Column) -> bool:
    """Such as "Max principal strain", whose other words keep it from being read unasked."""
    names = (words.STRAIN, words.EXTENSOMETER, words.TRAVEL)
    is_stretch = any(map(column.mentions, names))
    return not column.signal and is_stretch and column.mentions(words.OTHER_MEANING)


def _drops_at_yield(sheet: Sheet, load: Column, rival: Column, leader: Column) -> bool:
    found = compare_stretches(sheet, load, rival, leader)
    if found is None or found.plastic_ratio is None:
        return False
    return found.elastic_ratio > _CLEARLY_SOFTER * found.plastic_ratio


def _is_unknown(column: Column) -> bool:
    """Such as "Ch 3 (V)", which may be an extensometer's."""
    known = (words.TIME, words.COUNTER, words.OTHER_MEANING)
    is_timed = column.unit_text.strip("()[]").lower() in ("s", "sec", "ms", "min")
    return bool(column.name) and not (column.signal or is_timed or any(map(column.mentions, known)))
