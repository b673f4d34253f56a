"""Sort the curves of a page into specimens: side by side, one below the other, or by name."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from porecal.arrays import Floats
from porecal.tensile.headings.columns import LOADS, STRETCHES
from porecal.tensile.layout.blocks import block_spans
from porecal.tensile.layout.sheet import Sheet
from porecal.tensile.layout.side_titles import names_of_each, titles_of_each
from porecal.tensile.options import SIGNAL_ROLES
from porecal.tensile.rows import Row, Rows

_FEWEST_ROWS_A_NAME = 5
# A part whose loads stay below this share of another's is the slack before it or the rest after.
_IDLE_LOAD = 0.05
# Across a repeated header, the stretch carries on if it steps by less than this share of its range.
_SMALL_STEP = 0.1


def one_sheet_a_specimen(curves: Sequence[Sheet], chosen: Mapping[str, str]) -> list[Sheet]:
    apart = [part for sheet in curves for part in _side_by_side(sheet, chosen)]
    return [part for sheet in _rejoined(apart) for part in _by_name(sheet, chosen)]


def _side_by_side(sheet: Sheet, chosen: Mapping[str, str]) -> list[Sheet]:
    """A heading chooses a column in every block. A number chooses one block, too."""
    spans = block_spans(sheet)
    numbers = [int(c) for role, c in chosen.items() if role in SIGNAL_ROLES and c.isdecimal()]
    picked = [i for i, (start, stop) in enumerate(spans) if all(start < n <= stop for n in numbers)]
    if len(spans) == 1 or not picked:
        return [sheet]
    blocks = _blocks(sheet, spans)
    if not numbers:
        return blocks
    block = blocks.pop(picked[0])
    left_out = ", ".join(
        f"{other.label or 'one'} from column {other.columns[0].number}" for other in blocks[:20]
    )
    note = (
        f"Specimens beside this one were not read, since --column gives numbers: {left_out}. "
        "To read them all, give headings, or no --column."
    )
    return [replace(block, notes=(note,))]


def _blocks(sheet: Sheet, spans: Sequence[tuple[int, int]]) -> list[Sheet]:
    parts = [Rows() for _ in spans]
    for row in sheet.rows:
        for rows, (start, stop) in zip(parts, spans, strict=True):
            rows.append(Row(row.line, row.cells[start : stop if stop < spans[-1][1] else None]))
    labels, titles = names_of_each(sheet.titles, spans), titles_of_each(sheet.titles, spans)
    return [
        replace(
            sheet,
            columns=tuple(
                replace(c, index=c.index - start, columns_before=start)
                for c in sheet.columns[start:stop]
            ),
            rows=rows,
            titles=above,
            label=label,
            is_beside_others=True,
        )
        for rows, label, above, (start, stop) in zip(parts, labels, titles, spans, strict=True)
    ]


def _rejoined(sheets: Sequence[Sheet]) -> Iterator[Sheet]:
    """Join the parts of one test, since MTS repeats the header whenever it empties its buffer."""
    groups: list[list[Sheet]] = []
    so_far = np.empty((2, 0))
    on_page = Counter(sheet.page.name for sheet in sheets)
    for sheet in sheets:
        is_stacked = on_page[sheet.page.name] > 1 and not sheet.is_beside_others
        outline = _outline(sheet) if is_stacked else np.empty((2, 0))
        if groups and _may_join(groups[-1][0], sheet) and _carries_on(so_far, outline):
            groups[-1].append(sheet)
            so_far = _extremes(np.hstack([so_far, outline]))
        else:
            groups.append([sheet])
            so_far = outline
    for first, *others in groups:
        if not others:
            yield first
            continue
        rows = Rows(row for part in (first, *others) for row in part.rows)
        yield replace(first, rows=rows, footer_line=others[-1].footer_line)


def _may_join(first: Sheet, other: Sheet) -> bool:
    return (
        first.page is other.page
        and first.columns == other.columns
        and other.label in ("", first.label)
        and not other.is_beside_others
    )


def _outline(sheet: Sheet) -> Floats:
    """The stretch and the load in a few rows, shape (2, rows)."""
    columns = [
        min((c for c in sheet.columns if c.signal in group), key=lambda c: c.is_known_by_unit_alone)
        for group in (STRETCHES, LOADS)
    ]
    values = sheet.rough_numbers(columns)
    return _extremes(values[:, np.isfinite(values[1])])


def _extremes(values: Floats) -> Floats:
    """The first row, those of the greatest stretch and load, and the last."""
    if not values.size:
        return values
    return values[:, [0, *np.nan_to_num(values, nan=-np.inf).argmax(axis=1), -1]]


def _carries_on(before: Floats, after: Floats) -> bool:
    if not (before.size and after.size):
        return True
    (stretch, load), (next_stretch, next_load) = before, after
    peaks = load.max(), next_load.max()
    if min(peaks) < _IDLE_LOAD * max(peaks) or next_load[0] > 0.5 * peaks[1]:
        return True
    if load[-1] > 0.5 * peaks[0]:
        return bool(next_load[0] > 0.7 * load[-1])
    # Both are near zero load: the specimen was unloaded, or this is the next one.
    stretched = stretch[-1] - stretch[0]
    return bool(abs(next_stretch[0] - stretch[-1]) < _SMALL_STEP * stretched)


def _by_name(sheet: Sheet, chosen: Mapping[str, str]) -> list[Sheet]:
    """Split by a column of names, each of which may stand in its first row only."""
    column = sheet.name_column(chosen)
    if column is None:
        return [sheet]
    parts: dict[str, Rows] = defaultdict(Rows)
    name = ""
    for row in sheet.rows:
        if row.has_numbers:
            name = row.cell(column.index) or name
        if name or row.has_numbers:
            parts[name].append(row)
        # A column called "Sample" may just count the rows.
        if len(parts) * _FEWEST_ROWS_A_NAME > len(sheet.rows):
            return [sheet]
    return [replace(sheet, rows=rows, label=name) for name, rows in parts.items()] or [sheet]
