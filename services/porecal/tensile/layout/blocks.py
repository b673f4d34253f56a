"""The runs of columns that specimens take when they stand side by side."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from porecal.tensile.cells import is_text
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.headings.columns import LOADS, Column, as_headed
from porecal.tensile.layout.sheet import Sheet
from porecal.tensile.layout.signals import is_same_load

_TITLE_ROWS_TRIED = 10


def block_spans(sheet: Sheet) -> list[tuple[int, int]]:
    """From and to which column each specimen runs. One specimen takes them all."""
    # A choice of columns must not hide the specimens that it leaves out.
    columns = [
        own if own.signal and not (c.is_chosen and own.is_known_by_unit_alone) else c
        for c in sheet.columns
        for own in [as_headed(c)]
    ]
    signals = [c for c in columns if c.signal and not c.is_known_by_unit_alone]
    if not _is_whole(signals):
        signals = [column for column in columns if column.signal]
    starts = _even_starts(signals) or _uneven_starts(sheet, signals) or [0]
    return list(pairwise([*starts, len(columns)]))


def _even_starts(signals: Sequence[Column]) -> list[int]:
    """Where the same run of headings repeats, as in strain, stress, strain, stress."""
    kinds = [_kind(column) for column in signals]
    period = kinds.index(kinds[0], 1) if kinds[0] in kinds[1:] else 0
    if not _is_whole(signals[:period]) or kinds != kinds[:period] * (len(kinds) // period):
        return []
    # Columns before the first signal, such as the time, repeat with it if there is room.
    firsts = [column.index for column in signals[::period]]
    lead = min(firsts[0], signals[period].index - signals[period - 1].index - 1)
    return [first - lead for first in firsts]


def _uneven_starts(sheet: Sheet, signals: Sequence[Column]) -> list[int]:
    signals = [column for column in signals if not column.mentions(words.TRUE_MEASURE)]
    if sum(column.signal in LOADS for column in signals) < 2:
        return []
    for marks in _marks(sheet, signals):
        starts: list[int] = []
        last: list[Column] = []
        for start, stop in pairwise([*sorted({0, *marks}), len(sheet.columns)]):
            block = [column for column in signals if start <= column.index < stop]
            if block and (not last or _is_another_specimen(sheet, last, block)):
                starts.append(start)
                last = []
            last += block
        if len(starts) > 1:
            return starts
    return []


def _marks(sheet: Sheet, signals: Sequence[Column]) -> Iterator[list[int]]:
    """The columns at which blocks may start, by each sign in turn, the surest first."""
    yield [b.index for a, b in pairwise(sheet.columns) if b.heading and not a.heading]
    first = next((column for column in sheet.columns if column.heading), signals[0])
    if not first.signal:
        yield [column.index for column in sheet.columns if column.heading == first.heading]
    for row in reversed(list(sheet.titles)[-_TITLE_ROWS_TRIED:-1]):
        names = [index for index, cell in enumerate(row.cells) if cell]
        if names[0] == first.index and all(b - a > 1 for a, b in pairwise(names)):
            yield [index for index in names if index < len(sheet.columns)]
    # With no mark at all, a column between two blocks could belong to either.
    opening, closing = _kind(signals[0]), _kind(signals[-1])
    opens = [i for i, column in enumerate(signals) if _kind(column) == opening]
    if all(_kind(signals[i - 1]) == closing for i in opens):
        yield [signals[i].index for i in opens[1:]]


def _is_another_specimen(sheet: Sheet, last: Sequence[Column], block: Sequence[Column]) -> bool:
    """Stress and strain that were worked out beside a load and a travel are not."""
    if not (_is_whole(last) and _is_whole(block)):
        return False
    if {c.signal for c in last}.isdisjoint(c.signal for c in block):
        return False
    pairs = [(a, b) for a in last for b in block if a.signal in LOADS and b.signal in LOADS]
    alike = [(a, b) for a, b in pairs if a.signal is b.signal]
    return not any(is_same_load(sheet, *pair) for pair in alike or pairs)


def _is_whole(signals: Sequence[Column]) -> bool:
    return len({column.signal in LOADS for column in signals}) == 2


def _kind(column: Column) -> tuple[object, ...]:
    """Headings may differ by a short tag, as "A1 stress" and "B2 stress" do, but not by a word."""
    long_words = [word for word in column.name.split() if len(word) > 2 and is_text(word)]
    return column.signal, column.unit, *long_words
