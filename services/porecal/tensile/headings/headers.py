"""Find the rows that head a curve or a table, among titles, results and data."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from porecal.errors import InputError
from porecal.tensile.cells import is_missing, is_number, is_text, parse_number, split_deviation
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.headings.columns import (
    LOADS,
    STRETCHES,
    WEAK_UNITS,
    Column,
    Signal,
    parse_column,
    stretch_named_as_result,
)
from porecal.tensile.limits import MAX_TEXT_CELLS
from porecal.tensile.options import SIGNAL_ROLES
from porecal.tensile.rows import Row, Rows

_MESSAGES_ABOVE_DATA = 2
_ROWS_THAT_SHOW_A_TABLE = 5
_FEWEST_ROWS_OF_A_RECORD, _ROWS_THAT_SHOW_A_RECORD = 20, 400


@dataclass(frozen=True)
class Header:
    """It takes the rows from index `start` to `end`: its headings, and perhaps a row of units."""

    columns: tuple[Column, ...]
    start: int
    end: int
    is_curve: bool


def find_headers(rows: Rows, chosen: Mapping[str, str], *, need_numbers: bool) -> list[Header]:
    """`chosen` maps a role to a heading or a column's number, as the user gave them."""
    headers: list[Header] = []
    load_index, text_cells = None, 0
    for index in rows.indices_with_words():
        row = rows.at(index)
        is_data = load_index is not None and is_number(row.cell(load_index))
        if is_data or (headers and index < headers[-1].end) or not any(map(is_text, row.cells)):
            continue
        text_cells += sum(map(is_text, row.cells))
        if text_cells > MAX_TEXT_CELLS:
            raise InputError(
                f"the file has more than {MAX_TEXT_CELLS:,} cells of text outside its data. "
                "Export the curves or the table alone."
            )
        if header := _header_at(rows, index, chosen, need_numbers):
            headers.append(header)
            load_index = next((c.index for c in header.columns if c.signal in LOADS), None)
    return headers or list(_header_of_bare_numbers(rows, chosen))


def is_choice(column: Column, choice: str) -> bool:
    """Whether the user's `choice` gives this column's number, or its heading."""
    if choice.isdecimal():
        return choice == str(column.number)
    return choice.casefold() == column.heading.casefold() or words.fold(choice) == column.name != ""


def columns_at(rows: Rows, index: int, chosen: Mapping[str, str]) -> tuple[list[Column], int]:
    """The row read as headings, and the index of the first row below them and their units."""
    end = index + 1
    columns = [parse_column(*cell) for cell in enumerate(rows.at(index).cells)]
    if end < len(rows) and _is_unit_row(units := rows.at(end), columns):
        columns = [parse_column(c.index, c.heading, units.cell(c.index)) for c in columns]
        end += 1
    if any(column.signal in LOADS for column in columns):
        columns = [
            replace(c, signal=signal)
            if (signal := stretch_named_as_result(c)) and _is_record(rows, end, c)
            else c
            for c in columns
        ]
    return _with_choices(columns, chosen), end


def _is_record(rows: Rows, start: int, column: Column) -> bool:
    """Whether the numbers rise from about zero in small steps, as no list of results does."""
    step = (len(rows) - start) // _ROWS_THAT_SHOW_A_RECORD + 1
    cells = (row.cell(column.index) for row in rows.part(start, len(rows), step))
    values = np.array([parse_number(c.replace(",", ".").rstrip("% "), ".") for c in cells], float)
    values = values[np.abs(values) < 1e30]
    if values.size < _FEWEST_ROWS_OF_A_RECORD or abs(values[0]) >= 0.1 * values.max():
        return False
    return bool(np.median(np.abs(np.diff(values))) < 0.2 * values.std())


