"""The rows of a list that are not pores: statistics, stated volumes, the air and the metal."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from porecal.arrays import Floats, Ints
from porecal.errors import InputError
from porecal.porosity.lists.headings import fold, parse_heading
from porecal.porosity.lists.table import Table
from porecal.porosity.lists.units import MICROMETRES, find_unit
from porecal.tensile.cells import find_decimal_mark, is_number, is_text, parse_number
from porecal.tensile.rows import Row

_STATISTIC = re.compile(
    "(?:grand|sub)?totals?|sum|summe|gesamt|mean|average|avg|mittelwert|moyenne|median|sd|std"
    "|st(?:an)?d(?:ard)?dev(?:iation)?|stdev|standardabweichung|variance|kurtosis|skewness"
    "|min|max|minimum|maximum|range|count|(?:25|50|75)|合计|合計|平均|итого"
)
_PHASE = re.compile(
    "background|exterior|outside|air|luft|hintergrund|material|matrix|metal|solid|part|bulk"
)
_INCLUSION = re.compile("inclusions?|einschluss|einschlusse")
_STATED = {
    "metal": "(?:material|metal|solid)volumen?|volumeof(?:the)?(?:material|metal)",
    "scanned": "(?:total)?(?:scanned|scan|analy[sz]ed|roi|voi|part|sample|specimen)volume"
    "|volumeof(?:the)?(?:roi|part|sample|specimen)",
    "total": "totalvolume|gesamtvolumen",
    "pores": "(?:total)?(?:defect|defekt|pore|poren|void)volumen?",
}
_STATED_KEYS = {kind: re.compile(pattern) for kind, pattern in _STATED.items()}
_WORD = re.compile(r"[^\W\deE]|%")
_VALUE_AND_UNIT = re.compile(r"([-+\d.,' ]+(?:[eE][-+]?\d+)?)\s*(\D.*)?")
_MOST_CLOSING_ROWS, _MOST_PHASES, _LINES_NAMED, _ROWS_SEARCHED = 8, 8, 6, 1000
_ROUNDING = 2e-3
_LEAST_PHASE_SHARE, _PHASE_OVER_PORES = 0.1, 5


class Stated(NamedTuple):
    um3: float
    title: str


def without_labelled_rows(table: Table) -> Table:
    """Less the rows that a word or their form marks as no pore. They become other rows."""
    rows = table.rows
    if table.headings and table.page.separator:
        _check_widths(table)
    filled = [sum(map(bool, row.cells)) for row in rows]
    usual = float(np.median(filled))
    full = [index for index, count in enumerate(filled) if 2 * count > usual]
    is_numbered = 2 * sum(is_number(row.cell(0)) for row in rows) >= len(rows)
    words = [{fold(cell) for cell in row.cells if _WORD.search(cell)} for row in rows]
    counts = Counter(word for each in words for word in each)
    marks = {
        word
        for word, count in counts.items()
        if ((_STATISTIC.fullmatch(word) or _PHASE.fullmatch(word)) and 2 * count <= len(rows))
        # Inclusions may well outnumber the pores.
        or (_INCLUSION.fullmatch(word) and count < len(full))
    }
    pores: list[Row] = []
    others: list[Row] = []
    for index, row in enumerate(rows):
        is_other = (
            not full[0] <= index <= full[-1]
            or bool(words[index] & marks)
            or not row.has_numbers
            or (is_numbered and table.size_column > 0 and (not row.cell(0) or is_text(row.cell(0))))
            or (bool(words[index]) and _stated_kind(row.cell(0)) is not None)
        )
        (others if is_other else pores).append(row)
    remarks = list(table.remarks)
    if counted := [row for row in others if row.cell(table.size_column)]:
        labels = [next(filter(is_text, row.cells), "")[:30] for row in counted[:_LINES_NAMED]]
        shown = f" ({', '.join(filter(None, labels))})" if any(labels) else ""
        remarks.append(
            f"left out, as unlike the rows of pores: {name_lines([r.line for r in counted])}{shown}"
        )
    return replace(table, rows=pores, other_rows=[*table.other_rows, others], remarks=remarks)


def name_lines(lines: Sequence[int]) -> str:
    more = f" and {len(lines) - _LINES_NAMED:,} more" if len(lines) > _LINES_NAMED else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:_LINES_NAMED]))}{more}"


def unlabelled_totals(values: Floats) -> Ints:
    """A first or a closing row that is the sum of the pores, and any rows after a closing one."""
    count, before = len(values), np.cumsum(values) - values
    for index in range(max(count - _MOST_CLOSING_ROWS, 3), count):
        if values[index] and np.isclose(values[index], before[index], rtol=_ROUNDING, atol=0):
            return np.arange(index, count)
    is_first = count > 3 and np.isclose(values[0], values[1:].sum(), rtol=_ROUNDING, atol=0)
    return np.arange(int(is_first))


def phases(volumes: Floats, scanned: float) -> Ints:
    """The few rows that fill much of the scan and dwarf all the others: its air or its metal."""
    order = np.argsort(-volumes)
    for count in range(min(_MOST_PHASES, len(volumes) - 1), 0, -1):
        large, rest = volumes[order[:count]], volumes[order[count:]]
        is_apart = large[-1] > max(_PHASE_OVER_PORES * rest.sum(), scanned / 100)
        if is_apart and large.sum() > _LEAST_PHASE_SHARE * scanned and len(rest) > count:
            return np.sort(order[:count])
    return order[:0]


def stated_volumes(table: Table) -> dict[str, list[Stated]]:
    """The volumes with a unit that stand outside the list, beside or under their names."""
    found: dict[str, list[Stated]] = {}
    for rows in table.other_rows:
        for title, value in _names_and_values(rows[:_ROWS_SEARCHED]):
            kind, parts = _stated_kind(title), _VALUE_AND_UNIT.fullmatch(value)
            if not (kind and parts and is_number(number := parts[1].strip())):
                continue
            unit = parse_heading(title.rstrip(": ")).unit or find_unit(parts[2] or "")
            if unit and unit.name in MICROMETRES and unit.power != 2:
                size = _stated_number(number, table) * MICROMETRES[unit.name] ** 3
                if size > 0:
                    found.setdefault(kind, []).append(Stated(size, title))
    return found


def _stated_number(number: str, table: Table) -> float:
    """NaN if neither it nor the list shows whether its mark is a decimal one."""
    cells = [(0, number), *((row.line, cell) for row in table.rows[:50] for cell in row.cells)]
    try:
        mark = find_decimal_mark(cells, points_may_group=table.page.separator == ";")
    except InputError:
        return np.nan
    return parse_number(number, mark) or np.nan


def _stated_kind(title: str) -> str | None:
    key = parse_heading(title.rstrip(": ")).key
    return next((kind for kind, pattern in _STATED_KEYS.items() if pattern.fullmatch(key)), None)


def _names_and_values(rows: Sequence[Row]) -> Iterator[tuple[str, str]]:
    for index, row in enumerate(rows):
        cells = [cell for cell in row.cells if cell]
        if len(cells) == 1 and len(parts := re.split("[:=]", cells[0])) == 2:
            yield parts[0].strip("# "), parts[1].strip()
        for column, cell in enumerate(row.cells):
            if not cell or not _stated_kind(cell):
                continue
            after = [each for each in row.cells[column + 1 :] if each]
            if after and after[0][0].isdigit():
                if after[1:2] and after[1][0].isdigit():
                    continue  # one of several, or cut at its decimal comma
                yield cell, " ".join([after[0], *filter(find_unit, after[1:2])])
            elif index + 1 < len(rows):
                yield cell, rows[index + 1].cell(column)


def _check_widths(table: Table) -> None:
    """A cell too many shifts the others under the wrong headings."""
    width = len(table.headings)
    for row in table.rows:
        if any(row.cells[width:]) and is_number(row.cell(0)):
            raise InputError(
                f"line {row.line} has more cells than there are headings, as when commas are both "
                "the separator and the decimal mark: export it with decimal points, and a heading "
                "for each column"
            )
