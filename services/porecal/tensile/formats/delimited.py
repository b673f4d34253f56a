"""Delimited text: find its separator and its header, and cut it into cells."""

import csv
import re
from collections.abc import Iterator, Sequence

from porecal.tensile.formats.text import decode_lines
from porecal.tensile.headings.headers import Header, find_headers
from porecal.tensile.headings.missing import no_header
from porecal.tensile.options import ReadOptions
from porecal.tensile.rows import Page, Row, Rows

# Commas and spaces come last, because they also occur inside the cells of the others.
SEPARATORS = ("\t", ";", "|", ",", " ")
_HEADER_SEARCH_LINES = 500
_LONGEST_HEADER = 20_000
_CELLS_TRIED = 150
_MAX_BREAKS_IN_CELL = 5
_SPACES_BETWEEN_CELLS = re.compile(r"\s+(?![\s(\[])")


def delimited_page(content: bytes, options: ReadOptions) -> Page:
    lines, guessed_encoding = decode_lines(content)
    separator = _find_separator(lines[:_HEADER_SEARCH_LINES], options)
    rows = Rows(split_rows(lines, separator))
    return Page(rows, separator=separator, guessed_encoding=guessed_encoding)


def _find_separator(top: Sequence[str], options: ReadOptions) -> str:
    """That which gives the best header. One with no numbers below is kept for a precise error."""
    top = [line[:_LONGEST_HEADER] for line in top]
    # Under the wrong separator a wide line is many cells, which is no reason to refuse it.
    tries = {
        separator: Rows(Row(n, cells[:_CELLS_TRIED]) for n, cells in split_rows(top, separator))
        for separator in SEPARATORS
    }
    for need_numbers in (True, False):
        found = [
            (separator, header)
            for separator, rows in tries.items()
            for header in find_headers(rows, options.columns, need_numbers=need_numbers)
        ]
        if found:
            return min(found, key=lambda pair: _doubt(*pair))[0]
    raise no_header(tries.values(), options.columns)


def _doubt(separator: str, header: Header) -> tuple[bool, ...]:
    """A header of one cell fits every separator, so it loses to one that was really cut."""
    return len(header.columns) == 1, separator == " ", not header.is_curve


def split_rows(lines: Sequence[str], separator: str) -> Iterator[Row]:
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
            yield Row(end, cells)
        start = end


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        if '"' not in line:
            return _SPACES_BETWEEN_CELLS.split(" ".join(line.split()).removeprefix("# "))
        line = line.strip()
    if '"' in line and len(line) < csv.field_size_limit():
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)
