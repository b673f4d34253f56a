"""Which columns of a curve give its stress and its strain, and how they are scaled."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.headings.columns import LOADS, STRETCHES, Column, Signal, stated_unit
from porecal.tensile.layout.geometry import Geometry, Size
from porecal.tensile.layout.sheet import Sheet
from porecal.tensile.options import ReadOptions, option_name, unit_key
from porecal.tensile.units import Dimension, Unit, unit_names

_SAMPLE_ROWS = 1000
# Two columns hold one signal if they differ by less than this share of its range.
_SAME_SIGNAL = 0.003
_SAME_SHAPE, _EXACT_SHAPE = 0.005, 0.001
_ROWS_THAT_SHOW_NOISE = 50


class _Source(IntEnum):
    """Where a stretch comes from, the most trusted first."""

    EXTENSOMETER_STRAIN = auto()
    STRAIN = auto()
    EXTENSOMETER_TRAVEL = auto()
    STANDARD_TRAVEL = auto()
    CROSSHEAD_STRAIN = auto()
    TRAVEL = auto()
    CROSSHEAD_TRAVEL = auto()
    CROSSHEAD_POSITION = auto()


@dataclass(frozen=True)
class Channel:
    """A column, its unit if one is stated, and the area or gauge length that divides it."""

    column: Column
    unit: Unit | None
    divisor: Size | None = None

    @property
    def lacks_gauge(self) -> bool:
        return self.unit is not None and self.unit.dimension == "length" and self.divisor is None

    def scaled(self, values: Floats, unit: Unit) -> Floats:
        with np.errstate(over="ignore"):
            return values * (unit.factor / (self.divisor.value if self.divisor else 1.0))

    def describe(self, unit: Unit) -> str:
        over = f" over {self.divisor}" if self.divisor else ""
        return f"{self.column.heading!r} in {unit.name}{over}"


def stress_channel(
    sheet: Sheet, geometry: Geometry, options: ReadOptions, notes: list[str]
) -> Channel:
    candidates = _candidates(sheet, LOADS, notes)
    stresses = [column for column in candidates if column.signal is Signal.STRESS]
    column = _only(sheet, stresses or candidates, notes)
    if stresses:
        if geometry.is_given("area"):
            notes.append(
                "The file has a stress column, so the area was not used. To use it, name a "
                "force with --column force=HEADING."
            )
        return Channel(column, stated_unit(column, "stress", options, notes))

    area = geometry.area(notes)
    unit = _required_unit(column, "force", options, notes)
    if area is None:
        raise InputError(
            f"{column.heading!r} is a force, and stress needs the specimen's cross-section. "
            f"Give it with {option_name('area_mm2')}, or each specimen's with --geometry."
        )
    return Channel(column, unit, area)


def strain_channel(
    sheet: Sheet, geometry: Geometry, options: ReadOptions, notes: list[str]
) -> Channel:
    candidates = _candidates(sheet, STRETCHES, notes)
    best = min(map(_source, candidates))
    column = _only(sheet, [c for c in candidates if _source(c) == best], notes)
    is_bare_travel = not (column.unit_text or column.is_chosen or options.travel_unit)
    if column.signal is Signal.STRAIN or (is_bare_travel and options.strain_unit):
        if geometry.is_given("gauge"):
            notes.append("The file has a strain column, so the gauge length was not used.")
        channel = Channel(column, stated_unit(column, "strain", options, notes))
    else:
        unit = _required_unit(column, "length", options, notes)
        on_specimen = best in (_Source.EXTENSOMETER_TRAVEL, _Source.STANDARD_TRAVEL)
        channel = Channel(column, unit, geometry.gauge(notes, of_extensometer=on_specimen))

    if channel.lacks_gauge:
        remedy = f"Give it with {option_name('gauge_mm')}."
        if not geometry.file_states_section:
            raise InputError(
                f"{column.heading!r} is a travel, and strain needs the gauge length. {remedy}"
            )
        notes.append(
            f"With no gauge length in the file, only the ultimate stress is known. {remedy}"
        )
    elif doubt := _crosshead_doubt(sheet, column):
        notes.append(
            f"Strain comes from {column.heading!r}. {doubt} includes the machine's own stretch: "
            "strains are too large and the modulus too low."
        )
    return channel


def _source(column: Column) -> _Source:
    on_specimen, on_machine = column.mentions(words.EXTENSOMETER), column.mentions(words.CROSSHEAD)
    if column.signal is Signal.STRAIN:
        if on_specimen:
            return _Source.EXTENSOMETER_STRAIN
        is_derived = on_machine or column.mentions(words.FROM_TRAVEL)
        return _Source.CROSSHEAD_STRAIN if is_derived else _Source.STRAIN
    if on_specimen:
        return _Source.EXTENSOMETER_TRAVEL
    if column.mentions(words.ABSOLUTE):
        return _Source.CROSSHEAD_POSITION
    if column.mentions(words.STANDARD_TRAVEL):
        return _Source.STANDARD_TRAVEL
    return _Source.CROSSHEAD_TRAVEL if on_machine else _Source.TRAVEL


def _crosshead_doubt(sheet: Sheet, column: Column) -> str | None:
    """How to begin the warning that the column holds the crosshead's travel, if it may."""
    source = _source(column)
    if source in (_Source.EXTENSOMETER_STRAIN, _Source.EXTENSOMETER_TRAVEL):
        return None
    if column.mentions(words.CROSSHEAD):
        return "That is the crosshead's travel, which"
    crossheads = [
        c for c in sheet.columns if c.signal is Signal.TRAVEL and c.mentions(words.CROSSHEAD)
    ]
    if crossheads:
        own, crosshead = _sample(sheet, [column, crossheads[0]])
        if own.size and np.ptp(own) and np.ptp(crosshead):
            gap = own / np.ptp(own) - crosshead / np.ptp(crosshead)
            if np.std(gap) < _SAME_SHAPE:
                return f"It moves with {crossheads[0].heading!r}, so it"
            if source is _Source.STANDARD_TRAVEL:
                return None
    if source is not _Source.STRAIN:
        return "Unless an extensometer measured it, it"
    # Bluehill calls the crosshead's travel "Displacement" or "Extension", with a unit.
    travels = [c for c in sheet.columns if c.signal is Signal.TRAVEL and c.unit]
    if travels and all(
        _source(c) is _Source.TRAVEL and _is_proportional(sheet, column, c) for c in travels
    ):
        return f"It moves with {travels[0].heading!r}. Unless an extensometer measured that, it"
    return None


