"""Why a page has no header that can be used."""

from collections.abc import Iterable, Mapping
from itertools import islice

from porecal.errors import InputError
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.headings.columns import LOADS, STRETCHES, Column, listed
from porecal.tensile.headings.headers import columns_at, heads_numbers, is_choice
from porecal.tensile.rows import Rows

_ROWS_TRIED = 500
_IN_A_STUDY = "(or columns under [data] in a study)"


class NoHeaderError(InputError):
    """`found` are the columns of half a curve, if there is one."""

    def __init__(self, message: str = "", found: Iterable[Column] = ()) -> None:
        super().__init__(message)
        self.found = tuple(found)


def no_header(readings: Iterable[Rows], chosen: Mapping[str, str]) -> NoHeaderError:
    """`readings` are the pages of a file, or its lines as each separator cuts them."""
    halves = [columns for rows in readings if (columns := _half_a_curve(rows, chosen))]
    if not halves:
        return NoHeaderError(
            "found no header row with known column names or units. A curve needs a stress or a "
            "force, and a strain or a travel. A table of specimens needs a column such as "
            "yield_stress, Rm or UTS. Name the columns by heading or number, as in "
            f"--column force=2 --column travel=3 {_IN_A_STUDY}."
        )
    columns = max(halves, key=len)
    found = [column for column in columns if column.signal]
    lacking = STRETCHES if found[0].signal in LOADS else LOADS
    one, other = (signal.value for signal in lacking)
    message = f"found {listed(found)}, but no {one} or {other}."
    for role in (one, other):
        if role in chosen and not any(is_choice(c, chosen[role]) for c in columns):
            message += f" There is no column {chosen[role]!r} for the {role}."
    if rest := [c for c in columns if c.heading and not (c.signal or c.mentions(words.TIME))]:
        message += (
            f" If it is among {listed(rest)}, name it with --column {one}=NUMBER or "
            f"--column {other}=NUMBER {_IN_A_STUDY}. If not, export the test with it."
        )
    else:
        message += " Export the test with it."
    return NoHeaderError(message, found)


def _half_a_curve(rows: Rows, chosen: Mapping[str, str]) -> list[Column]:
    """The last headings above numbers that name a load or a stretch, and not both."""
    for index in reversed(list(islice(rows.indices_with_words(), _ROWS_TRIED))):
        if rows.at(index).has_numbers:
            continue
        columns, end = columns_at(rows, index, chosen)
        signals = [column for column in columns if column.signal and column.name]
        is_half = len({column.signal in LOADS for column in signals}) == 1
        if is_half and heads_numbers(signals, rows.following(end)):
            return columns
    return []
