"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable

from porecal.errors import InputError

_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "n.a.", "k.a.", "#nv"}
_TYPOGRAPHY = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_TYPOGRAPHY |= str.maketrans(dict(zip("０１２３４５６７８９．－", "0123456789.-", strict=True)))


def _number_pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{grouping} ']\d{{3}})+|\d+)"
    return re.compile(
        rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_WITH_DEVIATION = re.compile(r"([^±(+]+)(?:(?:±|\+/?[-−])([^±()]+)|\(±?([^±()]+)\))")
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def is_missing(cell: str) -> bool:
    return cell.strip("-–—").lower() in _MISSING


def is_number(cell: str) -> bool:
    return bool(_decimal_marks(cell))


def split_deviation(cell: str) -> tuple[str, str] | None:
    """The two numbers of "942 ± 10", "942 +/- 10" or "942 (10)"."""
    if not (found := _WITH_DEVIATION.fullmatch(cell)):
        return None
    mean, deviation = found[1].strip(), (found[2] or found[3]).strip()
    return (mean, deviation) if is_number(mean) and is_number(deviation) else None


def is_text(cell: str) -> bool:
    return not (is_missing(cell) or is_number(cell))


def parse_number(cell: str, decimal_mark: str) -> float | None:
    """The cell's value: NaN if it is missing, and None if it is text."""
    plain = _plain(cell)
    if _NUMBER[decimal_mark].fullmatch(plain):
        return float(plain.translate(_TO_PYTHON[decimal_mark]))
    return math.nan if is_missing(cell) else None


def find_decimal_mark(cells: Iterable[tuple[int, str]], *, points_may_group: bool) -> str:
    """The mark that the (line, cell) pairs use. 1,234 alone may be a thousand, and is refused."""
    doubtful = None
    for line, cell in cells:
        marks = _decimal_marks(cell)
        if len(marks) == 1:
            return marks[0]
        if marks and doubtful is None and ("," in cell or (points_may_group and "." in cell)):
            doubtful = f"{cell!r} on line {line}"
    if doubtful:
        raise InputError(
            f"{doubtful} may hold a decimal mark or a thousands separator. "
            "Save the file with commas between cells, decimal points and no digit grouping."
        )
    return "."


def _decimal_marks(cell: str) -> list[str]:
    plain = _plain(cell)
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(plain)]


def _plain(cell: str) -> str:
    return cell if cell.isascii() else cell.translate(_TYPOGRAPHY)
