"""From bytes to the lines of text that they hold, in whatever encoding."""

import codecs
import re

from porecal.errors import InputError
from porecal.tensile.formats.code_pages import guess_code_page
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
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")


def decode_lines(content: bytes) -> tuple[list[str], str | None]:
    """The lines, and the name of their encoding if that had to be guessed."""
    evident = _unicode_encoding(content)
    encoding = evident or guess_code_page(content)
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
