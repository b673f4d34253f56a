"""Rows of text cells: what every file format is reduced to."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from porecal.errors import InputError
from porecal.tensile.cells import is_number
from porecal.tensile.limits import MAX_COLUMNS

# No reader lets this character into a cell.
_BETWEEN_CELLS = "\0"
# An e may be an exponent.
_LETTER_OF_A_WORD = re.compile(r"[^\W\deE]")


class Row(NamedTuple):
    line: int
    cells: Sequence[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.cells))

    @property
    def is_comment(self) -> bool:
        """A leading # also starts names and spreadsheet errors, but their rows hold numbers."""
        return self.cells[0].startswith("#") and not self.has_numbers


class Rows:
    """A list of rows that keeps one string for each, a quarter of the memory of one a cell."""

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self._lines = array("q")
        self._texts: list[str] = []
        for row in rows:
            self.append(row)

    def append(self, row: Row) -> None:
        """Blank rows are left out."""
        if len(row.cells) > MAX_COLUMNS and any(row.cells[MAX_COLUMNS:]):
            raise InputError(
                f"line {row.line} has more than {MAX_COLUMNS:,} cells. Write curves down the "
                "columns, and spread the specimens over several files."
            )
        if any(row.cells):
            self._lines.append(row.line)
            self._texts.append(_BETWEEN_CELLS.join(row.cells[:MAX_COLUMNS]))

    def __len__(self) -> int:
        return len(self._texts)

    def __iter__(self) -> Iterator[Row]:
        for line, text in zip(self._lines, self._texts, strict=True):
            yield Row(line, text.split(_BETWEEN_CELLS))

    def at(self, index: int) -> Row:
        return Row(self._lines[index], self._texts[index].split(_BETWEEN_CELLS))

    def following(self, start: int) -> Iterator[Row]:
        return map(self.at, range(start, len(self)))

    def part(self, start: int, stop: int, step: int = 1) -> "Rows":
        rows = Rows()
        rows._lines, rows._texts = self._lines[start:stop:step], self._texts[start:stop:step]
        return rows

    def indices_with_words(self) -> Iterator[int]:
        return (i for i, text in enumerate(self._texts) if _LETTER_OF_A_WORD.search(text))


@dataclass(frozen=True)
class Page:
    """A text file, which has a `separator`, or one worksheet, which has a `name`."""

    rows: Rows
    name: str = ""
    separator: str = ""
    guessed_encoding: str | None = None
    is_hidden: bool = False
