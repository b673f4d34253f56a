"""One header with the rows below it, and their numbers. A page may hold several."""

import math
import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.tensile.cells import find_decimal_mark, is_number, is_text, parse_number
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.headings.columns import Column
from porecal.tensile.headings.headers import Header, find_headers, is_choice
from porecal.tensile.rows import Page, Row, Rows

_ROWS_TRIED = 5000


@dataclass(frozen=True)
class Sheet:
    """`titles` are the rows from the end of the previous curve to the headings, inclusive.

    `label` is what the page calls the specimen of a curve, if anything. `footer_line` is where
    the text below the page's last curve starts.
    """

    page: Page
    columns: tuple[Column, ...]
    is_curve: bool
    rows: Rows
    titles: Rows
    label: str = ""
    footer_line: int | None = None
    is_beside_others: bool = False
    notes: tuple[str, ...] = ()

    def name_column(self, chosen: Mapping[str, str]) -> Column | None:
        if "specimen" in chosen:
            return next((c for c in self.columns if is_choice(c, chosen["specimen"])), None)
        patterns = (words.SPECIMEN, words.ANY_NAME)
        return next((c for p in patterns for c in self.columns if p.fullmatch(c.name)), None)

    def numbers(self, columns: Sequence[Column], notes: list[str]) -> Floats:
        """Shape (columns, rows), NaN where a cell is missing. Skipped text gets a note."""
        mark = self._decimal_mark(columns)
        indices = [column.index for column in columns]
        values = array("d")
        footer: tuple[Row, Column] | None = None
        messages = []
        for row in self.rows:
            parsed = [parse_number(row.cell(index), mark) for index in indices]
            numbers = [value for value in parsed if value is not None]
            self._check_width(row)
            if len(numbers) < len(parsed):
                column = columns[parsed.index(None)]
                numbers = [math.nan] * len(parsed)
                if row.is_comment:
                    pass
                elif self.is_curve and _is_message(row):
                    messages.append(row)
                elif self._may_be_footer(row, column):
                    footer = footer or (row, column)
                else:
                    raise _not_a_number(row, column, mark)
            elif footer and not all(map(math.isnan, numbers)):
                raise _not_a_number(*footer, mark)
            values.extend(numbers)
        if messages:
            notes.append(f"Lines of text among the data were skipped, from {messages[0].line} on.")
        if footer_line := (footer[0].line if footer else self.footer_line):
            notes.append(f"The text from line {footer_line} on was skipped.")
        return np.array(values).reshape(-1, len(columns)).T

    def rough_numbers(self, columns: Sequence[Column], at_most: int | None = None) -> Floats:
        """As `numbers`, of evenly spread rows and with NaN for text: for choices, not results."""
        rows = self.rows.part(0, len(self.rows), len(self.rows) // at_most + 1 if at_most else 1)
        try:
            mark = self._decimal_mark(columns)
        except InputError:
            mark = ","
        cells = (parse_number(row.cell(c.index), mark) for row in rows for c in columns)
        values = np.fromiter((math.nan if cell is None else cell for cell in cells), float)
        return np.where(np.abs(values) < 1e30, values, np.nan).reshape(-1, len(columns)).T

    def _decimal_mark(self, columns: Sequence[Column]) -> str:
        return find_decimal_mark(
            ((row.line, row.cell(column.index)) for row in self.rows for column in columns),
            points_may_group=self.page.separator == ";"
            or (self.page.separator not in ("", ",", None) and any(map(self._may_group, columns))),
        )

    def _may_group(self, column: Column) -> bool:
        """As in 987 and 1.012: whole hundreds among numbers with a point."""
        cells = [
            row.cell(column.index)
            for row in self.rows.part(0, len(self.rows), len(self.rows) // _ROWS_TRIED + 1)
        ]
        return any(len(c) == 3 and c.isdecimal() for c in cells) and any("." in c for c in cells)

    def _check_width(self, row: Row) -> None:
        """Cells that have shifted would be read under the wrong heading."""
        width, separator = len(self.columns), self.page.separator
        if len(row.cells) == width or not separator:
            return
        if (separator == " " or any(row.cells[width:])) and any(map(is_number, row.cells[:width])):
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but the header has {width}. "
                "Give every column a heading, and use semicolons between cells if numbers "
                "hold commas."
            )

    def _may_be_footer(self, row: Row, column: Column) -> bool:
        """Text below a curve is harmless. In a table, a row with a number is a specimen."""
        cell = row.cell(column.index)
        if self.is_curve:
            return not is_number(cell)
        return not row.has_numbers and not any(map(str.isdigit, cell))


def labels_of(row: Row, columns: Sequence[Column]) -> dict[str, str]:
    """By heading. An apostrophe marks a cell as text, for spreadsheets."""
    return {c.heading: row.cell(c.index).removeprefix("'") for c in columns if c.heading}


def sheets_of(page: Page, chosen: Mapping[str, str], *, need_numbers: bool = True) -> list[Sheet]:
    return list(_sheets(page, find_headers(page.rows, chosen, need_numbers=need_numbers)))


def _sheets(page: Page, headers: Sequence[Header]) -> Iterator[Sheet]:
    rows, titles_start = page.rows, 0
    stops = [*(header.start for header in headers[1:]), len(rows)]
    for header, stop in zip(headers, stops, strict=False):
        if not header.is_curve:
            yield Sheet(page, header.columns, False, rows.part(header.end, stop), Rows())
            continue
        end = _end_of_data(rows, header.end, stop)
        titles = rows.part(titles_start, min(header.start + 1, header.end))
        yield Sheet(
            page,
            header.columns,
            True,
            rows.part(header.end, end),
            titles,
            label=_label(titles, header),
            footer_line=rows.at(end).line if end < stop == len(rows) else None,
        )
        titles_start = end


def _end_of_data(rows: Rows, start: int, stop: int) -> int:
    """Leave out the last rows that begin with a word where the data has none."""
    typical = rows.at((start + stop) // 2) if start < stop else None
    while typical and stop > start:
        index, cell = next((i, cell) for i, cell in enumerate(rows.at(stop - 1).cells) if cell)
        if not is_text(cell) or is_text(typical.cell(index)):
            break
        stop -= 1
    return stop


def _label(titles: Rows, header: Header) -> str:
    """From a title such as "Specimen label: A1", or the number that Bluehill sets before them."""
    for row in reversed(list(titles)[:-1]):
        parts = [part.strip() for cell in row.cells for part in cell.split(":") if part.strip()]
        if len(parts) in (2, 3) and words.SPECIMEN.fullmatch(words.fold(parts[-2])):
            return parts[-1]
    first = header.columns[0].heading
    return first if first.isdecimal() else ""


def _is_message(row: Row) -> bool:
    """Such as "Test paused". A number that cannot be read is no message."""
    cells = [cell for cell in row.cells if cell]
    return len(cells) == 1 and cells[0][0].isalpha()


def _not_a_number(row: Row, column: Column, mark: str) -> InputError:
    if re.search(r"\d\s*(±|\+/?-)\s*\d", cell := row.cell(column.index)):
        return InputError(
            f"line {row.line} has {cell[:40]!r} under {column.heading!r}, which is a mean and its "
            "scatter. Write both as plain numbers, and keep their unit in the heading."
        )
    return InputError(
        f"line {row.line} has {row.cell(column.index)[:40]!r} under {column.heading!r}, which is "
        f"not a number with the decimal mark {mark!r} of this file. Correct or empty the cell, "
        "and keep units and other text in the header."
    )
