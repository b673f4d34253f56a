"""A study's text, and its limits.

They are checked before parsing, since tomllib's cost grows with the square of a key's depth.
"""

import re
import tomllib
from pathlib import Path
from typing import Any

from porecal.errors import InputError

# Room for the names of 10,000 files, each with settings of its own.
MAX_BYTES = 3_000_000
MAX_ENTRIES = 100_000
MAX_DEPTH = 8
MAX_WORD_LENGTH = 100

# An unclosed string matches too, so that no character is scanned twice.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.?|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\[^\n])*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_DEPTH}}}")
_LONG_WORD = re.compile(rf"(?<![\w-])[\w-]{{{MAX_WORD_LENGTH + 1}}}")
_TOO_LARGE = (
    f"the study is larger than the limit of {MAX_BYTES // 10**6} MB. It holds only settings: "
    'name its data with a pattern, as in files = ["curves/*.csv"]'
)


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{path}: cannot read the study ({error.strerror}). Check the path, or write one with "
            "`porecal init`"
        ) from None
    try:
        if len(content) > MAX_BYTES:
            raise InputError(_TOO_LARGE)
        text = content.decode("utf-8-sig").replace("\r\n", "\n").replace("\r", "\n")
        check_limits(text)
    except UnicodeDecodeError:
        raise InputError(f"{path}: a study is TOML text: save it as UTF-8") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return text


def tables_in(text: str) -> dict[str, Any]:
    check_limits(text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"this is not valid TOML: {error}") from None


def check_limits(text: str) -> None:
    if len(text.encode(errors="replace")) > MAX_BYTES:
        raise InputError(_TOO_LARGE)
    bare, strings = _STRING_OR_COMMENT.subn(_blanked, text, MAX_ENTRIES + 1)
    if max(strings, sum(map(bare.count, "=,[{"))) > MAX_ENTRIES:
        raise InputError(
            f"the study has more than the limit of {MAX_ENTRIES:,} entries or comments. It holds "
            "only settings: name its data files with a pattern"
        )
    if found := _LONG_WORD.search(bare):
        raise _at(bare, found, f"a number or a name has over {MAX_WORD_LENGTH} characters")
    if found := _DEEP_KEY.search(bare):
        raise _at(bare, found, f"a key has over {MAX_DEPTH} dotted parts")
    depth = 0
    for bracket in re.finditer(r"[][{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_DEPTH:
            raise _at(bare, bracket, f"lists or tables are nested over {MAX_DEPTH} deep")
        if depth < 0:  # The parser stops here too, and says why.
            break


def _blanked(found: re.Match[str]) -> str:
    """A string becomes one letter, and keeps its line ends."""
    return "" if found[0][0] == "#" else " s " + "\n" * found[0].count("\n")


def _at(text: str, found: re.Match[str], excess: str) -> InputError:
    line = text.count("\n", 0, found.start()) + 1
    return InputError(f"on line {line}, {excess}, which is the limit: shorten it, or remove it")
