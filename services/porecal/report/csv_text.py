"""CSV in which names stay text when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

_MONTHS = (
    "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mär|mrz|mai|okt|dez|fév|fev|avr|jui|aoû|déc|"
    "ene|abr|ago|dic|gen|mag|giu|lug|set|ott|out|mei"
)
# What starts with a letter is text, unless it is a truth value or a date such as MAR1.
_CONVERTED_WORDS = re.compile(
    r"true|false|wahr|falsch|vrai|faux|verdadero|verdadeiro|vero|falso|"
    rf"({_MONTHS})[^\W\d]*[\d\s.,/-]*\d",
    re.IGNORECASE,
)
# Where the list separator is a semicolon, what follows one starts a cell of its own.
_FORMULA_AFTER_BREAK = re.compile(r"([;\t\r\n])(?=[\s\"]*[=+\-@])")


def as_csv(rows: Sequence[Mapping[str, Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows({key: _kept_as_text(value) for key, value in row.items()} for row in rows)
    return text.getvalue().encode()


def curves_csv(columns: Sequence[str], rows: Iterable[tuple[str, str, str, str]]) -> bytes:
    """Rows of a source, a name and two numbers, of which there may be millions."""
    text, as_text = io.StringIO(), cache(_kept_as_text)
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows((source, as_text(name), x, y) for source, name, x, y in rows)
    return text.getvalue().encode()


def name_cell(name: str) -> str:
    """With an apostrophe before whatever could become a formula, a number or a date."""
    is_plain = name[:1].isalpha() and not _CONVERTED_WORDS.fullmatch(name)
    return name if is_plain else f"'{name}"


def _kept_as_text(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    is_formula = value.lstrip().startswith(("=", "+", "-", "@"))
    return _FORMULA_AFTER_BREAK.sub(r"\1'", f"'{value}" if is_formula else value)
