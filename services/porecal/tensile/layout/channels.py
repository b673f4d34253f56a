"""Which columns of a curve give its stress and its strain, and how they are scaled."""

from dataclasses import dataclass, replace

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.headings.columns import LOADS, Column, Signal, as_headed, listed, stated_unit
from porecal.tensile.layout.candidates import candidates, the_only
from porecal.tensile.layout.geometry import Geometry, Size
from porecal.tensile.layout.sheet import Sheet
from porecal.tensile.layout.signals import is_same_load, live_columns
from porecal.tensile.layout.stretch_choice import choice_notes, choose_stretch, crosshead_doubt
from porecal.tensile.options import ReadOptions, option_name, unit_key
from porecal.tensile.units import Dimension, Unit, unit_names

_MOST_COMPARED = 12


@dataclass(frozen=True)
class Channel:
    """A column, its unit if one is stated, and the area or gauge length that divides it."""

    column: Column
    unit: Unit | None
    divisor: Size | None = None
    choice_notes: tuple[str, ...] = ()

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
    loads = candidates(sheet, LOADS, notes)
    stresses = [column for column in loads if column.signal is Signal.STRESS]
    column = the_only(sheet, stresses or loads, notes)
    if others := _other_loads(sheet, column):
        notes.append(
            f"Other loads than {column.heading!r} were not read: {listed(others)}. If they are "
            "other specimens, give each its own load and stretch, with an empty column between."
        )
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
            + geometry.why_missing("area")
        )
    return Channel(column, unit, area)


def strain_channel(
    sheet: Sheet, load: Channel, geometry: Geometry, options: ReadOptions, notes: list[str]
) -> Channel:
    def modulus_of(column: Column, compliance: float) -> float | None:
        is_strain = column.signal is Signal.STRAIN
        unit = column.unit or options.unit_for("strain" if is_strain else "length")
        gauge = 1.0 if is_strain else geometry.sizes.get("gauge")
        if not (unit and load.unit and gauge):
            return None
        return float(load.scaled(np.ones(1), load.unit)[0]) * gauge / (compliance * unit.factor)

    stretch = choose_stretch(sheet, load.column, modulus_of, notes)
    column = stretch.column
    is_bare_travel = not (column.unit_text or column.is_chosen or options.travel_unit)
    if column.signal is Signal.STRAIN or (is_bare_travel and options.strain_unit):
        if geometry.is_given("gauge"):
            notes.append("The file has a strain column, so the gauge length was not used.")
        channel = Channel(column, stated_unit(column, "strain", options, notes))
    else:
        unit = _required_unit(column, "length", options, notes)
        gauge = geometry.gauge(notes, of_extensometer=stretch.is_on_specimen)
        channel = Channel(column, unit, gauge)

    choices = choice_notes(sheet, load.column, stretch)
    if channel.lacks_gauge:
        remedy = f"Give it with {option_name('gauge_mm')}.{geometry.why_missing('gauge')}"
        # Where a strain was passed over, to give the strength alone would lose it in silence.
        if not geometry.file_states_section or any(
            other.signal is Signal.STRAIN for other in stretch.softer
        ):
            cause = f"{column.heading!r} is a travel, and strain needs the gauge length."
            raise InputError(" ".join([cause, remedy, *choices]))
        notes.append(f"With no gauge length, only the ultimate stress is known. {remedy}")
    elif doubt := crosshead_doubt(sheet, stretch):
        notes.append(
            f"Strain comes from {column.heading!r}. {doubt} includes the machine's own stretch: "
            "strains are too large and the modulus too low."
        )
    return replace(channel, choice_notes=tuple(choices))


def _other_loads(sheet: Sheet, load: Column) -> list[Column]:
    """Those that are not this load in another unit, and so may be other specimens'."""
    others = [
        column
        for column in map(as_headed, sheet.columns)
        if column.index != load.index
        and (column.signal in LOADS or column.heading == load.heading)
        and not column.mentions(words.TRUE_MEASURE)
    ]
    live = live_columns(sheet, others) if others else []
    same = [column for column in live[:_MOST_COMPARED] if is_same_load(sheet, load, column)]
    return [column for column in live if column not in same]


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
