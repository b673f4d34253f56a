"""Tables in which a row holds the means of several specimens, their deviations and their count."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from porecal.errors import InputError
from porecal.tensile.cells import is_missing, split_deviation
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.headings.columns import WEAK_UNITS, Column, parse_column
from porecal.tensile.layout.sheet import Sheet
from porecal.tensile.quantities import Quantities
from porecal.tensile.rows import Row, Rows
from porecal.tensile.specimen import Spread
from porecal.tensile.units import Unit

_MOST_COUNTED = 1_000_000
# In 10.70(76) the brackets may hold the last digits, and so mean 0.76.
_LAST_DIGITS = re.compile(r".*[.,]\d+\(\d+\)")
_ADD_COUNT = "Add a column n, with the number of specimens in each row."


@dataclass(frozen=True)
class Deviations:
    """`in_cells` has those that stood beside their means, each in its mean's place."""

    in_cells: Sheet
    columns: Mapping[str, Column]
    count: Column

    @property
    def used(self) -> list[Column]:
        return [*self.columns.values(), self.count]


def apart_from_deviations(sheet: Sheet) -> tuple[Sheet, Sheet]:
    """The sheet with each `mean ± sd` cut to its mean, and one that holds only the deviations."""
    means, deviations = Rows(), Rows()
    for row in sheet.rows:
        pairs = [split_deviation(cell) or (cell, "") for cell in row.cells]
        for column in sheet.columns:
            if column.quantity and _LAST_DIGITS.fullmatch(cell := row.cell(column.index)):
                raise InputError(
                    f"line {row.line} has {cell!r}, whose brackets may hold a deviation or only "
                    "its last digits. Write it in full, as mean ± sd."
                )
        means.append(Row(row.line, [mean for mean, _ in pairs]))
        deviations.append(Row(row.line, [deviation or "-" for _, deviation in pairs]))
    return replace(sheet, rows=means), replace(sheet, rows=deviations)


def find_deviations(
    sheet: Sheet, in_cells: Sheet, means: Mapping[str, Column], notes: list[str], *, is_named: bool
) -> Deviations | None:
    """None if the rows are single specimens. `is_named` says that a heading calls them so."""
    count = next((c for c in sheet.columns if words.COUNT.fullmatch(c.name)), None)
    joined = [c for c in means.values() if any(r.cell(c.index).strip("-") for r in in_cells.rows)]
    apart = _deviation_columns(sheet, means)
    called_means = [column for column in means.values() if column.mentions(words.MEAN)]
    for column in (*joined, *apart.values()):
        if column.mentions(words.OTHER_SPREAD):
            raise InputError(
                f"{column.heading!r} gives another measure of scatter than the specimens' "
                "standard deviation. Convert it to that, and head it sd."
            )
    if count and (joined or apart):
        return Deviations(in_cells, apart, count)
    if joined or (apart and (called_means or not is_named)):
        heading = (joined or [*apart.values()])[0].heading
        raise InputError(
            f"{heading!r} belongs to a mean and its scatter, but no column counts the specimens. "
            + _ADD_COUNT
        )
    if count and called_means and _may_count(sheet, count):
        return Deviations(in_cells, {}, count)
    counts = [count] if count and _may_count(sheet, count) else []
    if doubtful := [*apart.values(), *called_means, *counts]:
        notes.append(
            f"Each row is taken as one specimen, in spite of {doubtful[0].heading!r}. "
            "If the rows are means, give them as mean ± sd with a column n."
        )
    return None


def read_spreads(
    sheet: Sheet, found: Deviations, means: Mapping[str, Column], units: Mapping[str, Unit]
) -> dict[int, Spread]:
    """By line, for the rows of more than one specimen."""
    deviations: list[dict[str, float]] = [{} for _ in sheet.rows]
    has_means = [False] * len(deviations)
    sources = [*means.items(), *found.columns.items()]
    # The decimal mark is settled by all of a sheet's numbers together.
    in_cells = found.in_cells.numbers([*means.values()], [])
    beside = sheet.numbers([*means.values(), *found.columns.values()], [])
    for (name, column), cells in zip(sources, [*in_cells, *beside[len(means) :]], strict=True):
        unit = (column is not means[name] and column.unit) or units[name]
        if unit.dimension != units[name].dimension:
            raise InputError(f"{column.heading!r} is not in a unit of {name}. Convert it to one.")
        for i, (cell, mean) in enumerate(zip(cells, beside[[*means].index(name)], strict=True)):
            has_means[i] |= not math.isnan(mean)
            if math.isnan(cell) or math.isnan(mean):
                continue
            if not 0 <= cell * unit.factor <= 2 * mean * units[name].factor:
                raise InputError(
                    f"line {sheet.rows.at(i).line} gives {name} = {mean:g} a deviation of "
                    f"{cell:g}, which is negative or over twice the mean. Check it and its unit."
                )
            deviations[i][name] = float(cell) * unit.factor
    spreads = {}
    for row, sd, is_filled in zip(sheet.rows, deviations, has_means, strict=True):
        if is_filled and (count := _count(row, found.count, has_deviation=any(sd.values()))) > 1:
            spreads[row.line] = Spread(count, Quantities(**sd))
    return spreads


def _count(row: Row, column: Column, *, has_deviation: bool) -> int:
    cell = row.cell(column.index)
    if is_missing(cell) and not has_deviation:
        return 1
    whole = re.fullmatch(r"(\d{1,7})([.,]0{1,2})?", cell)
    if whole and (2 if has_deviation else 1) <= int(whole[1]) <= _MOST_COUNTED:
        return int(whole[1])
    raise InputError(
        f"line {row.line} counts {cell[:40]!r} specimens. Give a whole number, which is at least 2 "
        "where there is a deviation."
    )


def _may_count(sheet: Sheet, column: Column) -> bool:
    """An n may also number the rows, or be the hardening exponent."""
    cells = [row.cell(column.index) for row in sheet.rows]
    is_whole = bool(cells) and all(cell.isdecimal() for cell in cells)
    return is_whole and "1" not in cells and (len(cells) == 1 or len(set(cells)) < len(cells))


def _deviation_columns(sheet: Sheet, means: Mapping[str, Column]) -> dict[str, Column]:
    """Each names its quantity, or else follows it."""
    by_index = {column.index: name for name, column in means.items()}
    # Beside a column of single values, a mean and its deviation only describe them.
    described = {
        c.quantity for c in sheet.columns if c.mentions(words.MEAN) and c.index not in by_index
    }
    found: dict[str, Column] = {}
    for column in sheet.columns:
        rest, marks = words.DEVIATION_MARK.subn(" ", column.heading)
        if not marks or column.index in by_index:
            continue
        bare = parse_column(column.index, rest.strip(" _,"), column.unit_text)
        same = [n for n, c in means.items() if bare.name == words.MEAN.sub("", c.name).strip()]
        name = bare.quantity or next(iter(same), None)
        if not bare.name:
            name = by_index.get(column.index - 1)
        if name and name in means and name not in described:
            # A dash in a row of units leaves a deviation in the unit of its mean.
            unit_text = (column if column.unit else bare).unit_text
            own = replace(column, unit_text="" if unit_text in WEAK_UNITS else unit_text)
            found[name] = own if bare.name else found.get(name, own)
    return found
