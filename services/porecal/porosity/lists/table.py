"""From a file to the one table in it that lists pores: its headings and its rows of cells."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.porosity.lists.headings import Heading, columns_by_role, fold, parse_heading
from porecal.porosity.lists.options import SIZE_ROLES, ListOptions
from porecal.porosity.lists.units import find_unit
from porecal.suggestions import unknown_name
from porecal.tensile.cells import find_decimal_mark, is_number, is_text, parse_number
from porecal.tensile.formats.delimited import SEPARATORS, split_rows
from porecal.tensile.formats.pages import PACKED_SIGNATURES, read_bytes
from porecal.tensile.formats.text import decode_lines
from porecal.tensile.formats.workbook import WORKBOOK_SIGNATURES, workbook_pages
from porecal.tensile.rows import Page, Row, Rows

# The last three give no size, but a table with them deserves its own refusal.
_SIGNS_OF_A_LIST = (*SIZE_ROLES, "some_diameter", "some_radius", "longest", "area", "planar_size")
_CODE_PAGES = ("cp1252", "cp850", "gb18030", "cp932", "cp949", "cp950")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_SEARCHED_LINES, _SNIFFED_BYTES, _ROWS_TO_A_NUMBER = 500, 4096, 4


@dataclass(frozen=True)
class Table:
    page: Page
    headings: Sequence[Heading]
    """Empty if the file has none."""
    roles: dict[str, list[int]]
    size_column: int
    """The first column that could give a size."""
    rows: Sequence[Row]
    other_rows: Sequence[Sequence[Row]] = ()
    """What stands above it, below it and on other sheets."""
    remarks: Sequence[str] = ()

    def heading(self, column: int) -> Heading:
        return self.headings[column] if column < len(self.headings) else parse_heading("")

    def title(self, column: int) -> str:
        text = self.heading(column).text
        return repr(text) if text else f"column {column + 1}"

    def numbers(self, column: int, *, is_strict: bool = False) -> Floats:
        """NaN where a cell is empty, and unless `is_strict` where it is text."""
        columns = [column, *itertools.chain(*self.roles.values())]
        mark = find_decimal_mark(
            ((row.line, row.cell(each)) for each in columns for row in self.rows),
            points_may_group=self.page.separator == ";",
        )
        values = [parse_number(row.cell(column), mark) for row in self.rows]
        if is_strict and None in values:
            row = self.rows[values.index(None)]
            raise InputError(
                f"line {row.line} has {row.cell(column)!r} under {self.title(column)}, which is "
                "not a number like the others: correct it, or delete the line"
            )
        return np.array(values, dtype=np.float64)


def is_table(path: Path) -> bool:
    """Whether a path that may be a scan is a table. The headers of volumes are text too."""
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            start = file.read(_SNIFFED_BYTES)
        if start.startswith((b"II*\0", b"II+\0", b"MM\0", b"\x93NUMPY")):
            return False
        if path.suffix.lower() in _TABLE_SUFFIXES:
            return True
        return bool(_best_separator(decode_lines(start)[0], ListOptions()))
    except (InputError, OSError):
        return False


def read_table(path: Path, options: ListOptions) -> Table:
    pages = _pages(read_bytes(path), options)
    if options.sheet is not None and options.sheet not in (names := [p.name for p in pages]):
        if not any(names):
            raise InputError("this is not a workbook: leave out --pore-sheet")
        raise InputError(unknown_name("sheet", options.sheet, names))
    wanted = [page for page in pages if options.sheet in (None, page.name)]
    tables = [table for page in wanted if (table := _table_on(page, options))]
    # A sheet of totals has one row under headings like a list's.
    tables = [table for table in tables if len(table.rows) > 1] or tables
    if not tables:
        raise _no_table(options)
    if len(tables) > 1:
        sheets = ", ".join(repr(table.page.name) for table in tables)
        raise InputError(f"the sheets {sheets} each hold a list: choose one with --pore-sheet")
    table = tables[0]
    # Beside several lists, a stated volume could be that of any.
    others = [] if options.sheet else [list(p.rows) for p in pages if p is not table.page]
    return replace(table, other_rows=[*table.other_rows, *others])


def _pages(content: bytes, options: ListOptions) -> list[Page]:
    if content.startswith(WORKBOOK_SIGNATURES):
        return workbook_pages(content)
    if content.startswith(PACKED_SIGNATURES):
        raise InputError("this is a packed file: unpack it, and name what it holds")
    lines, guessed_encoding = decode_lines(content)
    if lines[0].startswith("<?xml"):
        raise InputError("this is XML: export the table as CSV, or save it as xlsx")
    separator = _best_separator(lines, options)
    if separator is None:
        raise _no_table(options)
    rows = Rows(split_rows(lines, separator))
    return [Page(rows, separator=separator, guessed_encoding=guessed_encoding)]


def _best_separator(lines: Sequence[str], options: ListOptions) -> str | None:
    scores = {}
    for separator in SEPARATORS:
        page = Page(Rows(split_rows(lines[:_SEARCHED_LINES], separator)), separator=separator)
        if table := _table_on(page, options):
            numbers = [sum(map(is_number, row.cells)) for row in table.rows]
            width = len(table.headings)
            if separator == " " and width and width not in numbers and width - 1 not in numbers:
                continue  # the spaces are inside the headings
            has_size = sum(is_number(row.cell(table.size_column)) for row in table.rows)
            scores[separator] = len(table.roles), has_size, width if separator != " " else 0
    return max(scores, key=lambda separator: scores[separator], default=None)


def _no_table(options: ListOptions) -> InputError:
    if options.columns:
        named = " and ".join(f"{role}={column}" for role, column in options.columns.items())
        size = "" if options.size_role else ", and name the volume or diameter too"
        return InputError(f"no table has the columns {named} with numbers: check them{size}")
    return InputError(
        "it has no pores under a heading that names a volume or a diameter. If it does list "
        "some, name the column by its heading or number, as in --pore-column volume=4"
    )


def _table_on(page: Page, options: ListOptions) -> Table | None:
    """The longest table. One whose headings are repeated further down carries on."""
    rows = list(page.rows)
    starts = list(_starts(rows, page, options))
    if not starts:
        return None
    stops = [start for start, _, _ in starts[1:]] + [len(rows)]
    blocks = [
        (start, stop, replace(table, rows=rows[first:stop]))
        for (start, first, table), stop in zip(starts, stops, strict=True)
    ]
    best = max((table for *_, table in blocks), key=lambda t: (len(t.rows), len(t.roles)))
    own: list[Row] = []
    others, remarks = [rows[: starts[0][0]]], []
    for start, stop, table in blocks:
        if table.headings != best.headings:
            others.append(rows[start:stop])
            if sum(is_number(row.cell(table.size_column)) for row in table.rows) > 1:
                remarks.append(f"the table at line {rows[start].line} is shorter, and is not read")
            continue
        if own:
            remarks.append(
                f"the headings come again at line {rows[start].line}, and the rows are read as "
                "one list. If they are of several scans, the scanned volume must be their sum"
            )
        own += table.rows
    return replace(best, rows=own, other_rows=others, remarks=remarks[:1])


def _starts(
    rows: Sequence[Row], page: Page, options: ListOptions
) -> Iterator[tuple[int, int, Table]]:
    """Of each table: where its headings are, where its rows begin, and the table without them."""
    role = options.size_role
    if role and options.columns[role].isdecimal():
        column = int(options.columns[role]) - 1
        first = next((i for i, row in enumerate(rows) if is_number(row.cell(column))), None)
        if first is None:
            return
        above = [i for i in range(first) if not rows[i].has_numbers and rows[i].cell(column)]
        if not above:
            if roles := _roles([], options):
                yield first, first, Table(page, [], roles, column, [])
            return
    for index in page.rows.indices_with_words():
        if rows[index].has_numbers or (index and _is_units(rows[index])):
            continue
        headings, first = _headings(rows, index)
        roles = _roles(headings, options)
        sizes = [roles[each][0] for each in ([role] if role else _SIGNS_OF_A_LIST) if each in roles]
        below = rows[first : first + _ROWS_TO_A_NUMBER]
        if not (sizes and rows[index].cell(sizes[0]) and below) or _is_heading(below[0]):
            continue
        if any(is_number(row.cell(sizes[0])) for row in below):
            headings = [_with_known_unit(each, page.guessed_encoding) for each in headings]
            yield index, first, Table(page, headings, roles, sizes[0], [])


def _is_heading(row: Row) -> bool:
    roles = (parse_heading(cell).role for cell in row.cells)
    return not row.has_numbers and any(role in _SIGNS_OF_A_LIST for role in roles)


def _with_known_unit(heading: Heading, guessed_encoding: str | None) -> Heading:
    """A µ or a ³ is too little to guess a code page by, but only the right one spells a unit."""
    if guessed_encoding and heading.unit_text and not heading.unit:
        for encoding in _CODE_PAGES:
            with contextlib.suppress(UnicodeError):
                other = parse_heading(heading.text.encode(guessed_encoding).decode(encoding))
                if other.unit:
                    return other
    return heading


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row.cells if is_text(cell)]
    return not row.has_numbers and 2 * sum(bool(find_unit(cell)) for cell in cells) > len(cells)


def _headings(rows: Sequence[Row], index: int) -> tuple[list[Heading], int]:
    """With the units of the next row, if it holds some. And the index of the row after them."""
    cells = list(rows[index].cells)
    if index + 1 == len(rows) or not _is_units(rows[index + 1]):
        return [parse_heading(cell) for cell in cells], index + 1
    units = (rows[index + 1].cell(column).strip("()[]-") for column in range(len(cells)))
    return [
        parse_heading(f"{cell} [{unit}]" if unit and not parse_heading(cell).unit else cell)
        for cell, unit in zip(cells, units, strict=True)
    ], index + 2


def _roles(headings: Sequence[Heading], options: ListOptions) -> dict[str, list[int]]:
    """Those of the headings, and over them the user's. Empty if a named heading is not there."""
    named = {}
    for role, column in options.columns.items():
        if column.isdecimal():
            named[role] = [int(column) - 1]
        else:
            whole = [i for i, each in enumerate(headings) if fold(each.text) == fold(column)]
            named[role] = whole or [i for i, h in enumerate(headings) if h.key == fold(column)]
    if not all(named.values()):
        return {}
    taken = set(itertools.chain(*named.values()))
    found = columns_by_role(headings)
    return {role: each for role, each in found.items() if each[0] not in taken} | named