def _is_proportional(sheet: Sheet, one: Column, other: Column) -> bool:
    first, second = _sample(sheet, [one, other])
    if not (first.size and np.ptp(first) and np.ptp(second)):
        return False
    return bool(np.std(first / np.ptp(first) - second / np.ptp(second)) < _EXACT_SHAPE)


def _is_live(values: Floats) -> bool:
    """An unplugged sensor gives a constant, or noise about one."""
    if np.unique(values).size < 2:
        return False
    return values.size < _ROWS_THAT_SHOW_NOISE or bool(np.diff(values).std() < values.std())


def _candidates(sheet: Sheet, signals: Sequence[Signal], notes: list[str]) -> list[Column]:
    columns = [column for column in sheet.columns if column.signal in signals]
    columns = [c for c in columns if not c.is_known_by_unit_alone] or columns
    columns = [c for c in columns if c.is_chosen or not c.mentions(words.TRUE_MEASURE)]
    if not columns:
        measure = signals[0].value
        raise InputError(
            f"the file holds true {measure}, which cannot be converted once the specimen necks. "
            f"Export engineering {measure}."
        )
    if len(columns) == 1:
        return columns
    samples = sheet.rough_numbers(columns, _SAMPLE_ROWS)
    live = [
        column
        for column, values in zip(columns, samples, strict=True)
        if _is_live(values[np.isfinite(values)])
    ]
    if live and (dead := [repr(c.heading) for c in columns if c not in live]):
        notes.append(
            "Columns that are empty or never change, noise apart, were not used: "
            f"{', '.join(dead)}."
        )
    return live or columns


def _only(sheet: Sheet, candidates: Sequence[Column], notes: list[str]) -> Column:
    column, *others = candidates
    role = column.signal.value if column.signal else ""
    if not all(_is_same_signal(sheet, column, other) for other in others):
        headings = ", ".join(repr(column.heading) for column in candidates[:6])
        raise InputError(
            f"several columns could give the {role}: {headings}. Choose one by its heading or "
            f"number, with --column {role}=HEADING (or columns under [data] in a study)."
        )
    if column.is_known_by_unit_alone:
        notes.append(f"{column.heading!r} is taken for the engineering {role} by its unit alone.")
    return column


def _is_same_signal(sheet: Sheet, one: Column, other: Column) -> bool:
    """As one load in two units is, or one travel from two zeros."""
    if one.unit is None or other.unit is None:
        return False
    first, second = _sample(sheet, [one, other]) * [[one.unit.factor], [other.unit.factor]]
    if not first.size:
        return False
    gap = first - second
    spread = np.abs(gap).max() if one.signal in LOADS else np.ptp(gap)
    return bool(spread <= _SAME_SIGNAL * np.ptp(first))


def _sample(sheet: Sheet, columns: Sequence[Column]) -> Floats:
    values = sheet.rough_numbers(columns, _SAMPLE_ROWS)
    return values[:, np.isfinite(values).all(axis=0)]


def _required_unit(
    column: Column, dimension: Dimension, options: ReadOptions, notes: list[str]
) -> Unit:
    unit = stated_unit(column, dimension, options, notes)
    if unit is None:
        raise InputError(
            f"column {column.heading!r} has no unit. Give it with "
            f"{option_name(unit_key(dimension))}: one of {unit_names(dimension)}."
        )
    return unit
