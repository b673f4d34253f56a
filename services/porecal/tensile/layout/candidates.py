"""The columns that could give a curve's load or its stretch, and the choice among equals."""

from collections.abc import Sequence

from porecal.errors import InputError
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.headings.columns import Column, Signal, listed
from porecal.tensile.layout.sheet import Sheet
from porecal.tensile.layout.signals import is_same_signal, live_columns


def candidates(sheet: Sheet, signals: Sequence[Signal], notes: list[str]) -> list[Column]:
    """Those that a word names, or else those that a unit does."""
    columns = [column for column in sheet.columns if column.signal in signals]
    columns = [c for c in columns if not c.is_known_by_unit_alone] or columns
    columns = [c for c in columns if c.is_chosen or not c.mentions(words.TRUE_MEASURE)]
    if not columns:
        measure = signals[0].value
        raise InputError(
            f"the file holds true {measure}, which cannot be converted once the specimen necks. "
            f"Export engineering {measure}."
        )
    if len(columns) == 1:
        return columns
    live = live_columns(sheet, columns)
    if live and (dead := [repr(c.heading) for c in columns if c not in live]):
        notes.append(
            "Columns that are empty or never change, noise apart, were not used: "
            f"{', '.join(dead)}."
        )
    return live or columns


def the_only(sheet: Sheet, equals: Sequence[Column], notes: list[str]) -> Column:
    column, *others = equals
    if not all(is_same_signal(sheet, column, other) for other in others):
        raise ambiguity(equals)
    if column.is_known_by_unit_alone:
        notes.append(
            f"{column.heading!r} is taken for the engineering {_role(column)} by its unit alone."
        )
    return column


def ambiguity(columns: Sequence[Column]) -> InputError:
    roles = dict.fromkeys(map(_role, columns))
    repeats = len({column.heading for column in columns}) < len(columns)
    return InputError(
        f"several columns could give the {' or the '.join(roles)}: {listed(columns)}. Choose one "
        f"by its number or heading, with {' or '.join(f'--column {r}=NUMBER' for r in roles)} "
        "(or columns under [data] in a study)."
        + (
            " If they are several specimens, give each its own load and stretch, and leave an "
            "empty column between them."
            if repeats
            else ""
        )
    )


def _role(column: Column) -> str:
    return column.signal.value if column.signal else ""
