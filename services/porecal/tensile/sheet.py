"""Headed columns of cells: what every file format is reduced to before it is interpreted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.tensile.cells import find_decimal_mark, is_missing, is_number, parse_number
from porecal.tensile.columns import Column, Signal, parse_column

_LOADS = (Signal.STRESS, Signal.FORCE)
_STRETCHES = (Signal.STRAIN, Signal.TRAVEL)
# An e may be an exponent. Any other letter makes a row worth trying as a header.
_LETTER_OF_A_WORD = re.compile(r"[^\W\deE]")


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: Sequence[str]

    def cell(self, column: Column) -> str:
        return self.cells[column.index] if column.index < len(self.cells) else ""


@dataclass(frozen=True)
class Header:
    """The columns of a curve or of a table, and the line of their last heading or unit row."""

    columns: tuple[Column, ...]
    last_line: int
    is_curve: bool


@dataclass(frozen=True)
class Sheet:
    """`points_may_group` is set where the format suggests that 1.234 could mean 1234."""

    header: Header
    rows: Sequence[Row]
    points_may_group: bool = False

    def numbers(self, columns: Sequence[Column], notes: list[str]) -> Floats:
        """Shape (columns, rows), NaN where a cell is missing. A footer is skipped, with a note."""
        mark = find_decimal_mark(
            ((row.line, row.cell(column)) for row in self.rows for column in columns),
            points_may_group=self.points_may_group,
        )
        values = np.full((len(columns), len(self.rows)), np.nan)
        footer: tuple[Row, Column] | None = None
        for index, row in enumerate(self.rows):
            parsed = [parse_number(row.cell(column), mark) for column in columns]
            if None in parsed:
                column = columns[parsed.index(None)]
                if self._may_be_footer(row, column):
                    footer = footer or (row, column)
                    continue
                raise _not_a_number(row, column, mark)
            if footer and not all(is_missing(row.cell(column)) for column in columns):
                raise _not_a_number(*footer, mark)
            values[:, index] = parsed
        if footer:
            notes.append(f"The text from line {footer[0].line} on was skipped.")
        return values

    def _may_be_footer(self, row: Row, column: Column) -> bool:
        """Text below a curve is harmless. In a table, a row with a number is a specimen."""
        if self.header.is_curve:
            return not is_number(row.cell(column))
        return not any(map(is_number, row.cells)) and not any(map(str.isdigit, row.cell(column)))


def find_header(rows: Sequence[Row], *, needs_numbers: bool = True) -> Header | None:
    """The first row that heads the numbers of a curve, or else of a table of quantities."""
    table = None
    for index, row in enumerate(rows):
        if not any(map(_LETTER_OF_A_WORD.search, row.cells)):
            continue
        below = rows[index + 1 :]
        columns = tuple(parse_column(*cell) for cell in enumerate(row.cells))
        last_line = row.line
        if below and _is_unit_row(below[0], columns):
            columns = tuple(parse_column(c.index, c.heading, below[0].cell(c)) for c in columns)
            last_line, below = below[0].line, below[1:]
        loads = [column for column in columns if column.signal in _LOADS]
        stretches = [column for column in columns if column.signal in _STRETCHES]
        groups = (loads, stretches)
        if all(_heads_numbers(group, below) if needs_numbers else group for group in groups):
            return Header(columns, last_line, is_curve=True)
        if (
            table is None
            and any(c.quantity for c in columns)
            and not any(map(is_number, row.cells))
        ):
            table = Header(columns, last_line, is_curve=False)
    return table


def _is_unit_row(row: Row, columns: Sequence[Column]) -> bool:
    known = [parse_column(c.index, c.heading, row.cell(c)) for c in columns if row.cell(c)]
    # "1" and "-" are units of strain, but also a number and a missing value.
    return not any(is_number(cell) and cell != "1" for cell in row.cells) and any(
        column.unit and column.unit_text not in ("1", "-") for column in known
    )


def _heads_numbers(columns: Sequence[Column], below: Sequence[Row]) -> bool:
    """Whether the first value under any of the columns is a number."""
    return any(
        is_number(next((r.cell(column) for r in below if not is_missing(r.cell(column))), ""))
        for column in columns
    )


def _not_a_number(row: Row, column: Column, mark: str) -> InputError:
    if row.cell(column) == column.heading:
        return InputError(
            f"the header appears again on line {row.line}. Delete the repeated lines if the same "
            "test goes on, or else put each test in a file of its own."
        )
    return InputError(
        f"line {row.line} has {row.cell(column)[:40]!r} under {column.heading!r}, which is not a "
        f"number with the decimal mark {mark!r} of this file. Correct or empty the cell, "
        "and keep units and other text in the header."
    )
