"""A synthetic curve, and ways to write it. No file of these tests comes from a real machine."""

import io

import numpy as np
import openpyxl
import pytest
import xlwt

from porecal.tensile.curve.landmarks import find_landmarks
from porecal.tensile.quantities import Quantities

PLASTIC = np.concatenate([np.zeros(20), np.linspace(0, 0.1, 100)])
STRESS = np.concatenate([np.linspace(0, 950, 20), 1100 - 40e3 * (PLASTIC[20:] - 0.05) ** 2])
STRAIN = PLASTIC + STRESS / 200e3
EXPECTED = pytest.approx(Quantities.of(find_landmarks(STRAIN, STRESS)).as_dict(), rel=1e-6)
KSI = 6.894757293
AREA, GAUGE = 12.0, 25.0
FORCE, TRAVEL = STRESS * AREA, STRAIN * GAUGE


def rows_of(*columns):
    return np.column_stack(columns).tolist()


def delimited(rows, separator=",", decimal="."):
    def cell(value):
        if not isinstance(value, str):
            return f"{value:.12g}".replace(".", decimal)
        return f'"{value}"' if separator in value else value

    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def text_of(columns, separator=",", decimal="."):
    numbers = delimited(rows_of(*columns.values()), separator, decimal)
    return separator.join(columns) + "\n" + numbers


def xlsx(sheets, hidden=()):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(file)
    return file.getvalue()


def xls(sheets):
    book, file = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(rows):
            for index, cell in enumerate(row):
                sheet.write(line, index, cell)
    book.save(file)
    return file.getvalue()
