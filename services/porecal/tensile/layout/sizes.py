"""The sizes of specimens, as title lines and tables state them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from porecal.errors import InputError
from porecal.tensile.cells import is_missing, is_number, is_text
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.headings.columns import Column, parse_column
from porecal.tensile.layout.sheet import Sheet, labels_of
from porecal.tensile.rows import Row
from porecal.tensile.units import find_unit

_KEY_VALUE_UNIT = re.compile(r"(.*?)[\s:=;,]*[\s:=;](\d*[.,]?\d+(?:[eE][+-]?\d+)?)[\s;]*(\D*2?\W*)")
_BETWEEN_PHRASES = re.compile(r"[;,]\s+|\t|(?:(?<=[\d ]mm)|(?<=mm[2²])|(?<=\d in)) +(?=[^\W\d])")
_LONGEST_TITLE = 200
_ROWS_BESIDE = 500


@dataclass(frozen=True)
class Sizes:
    """Each of area, width, thickness, diameter and gauge that `origin` gives, in mm or mm².

    A size has several values if the origin contradicts itself. `unused` has the lines that may
    state the "area" or the "gauge", but whose label or unit leaves that open.
    """

    origin: str
    values: Mapping[str, list[float]]
    unused: Mapping[str, list[str]] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    """The other cells of a table's row, by heading."""


def sizes_in_titles(rows: Iterable[Row], origin: str) -> Sizes:
    """From lines such as `"Width",5.9,"mm"`, `Width (mm);5,9` and `# Width = 5.9 mm`."""
    values, by_symbol, unused = defaultdict(list), defaultdict(list), defaultdict(list)
    for row in rows:
        for phrase in _phrases(row):
            if found := _KEY_VALUE_UNIT.fullmatch(phrase[:_LONGEST_TITLE].replace('"', "")):
                column = parse_column(0, found[1], found[3].strip(" ;,"))
                value = _millimetres(found[2], column)
                if value and _is_extensometer_span(column):
                    values["extensometer_gauge"].append(value)
                elif column.size and value:
                    values[column.size].append(value)
                elif value and (size := _size_by_symbol(column)):
                    by_symbol[size].append(value)
                else:
                    for size in _might_state(column, has_value=value is not None):
                        unused[size].append(f"{found[0].strip()!r} on line {row.line}")
    if values.keys() - {"gauge", "extensometer_gauge"}:
        by_symbol.pop("area", None)
    return Sizes(origin, {**by_symbol, **values}, dict(unused))


def _is_extensometer_span(column: Column) -> bool:
    is_length = column.unit is not None and column.unit.dimension == "length"
    return is_length and bool(words.EXTENSOMETER_SPAN.fullmatch(column.name))


def _size_by_symbol(column: Column) -> str | None:
    if column.mentions(words.NOT_THE_SIZE) or column.mentions(words.CROSSHEAD) or not column.unit:
        return None
    size = {"length": "gauge", "area": "area"}.get(column.unit.dimension)
    label = words.fold(re.sub(rf"[(\[]{re.escape(column.unit_text)}[)\]]", "", column.heading))
    return size if size and words.SIZE_SYMBOLS[size].search(label) else None


def _might_state(column: Column, *, has_value: bool) -> list[str]:
    """A bare "Length" is the gauge's in one laboratory, and the whole bar's in another."""
    is_length = column.mentions(words.LENGTH)
    if column.unit is None:
        if column.size:
            return ["gauge" if column.size.endswith("gauge") else "area"]
        return ["gauge"] if is_length else []
    is_reading = column.signal and not (column.is_known_by_unit_alone or is_length)
    if is_reading or not has_value:
        return []
    if column.unit.dimension == "length":
        return ["gauge"] if is_length else ["gauge", "area"]
    return ["area"] if column.unit.dimension == "area" else []


def sizes_beside(curve: Sheet, origin: str) -> Sizes:
    """From labels and values under no heading, and from columns that hold one size throughout."""
    top = list(curve.rows.part(0, min(len(curve.rows), _ROWS_BESIDE)))
    headed = {column.index for column in curve.columns if column.heading}
    jotted = (
        Row(line, [cell for index, cell in enumerate(cells) if index not in headed])
        for line, cells in top
    )
    stated = sizes_in_titles(jotted, origin)
    values = defaultdict(list, stated.values)
    for column in curve.columns:
        if column.size:
            found = {
                value for row in top if (value := _millimetres(row.cell(column.index), column))
            }
            # One that changes is measured during the test.
            if len(found) == 1:
                values[column.size].extend(found)
    return Sizes(origin, dict(values), stated.unused)


def sizes_by_name(table: Sheet, origin: str, *, strict: bool) -> list[tuple[list[str], Sizes]]:
    """For each row, the names that it goes by and its sizes. `strict` refuses a doubtful cell."""
    columns = [column for column in table.columns if column.size]
    others = [column for column in table.columns if not (column.size or column.quantity)]
    named = table.name_column({})
    found = []
    for row in table.rows:
        values = defaultdict(list)
        for column in columns:
            cell = row.cell(column.index)
            if column.size and (value := _millimetres(cell, column)):
                values[column.size].append(value)
            elif strict and not is_missing(cell) and not row.is_comment:
                raise InputError(
                    f"line {row.line} has {cell[:40]!r} under {column.heading!r}. Give a positive "
                    "number, under a heading with its unit, such as 'area (mm2)' or 'width (in)'."
                )
        if values:
            # Bluehill numbers its specimens in a first column that has no heading.
            indices = {named.index if named else 0} | ({0} if not table.columns[0].name else set())
            names = [name for index in indices if (name := row.cell(index))]
            found.append((names, Sizes(origin, dict(values), labels=labels_of(row, others))))
    return found


def _phrases(row: Row) -> Iterator[str]:
    """Each label of the row, with the numbers and units that follow it."""
    phrase: list[str] = []
    for cell in filter(None, row.cells):
        holds_several = len(re.findall("[:=]", cell)) > 1
        for part in _BETWEEN_PHRASES.split(cell) if holds_several else [cell]:
            if is_text(part) and not part[0].isdigit() and not find_unit(part):
                yield " ".join(phrase)
                phrase = []
            phrase.append(part)
    yield " ".join(phrase)


def _millimetres(cell: str, column: Column) -> float | None:
    """No specimen measures thousands of these units, so a comma or a point is a decimal mark."""
    unit = column.unit
    if unit is None or unit.name == "um" or not is_number(cell):
        return None
    try:
        value = float(unicodedata.normalize("NFKC", cell).replace(",", ".")) * unit.factor
    except ValueError:
        return None
    return value if 1e-9 < value < 1e9 else None
