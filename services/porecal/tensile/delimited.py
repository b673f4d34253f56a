"""Delimited text: find its separator and its header, and cut it into cells."""

import csv
import re
from collections.abc import Iterator, Sequence

from porecal.errors import InputError
from porecal.tensile.cells import is_number
from porecal.tensile.quantities import QUANTITY_NAMES
from porecal.tensile.sheet import Header, Row, Sheet, find_header

# Commas and spaces come last, because they also occur inside the cells of the others.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_HEADER_SEARCH_LINES = 500
_MAX_BREAKS_IN_CELL = 5
_SPACES_BETWEEN_CELLS = re.compile(r"\s+(?![\s(\[])")


def parse_delimited(lines: Sequence[str]) -> Sheet:
    separator, header = _find_layout(lines[:_HEADER_SEARCH_LINES])
    body = _rows(lines[header.last_line :], separator, first_line=header.last_line + 1)
    rows = [row for row in body if not _is_comment(row)]
    width = len(header.columns)
    for row in rows:
        overflows = any(row.cells[width:]) or (separator == " " and len(row.cells) != width)
        if overflows and any(map(is_number, row.cells[:width])):
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but the header has {width}. "
                "Give every column a heading, and use semicolons between cells if numbers "
                "hold commas."
            )
    return Sheet(header, rows, points_may_group=separator == ";")


def _find_layout(top: Sequence[str]) -> tuple[str, Header]:
    """The separator and the header. One with no numbers below is kept for a precise error."""
    for needs_numbers in (True, False):
        found = [
            (separator, header)
            for separator in _SEPARATORS
            if (header := find_header([*_rows(top, separator)], needs_numbers=needs_numbers))
        ]
        if found:
            # A header of one cell fits every separator, so it loses to one that was really cut.
            return min(
                found, key=lambda f: (len(f[1].columns) == 1, f[0] == " ", not f[1].is_curve)
            )
    raise InputError(
        "found no header row with known column names. A curve needs a column named stress, "
        "force or load, and one named strain, extension or displacement. A table of specimens "
        f"needs any of the columns {', '.join(QUANTITY_NAMES)}. Add or rename the headings."
    )


def _rows(lines: Sequence[str], separator: str, *, first_line: int = 1) -> Iterator[Row]:
    """The rows that are not blank, each numbered by the last line that it takes."""
    opening_quote = re.compile(rf'(?:^|{re.escape(separator)})"(?:[^"]|"")*$')
    start = 0
    while start < len(lines):
        line, end = lines[start], start + 1
        if line.count('"') % 2 and opening_quote.search(line):
            # A quoted cell may hold line breaks, but a stray quote must not swallow the file.
            following = range(end, min(end + _MAX_BREAKS_IN_CELL, len(lines)))
            end = next((i + 1 for i in following if lines[i].count('"') % 2), end)
            line = " ".join(lines[start:end])
        cells = [cell.strip() for cell in _split(line, separator)]
        if any(cells):
            yield Row(first_line + end - 1, cells)
        start = end


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return _SPACES_BETWEEN_CELLS.split(line.strip().removeprefix("# "))
    if '"' in line and len(line) < csv.field_size_limit():
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def _is_comment(row: Row) -> bool:
    """A leading # also starts names and spreadsheet errors, but their rows hold numbers."""
    return row.cells[0].startswith("#") and not any(map(is_number, row.cells))
