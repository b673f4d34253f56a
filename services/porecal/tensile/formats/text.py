"""From bytes to the lines of text that they hold, in whatever encoding."""

import codecs
import re

from charset_normalizer import from_bytes

from porecal.errors import InputError
from porecal.tensile.headings import vocabulary as words
from porecal.tensile.limits import MAX_LINES

_SAMPLE_BYTES = 65536
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Japanese, Chinese and Russian Windows.
_CODE_PAGES_OF_VOCABULARY = ("cp932", "gb18030", "cp1251")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")


def decode_lines(content: bytes) -> tuple[list[str], str | None]:
    """The lines, and the name of their encoding if that had to be guessed."""
    evident = _unicode_encoding(content)
    encoding = evident or _guess_code_page(content)
    text = _INVISIBLE.sub("", content.decode(encoding, errors="replace"))
    if _CONTROL_CHARACTER.search(text):
        raise InputError("this is a binary file, not text. Export the test as CSV.")
    if not text.strip():
        raise InputError("the file is empty. Export the test again.")
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise InputError(f"the file has more than {MAX_LINES:,} lines. Export fewer rows.")
    return re.split(r"\r\n|\r|\n", text), None if evident else encoding


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16, every other byte of digits and Latin letters is zero.
    sample = content[:_SAMPLE_BYTES]
    for first, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if sample[first::2].count(0) > 0.4 * len(sample):
            return encoding
    # Code pages hardly ever form valid UTF-8 by chance, so a stray byte does not rule it out.
    text = content.decode("utf-8", errors="replace")
    invalid = text.count("\ufffd")
    valid = len(text) - len(text.encode("ascii", errors="ignore")) - invalid
    return "utf-8" if valid >= 2 * invalid else None


def _guess_code_page(content: bytes) -> str:
    """Judge by the lines with letters beyond ASCII: rows of digits would drown them."""
    lines = content[: 16 * _SAMPLE_BYTES].splitlines()
    sample = b"\n".join(line for line in lines if not line.isascii())[:_SAMPLE_BYTES]
    # A heading or two is too little for statistics, but a known word settles it.
    for encoding in _CODE_PAGES_OF_VOCABULARY:
        foreign = words.fold(re.sub("[ -~]", " ", sample.decode(encoding, errors="replace")))
        terms = (found[0] for p in (words.FORCE, words.STRESS) for found in p.finditer(foreign))
        if any(len(term) > 1 for term in terms):
            return encoding
    # Western text has lone accents and unit signs, too few to tell code pages apart.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    # Chinese also decodes as half-width katakana, which are far rarer.
    guesses = sorted(from_bytes(sample), key=lambda g: bool(re.search("[\uff61-\uff9f]", str(g))))
    return guesses[0].encoding if guesses else "cp1252"
