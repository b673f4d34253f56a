"""Which columns of a curve give its stress and its strain, and how they are scaled."""

from collections.abc import Sequence
from dataclasses import dataclass

from porecal.errors import InputError
from porecal.tensile.columns import Column, Signal, stated_unit
from porecal.tensile.options import ReadOptions, option_name
from porecal.tensile.units import Dimension, Unit, unit_names

_MACHINE_TRAVEL_WORDS = ("crosshead", "stroke", "position")


@dataclass(frozen=True)
class Channel:
    """A column, its unit if one is stated, and the area or gauge length that divides it."""

    column: Column
    unit: Unit | None
    divisor: float = 1.0
    divisor_text: str = ""

    def describe(self, unit: Unit) -> str:
        return f"{self.column.heading!r} in {unit.name}{self.divisor_text}"


def stress_channel(columns: Sequence[Column], options: ReadOptions, notes: list[str]) -> Channel:
    if stresses := _engineering(columns, Signal.STRESS):
        column = _only(stresses, "stress")
        if options.area_mm2 is not None:
            notes.append("The file has a stress column, so the area was not used.")
        return Channel(column, stated_unit(column, "stress", options, notes))

    column = _only(_engineering(columns, Signal.FORCE), "stress")
    unit = _required_unit(column, "force", options, notes)
    if options.area_mm2 is None:
        raise InputError(
            f"{column.heading!r} is a force, and stress needs the specimen's cross-section. "
            f"Give it with {option_name('area_mm2')}."
        )
    return Channel(column, unit, options.area_mm2, f" over {options.area_mm2:g} mm²")


def strain_channel(columns: Sequence[Column], options: ReadOptions, notes: list[str]) -> Channel:
    strains, travels = _engineering(columns, Signal.STRAIN), _engineering(columns, Signal.TRAVEL)
    if not strains and options.strain_unit is not None:
        strains = [column for column in travels if not column.unit_text]
    candidates = strains or travels
    nearest = min(map(_distance_from_specimen, candidates), default=0)
    column = _only([c for c in candidates if _distance_from_specimen(c) == nearest], "strain")
    if nearest > 0 and (not strains or column.mentions("displacement", *_MACHINE_TRAVEL_WORDS)):
        notes.append(
            f"Strain comes from {column.heading!r}. Unless an extensometer measured it, it "
            "includes the machine's own stretch: strains are too large and the modulus too low."
        )
    if strains:
        if options.gauge_mm is not None:
            notes.append("The file has a strain column, so the gauge length was not used.")
        return Channel(column, stated_unit(column, "strain", options, notes))

    unit = _required_unit(column, "length", options, notes)
    if options.gauge_mm is None:
        raise InputError(
            f"{column.heading!r} is a travel, and strain needs the gauge length. "
            f"Give it with {option_name('gauge_mm')}."
        )
    return Channel(column, unit, options.gauge_mm, f" over {options.gauge_mm:g} mm")


def _engineering(columns: Sequence[Column], signal: Signal) -> list[Column]:
    return [column for column in columns if column.signal is signal and not column.is_true_measure]


def _distance_from_specimen(column: Column) -> int:
    if column.mentions("extensometer"):
        return 0
    return 2 if column.mentions(*_MACHINE_TRAVEL_WORDS) else 1


def _only(candidates: Sequence[Column], measure: str) -> Column:
    # The header was found by its signals, so it lacks one only if that is a true measure.
    if not candidates:
        raise InputError(
            f"the file holds true {measure}, which cannot be converted once the specimen necks. "
            f"Export engineering {measure}."
        )
    if len(candidates) > 1:
        headings = ", ".join(repr(column.heading) for column in candidates[:6])
        raise InputError(
            f"several columns could give the {measure}: {headings}. "
            "Keep one of them, and one specimen in each file."
        )
    return candidates[0]


def _required_unit(
    column: Column, dimension: Dimension, options: ReadOptions, notes: list[str]
) -> Unit:
    unit = stated_unit(column, dimension, options, notes)
    if unit is None:
        raise InputError(
            f"column {column.heading!r} has no unit. "
            f"Add one of {unit_names(dimension)} to its heading, in brackets."
        )
    return unit
