"""Strains that a spreadsheet has formatted as percentages."""

from dataclasses import replace
from itertools import islice

import numpy as np

from porecal.errors import InputError
from porecal.tensile.cells import is_number
from porecal.tensile.headings.columns import STRETCHES, Column, Signal
from porecal.tensile.layout.sheet import Sheet
from porecal.tensile.options import ReadOptions
from porecal.tensile.rows import Row, Rows
from porecal.tensile.units import PERCENT

_ROWS_TRIED = 200


def without_percent_signs(sheet: Sheet) -> Sheet:
    """Move the sign of cells such as 6.1% to their column, where all of its numbers have one."""
    signed = {column.index for column in sheet.columns if _is_signed(sheet, column)}
    if not signed:
        return sheet
    rows = Rows(
        Row(line, [c.rstrip("% \u00a0") if i in signed else c for i, c in enumerate(cells)])
        for line, cells in sheet.rows
    )
    columns = tuple(
        replace(c, unit_text="%", signal=c.signal and Signal.STRAIN) if c.index in signed else c
        for c in sheet.columns
    )
    return replace(sheet, rows=rows, columns=columns)


def check_true_percentages(sheet: Sheet, column: Column, options: ReadOptions) -> None:
    """A workbook stores the 6.1% that it shows as 0.061, which a heading in % would shrink."""
    if sheet.page.separator or column.unit != PERCENT or options.strain_unit:
        return
    values = sheet.rough_numbers([column])
    if np.isfinite(values).any() and np.nanmax(values) < (
        0.05 if column.quantity == "yield_strain" else 1.0
    ):
        role = "strain" if sheet.is_curve else column.quantity
        raise InputError(
            f"the numbers under {column.heading!r} are small enough to be ratios that the workbook "
            "only shows as percentages. If they are, give --strain-unit ratio and "
            f"--column {role}={column.number}. If not, give --strain-unit percent."
        )


def _is_signed(sheet: Sheet, column: Column) -> bool:
    is_strain = column.signal in STRETCHES or (column.quantity or "").endswith("strain")
    if not is_strain or not any(
        row.cell(column.index).endswith("%") for row in islice(sheet.rows, _ROWS_TRIED)
    ):
        return False
    if column.unit_text:
        return column.unit == PERCENT
    return not any(is_number(row.cell(column.index)) for row in sheet.rows)
