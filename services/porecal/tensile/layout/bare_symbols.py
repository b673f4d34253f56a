"""Columns of a table that state no unit, where their numbers and their neighbours settle it."""

import re
from dataclasses import replace

import numpy as np

from porecal.arrays import Floats
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.headings.columns import Column, Signal
from porecal.tensile.layout.sheet import Sheet
from porecal.tensile.options import ReadOptions
from porecal.tensile.quantities import QUANTITIES, STRAIN
from porecal.tensile.specimen import METAL_MODULUS_RANGE
from porecal.tensile.units import MPA

# By case, since ISO 6892-1 writes a for the thickness. A0 is an area.
_SYMBOLS = {
    "modulus": re.compile(r"m?E"),
    "ultimate_strain": re.compile(r"A_?gt?"),
    "failure_strain": re.compile(r"A_?(t|4|5|10|11[.,]3|(25|30|50|80|100|200) ?(mm)?)?|E[lL]\.?"),
}
_ISO_STRENGTHS = ("rm", "rp")


def with_settled_columns(sheet: Sheet, options: ReadOptions, notes: list[str]) -> Sheet:
    """The sheet must hold specimens alone, and no rows of statistics."""
    columns = []
    for column in sheet.columns:
        name = column.quantity or _meaning_of_symbol(sheet, column, options)
        # porecal's own names come with its own units.
        if name and not column.unit_text and column.name != words.fold(name):
            values = sheet.rough_numbers([column])[0]
            unit = _unit_by_numbers(name, values[np.isfinite(values)], options)
            if unit:
                notes.append(
                    f"{column.heading!r} states no unit, and is taken as {name} in {unit}, by its "
                    "numbers."
                )
                column = replace(column, quantity=name, unit_text=unit)
            elif not column.quantity:
                notes.append(
                    f"{column.heading!r} may be the {name}, but its numbers do not settle its "
                    f"unit. Write that in its heading, or give --column {name}={column.number}."
                )
        columns.append(column)
    return replace(sheet, columns=tuple(columns))


def _meaning_of_symbol(sheet: Sheet, column: Column, options: ReadOptions) -> str | None:
    name = next((n for n, symbol in _SYMBOLS.items() if symbol.fullmatch(column.heading)), None)
    if column.unit_text or name in options.columns:
        return None
    if not name or any(other.quantity == name for other in sheet.columns):
        return None
    # Beside forces or sizes, and outside the standard's symbols, A is as likely the area.
    is_iso = any(other.name in _ISO_STRENGTHS for other in sheet.columns)
    has_sizes = any(
        other.size or other.signal is Signal.FORCE or other.mentions(words.FORCE)
        for other in sheet.columns
    )
    return None if column.heading == "A" and has_sizes and not is_iso else name


def _unit_by_numbers(name: str, values: Floats, options: ReadOptions) -> str | None:
    """Only where no other usual unit fits a metal. An option's unit is not overruled."""
    if not values.size:
        return None
    typical = float(np.median(values))
    if QUANTITIES[name].measure is STRAIN:
        is_percent = typical > QUANTITIES["failure_strain"].plausible[1]
        return "percent" if is_percent and options.strain_unit is None else None
    if name != "modulus" or options.unit_for("stress") not in (None, MPA):
        return None
    low, high = METAL_MODULUS_RANGE
    return "GPa" if low <= 1e3 * typical <= high else "MPa" if low <= typical <= high else None
