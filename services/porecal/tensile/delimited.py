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
_SPACES_BETWEEN_CELLS = re.compile(r"\s+(?![\s(\[])")


def parse_delimited(lines: Sequence[str]) -> Sheet:
    top = lines[:_HEADER_SEARCH_LINES]
    found = [
        (separator, header)
        for separator in _SEPARATORS
        if (header := find_header(list(_rows(top, separator, first_line=1))))
    ]
    if not found:
        raise InputError(
            "found no header row with numbers below it. A curve needs a column named stress, "
            "force or load, and one named strain, extension or displacement. A table of "
            f"specimens needs any of the columns {', '.join(QUANTITY_NAMES)}. "
            "Add or rename the headings."
        )
    separator, header = min(found, key=lambda pair: (not pair[1].is_curve, _is_uncut(*pair)))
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


def _is_uncut(separator: str, header: Header) -> bool:
    """A header of one cell fits every separator, so it loses to one that was really cut."""
    return len(header.columns) == 1 or separator == " "


def _rows(lines: Sequence[str], separator: str, *, first_line: int) -> Iterator[Row]:
    """The rows that are not blank. Each line stands alone, so a stray quote swallows nothing."""
    for number, line in enumerate(lines, first_line):
        cells = [cell.strip() for cell in _split(line, separator)]
        if any(cells):
            yield Row(number, cells)


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return _SPACES_BETWEEN_CELLS.split(line.strip().removeprefix("# "))
    if '"' in line and len(line) < csv.field_size_limit():
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def _is_comment(row: Row) -> bool:
    """A leading # also starts names and spreadsheet errors, but their rows hold numbers."""
    return row.cells[0].startswith("#") and not any(map(is_number, row.cells))
