"""Which cells above specimens that stand side by side belong to which of them."""

from collections.abc import Sequence

from porecal.tensile.cells import is_number, is_text
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.headings.columns import parse_column
from porecal.tensile.layout.sizes import sizes_in_titles
from porecal.tensile.rows import Row, Rows
from porecal.tensile.units import find_unit

Spans = Sequence[tuple[int, int]]


def titles_of_each(titles: Rows, spans: Spans) -> list[Rows]:
    parts = [Rows() for _ in spans]
    for row in titles:
        for rows, cells in zip(parts, _shares(row, spans), strict=True):
            rows.append(Row(row.line, cells if any(cells) else ["-"]))
    return parts


def names_of_each(titles: Rows, spans: Spans) -> list[str]:
    """From the nearest row above the headings that states no size. Empty unless all differ."""
    for row in reversed(list(titles)[:-1]):
        if any(map(_size, row.cells)) or sizes_in_titles([row], "").values:
            continue
        cells = ["" if words.SPECIMEN.fullmatch(words.fold(c)) else c for c in row.cells]
        names = [next(filter(None, cells[start:stop]), "") for start, stop in spans]
        if all(names) and len(set(names)) == len(names):
            return names
        break
    return [""] * len(spans)


def _shares(row: Row, spans: Spans) -> list[list[str]]:
    """A size that is stated once, at the left, holds for all. Otherwise each has its own."""
    cells = list(row.cells)
    labels = [cell for cell in cells if _size(cell)]
    is_once = len(labels) == 1 and not any(map(is_number, cells[spans[0][1] :]))
    if (is_once and labels[0] in cells[: spans[0][1]]) or len(set(map(_size, labels))) != 1:
        return [cells] * len(spans)
    units = [cell for cell in cells if is_text(cell) and find_unit(cell)]
    shares = []
    for start, stop in spans:
        own = [cell for cell in cells[start:stop] if cell]
        label = next((c for c in own if _size(c) and parse_column(0, c).unit), labels[0])
        unit = [cell for cell in own if cell in units] or (units if len(set(units)) == 1 else [])
        shares.append([label, *filter(is_number, own), *unit[:1]])
    return shares


def _size(cell: str) -> str | None:
    column = parse_column(0, cell)
    # A bare "A0" or "B0" is as likely a specimen's name.
    return column.size if column.unit or len(cell) > 2 or cell == "S0" or cell == "L0" else None
