"""A sheet that lists quantities, one specimen to a row."""

import math
from pathlib import Path

import numpy as np

from porecal.errors import InputError
from porecal.tensile.columns import Column, stated_unit
from porecal.tensile.options import ReadOptions, option_name
from porecal.tensile.quantities import QUANTITY_NAMES, Quantities
from porecal.tensile.sheet import Row, Sheet
from porecal.tensile.specimen import Specimen, modulus_notes
from porecal.tensile.units import MPA, RATIO, Unit

# Wide enough for any metal, and narrow enough to catch percent, GPa and Pa.
_PLAUSIBLE = {
    "modulus": (2e3, 1.2e6),
    "yield_strain": (1e-4, 0.05),
    "yield_stress": (5.0, 5e3),
    "ultimate_strain": (5e-4, 1.2),
    "ultimate_stress": (5.0, 5e3),
    "failure_strain": (5e-4, 1.5),
    "failure_stress": (5.0, 5e3),
}
_SUMMARY_LABELS = {
    *("mean", "average", "avg", "median", "min", "minimum", "max", "maximum", "total", "sum"),
    *("sd", "std", "stdev", "std dev", "standard deviation", "cv", "count"),
}
_ROUNDING = 1.005


def read_table(sheet: Sheet, path: Path, options: ReadOptions) -> list[Specimen]:
    notes: list[str] = []
    columns = _quantity_columns(sheet)
    units = {name: _unit(name, column, options, notes) for name, column in columns.items()}
    name_column = next((c for c in sheet.header.columns if c.names_specimens), None)
    used = [name_column, *columns.values()]
    if unused := [repr(c.heading) for c in sheet.header.columns if c.heading and c not in used]:
        notes.append(f"Columns that name no quantity were not used: {', '.join(unused)}.")
    reading = "table with " + ", ".join(f"{name} in {unit.name}" for name, unit in units.items())

    found = []
    for row, cells in zip(sheet.rows, sheet.numbers([*columns.values()], notes).T, strict=True):
        label = row.cell(name_column) if name_column else row.cells[0]
        if label.lower().rstrip(":.") in _SUMMARY_LABELS:
            notes.append(f"Line {row.line}, {label!r}, is a summary and was skipped.")
        elif np.isnan(cells).all():
            notes.append(f"Line {row.line} holds no quantity and was skipped.")
        else:
            values = {
                name: _plausible_value(name, float(cell), units[name], row)
                for name, cell in zip(columns, cells, strict=True)
                if not math.isnan(cell)
            }
            _check_ultimate_is_greatest(values, row)
            found.append((label if name_column else "", Quantities(**values)))
    if not found:
        raise InputError("the table has a header but no specimens. Add a row for each specimen.")
    return [
        Specimen(
            name=name or f"{path.stem}-{number}",
            source=str(path),
            quantities=quantities,
            strain=np.empty(0),
            stress=np.empty(0),
            notes=(*notes, *modulus_notes(quantities.modulus)),
            reading=reading,
        )
        for number, (name, quantities) in enumerate(found, 1)
    ]


def _quantity_columns(sheet: Sheet) -> dict[str, Column]:
    columns = {}
    for name in QUANTITY_NAMES:
        matches = [column for column in sheet.header.columns if column.quantity == name]
        if len(matches) > 1:
            raise InputError(f"{len(matches)} columns are named {name}. Keep one of them.")
        if matches:
            columns[name] = matches[0]
    return columns


def _unit(name: str, column: Column, options: ReadOptions, notes: list[str]) -> Unit:
    default = RATIO if name.endswith("strain") else MPA
    return stated_unit(column, default.dimension, options, notes) or default


def _plausible_value(name: str, cell: float, unit: Unit, row: Row) -> float:
    low, high = (limit / unit.factor for limit in _PLAUSIBLE[name])
    if low <= cell <= high:
        return cell * unit.factor
    example = "%" if unit.dimension == "strain" else "GPa"
    raise InputError(
        f"line {row.line} has {name} = {cell:g}, but in {unit.name} a metal's lies between "
        f"{low:g} and {high:g}. Correct the cell, or empty it if the value is unknown. If the "
        f"column has another unit, write that in its heading, as in '{name} ({example})', or "
        f"give {option_name(f'{unit.dimension}_unit')}."
    )


def _check_ultimate_is_greatest(values: dict[str, float], row: Row) -> None:
    ultimate = values.get("ultimate_stress", math.inf)
    for name in ("yield_stress", "failure_stress"):
        if values.get(name, 0.0) > _ROUNDING * ultimate:
            raise InputError(
                f"line {row.line} has a {name} of {values[name]:g} MPa, above its ultimate_stress "
                f"of {ultimate:g} MPa. Check the columns: all are engineering stresses."
            )