def _header_at(
    rows: Rows, index: int, chosen: Mapping[str, str], need_numbers: bool
) -> Header | None:
    row = rows.at(index)
    columns, end = columns_at(rows, index, chosen)

    def is_filled(group: Sequence[Column]) -> bool:
        return bool(group) and (not need_numbers or heads_numbers(group, rows.following(end)))

    signals = [[c for c in columns if c.signal in group] for group in (LOADS, STRETCHES)]
    if all(map(is_filled, signals)) and not _lists_results(columns, rows.following(end)):
        return Header(tuple(columns), index, end, is_curve=True)
    if not row.has_numbers and is_filled([c for c in columns if c.quantity or c.size]):
        return Header(tuple(columns), index, end, is_curve=False)
    return None


def _with_choices(columns: list[Column], chosen: Mapping[str, str]) -> list[Column]:
    """Give each chosen column its role, and take that role from the other columns."""
    for role, choice in chosen.items():
        picked = {column.index for column in columns if is_choice(column, choice)}
        if not picked or role == "specimen":
            continue
        if role in SIGNAL_ROLES:
            rivals = LOADS if Signal(role) in LOADS else STRETCHES
            columns = [
                replace(c, signal=Signal(role), is_chosen=True, is_known_by_unit_alone=False)
                if c.index in picked
                else replace(c, signal=None if c.signal in rivals else c.signal)
                for c in columns
            ]
        else:
            columns = [
                replace(c, quantity=role, is_chosen=True)
                if c.index in picked
                else replace(c, quantity=None if c.quantity == role else c.quantity)
                for c in columns
            ]
    return columns


def _is_unit_row(row: Row, columns: Sequence[Column]) -> bool:
    if any(is_number(cell) and cell != "1" for cell in row.cells):
        return False
    known = [parse_column(c.index, c.heading, cell) for c in columns if (cell := row.cell(c.index))]
    return any(column.unit and column.unit_text not in WEAK_UNITS for column in known)


def heads_numbers(columns: Sequence[Column], below: Iterator[Row]) -> bool:
    """Whether the first values under the columns include a number."""
    messages = 0
    for row in below:
        cells = [row.cell(column.index) for column in columns]
        if any(_is_value(cell.rstrip("% \u00a0")) for cell in cells):
            return True
        # One spoilt cell among numbers, such as #DIV/0!, is reported when the numbers are read.
        if row.has_numbers and sum(map(is_text, row.cells)) == sum(map(is_text, cells)) == 1:
            following = next(below, row)
            is_data = not any(map(is_text, following.cells))
            return is_data and any(is_number(following.cell(c.index)) for c in columns)
        if any(map(is_text, row.cells)):
            messages += 1
            is_heading = sum(map(bool, row.cells)) > 1 and not all(map(is_missing, cells))
            if (is_heading and not row.is_comment) or (
                messages > _MESSAGES_ABOVE_DATA and not row.has_numbers
            ):
                return False
    return False


def _is_value(cell: str) -> bool:
    return is_number(cell) or split_deviation(cell) is not None


def _lists_results(columns: Sequence[Column], below: Iterator[Row]) -> bool:
    """Whether a header with a load and a stretch has a specimen to each row all the same."""
    by_unit = any(c.signal and c.is_known_by_unit_alone for c in columns)
    is_named = any(c.signal in LOADS and not c.is_known_by_unit_alone for c in columns)
    results = [
        c
        for c in columns
        if (c.quantity or "").endswith("stress") or (by_unit and not is_named and c.size)
    ]
    top = list(islice(below, _ROWS_THAT_SHOW_A_TABLE))
    # A strength that is jotted beside a curve fills only a row or two.
    return any(2 * sum(_is_value(row.cell(c.index)) for row in top) > len(top) for c in results)


def _header_of_bare_numbers(rows: Rows, chosen: Mapping[str, str]) -> Iterator[Header]:
    if not len(rows) or not all(choice.isdecimal() for choice in chosen.values()):
        return
    first = rows.at(0)
    blank = [Column(index, f"column {index + 1}", "", "") for index in range(len(first.cells))]
    columns = _with_choices(blank, chosen)
    if sum(is_number(first.cell(c.index)) for c in columns if c.signal) == 2:
        yield Header(tuple(columns), 0, 0, is_curve=True)
