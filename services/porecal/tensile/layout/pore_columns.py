"""The porosity and the pore diameter that a table gives for each of its rows."""

import numpy as np

from porecal.arrays import Floats
from porecal.tensile.cells import is_missing, parse_number
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.headings.columns import Column, listed
from porecal.tensile.layout.sheet import Sheet
from porecal.tensile.units import PERCENT, RATIO, Unit

# A bare number above this is a percentage, since no tensile bar is so porous.
_MOST_AS_RATIO = 0.2
_MOST_POROSITY, _MOST_DIAMETER_UM = 0.5, 5000.0

Found = dict[str, tuple[Column, Floats]]


class _UnusableError(Exception):
    """Why a column was left out. The strengths beside it are still good."""


def read_pore_columns(sheet: Sheet, notes: list[str]) -> Found:
    """By the field of a Specimen: its column, and a value or NaN for each row."""
    porosities = [c for c in sheet.columns if words.POROSITY.fullmatch(c.name)]
    densities = [c for c in sheet.columns if words.RELATIVE_DENSITY.fullmatch(c.name)]
    diameters = [c for c in sheet.columns if words.PORE_DIAMETER.fullmatch(c.name)]
    densities = [c for c in densities if c.name != "density" or c.unit == PERCENT]
    found: Found = {}
    for key, columns, read in (
        ("porosity", porosities or densities, _porosities),
        ("pore_diameter_um", diameters, _diameters),
    ):
        try:
            if len(columns) > 1:
                raise _UnusableError("several columns could give it. Keep one")
            if columns:
                found[key] = columns[0], read(sheet, columns[0], notes)
        except _UnusableError as why:
            notes.append(f"No {key} was read from {listed(columns)}: {why}.")
    return found


def _porosities(sheet: Sheet, column: Column, notes: list[str]) -> Floats:
    values, is_density = _numbers(sheet, column), not words.POROSITY.fullmatch(column.name)
    most = np.nanmax(values, initial=0.0)
    is_signed = any(row.cell(column.index).endswith("%") for row in sheet.rows)
    unit: Unit | None = PERCENT if is_signed or "%" in column.heading else column.unit
    if unit is None and not column.unit_text:
        unit = PERCENT if most > (1.0 if is_density else _MOST_AS_RATIO) else RATIO
        notes.append(
            f"{column.heading!r} states no unit, and is taken as a {unit.name}. If that is wrong, "
            "write (%) or (ratio) in its heading."
        )
    elif unit == PERCENT and not (is_signed or is_density or sheet.page.separator) and most < 0.1:
        notes.append(
            f"{column.heading!r} is taken as up to {most:g} %. If the workbook only shows ratios "
            "as percentages, write (ratio) in its heading."
        )
    if unit not in (PERCENT, RATIO) or unit is None:
        raise _UnusableError("write (%) or (ratio) in its heading")
    ratios = np.round(1 - values * unit.factor if is_density else values * unit.factor, 12)
    if ((ratios < 0) | (ratios > _MOST_POROSITY)).any():
        raise _UnusableError(f"a porosity lies outside 0 to {_MOST_POROSITY:.0%}. Check its unit")
    return ratios


def _diameters(sheet: Sheet, column: Column, notes: list[str]) -> Floats:
    if column.unit is None or column.unit.dimension != "length":
        raise _UnusableError("write its unit in its heading, such as (µm)")
    microns = _numbers(sheet, column) * (1e3 * column.unit.factor)
    if ((microns <= 0) | (microns > _MOST_DIAMETER_UM)).any():
        raise _UnusableError(f"a value lies outside 0 to {_MOST_DIAMETER_UM:g} µm. Check its unit")
    return microns


def _numbers(sheet: Sheet, column: Column) -> Floats:
    """Neither measure reaches the thousands, so a comma is a decimal mark."""
    values = []
    for row in sheet.rows:
        cell = row.cell(column.index).rstrip("% \u00a0")
        value = parse_number(cell.replace(",", "."), ".")
        if value is None and row.has_numbers and not is_missing(cell):
            raise _UnusableError(f"line {row.line} has {cell[:40]!r}, which is not a number")
        values.append(np.nan if value is None else value)
    return np.array(values)
