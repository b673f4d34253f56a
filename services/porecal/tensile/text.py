"""From a path to the lines of text that it holds, in whatever encoding."""

import codecs
import re
from pathlib import Path

from charset_normalizer import from_bytes

from porecal.errors import InputError

_MAX_MEGABYTES = 200
_SAMPLE_BYTES = 65536
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")


def read_lines(path: Path) -> tuple[list[str], str | None]:
    """The file's lines, and the name of its encoding if that had to be guessed."""
    content = _read_bytes(path)
    if content.startswith(_WORKBOOK_SIGNATURES):
        raise InputError("this is a workbook or an archive, not text. Save the sheet as CSV.")
    evident = _unicode_encoding(content)
    encoding = evident or _guess_code_page(content)
    text = _INVISIBLE.sub("", content.decode(encoding, errors="replace"))
    if _CONTROL_CHARACTER.search(text):
        raise InputError("this is a binary file, not text. Export the test as CSV.")
    if not text.strip():
        raise InputError("the file is empty. Export the test again.")
    return re.split(r"\r\n|\r|\n", text), None if evident else encoding


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"this is a folder. Name the files in it, as in {path / '*.csv'}.")
        with path.open("rb") as file:
            content = file.read(_MAX_MEGABYTES * 10**6 + 1)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"the file cannot be read ({error.strerror}). Check its path and permissions."
        ) from None
    if len(content) > _MAX_MEGABYTES * 10**6:
        raise InputError(f"the file is larger than {_MAX_MEGABYTES} MB. Export fewer rows.")
    return content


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
    sample = b"\n".join(line for line in content.splitlines() if not line.isascii())
    sample = sample[:_SAMPLE_BYTES]
    # Western text has lone accents and unit signs, too few to tell code pages apart.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    best = from_bytes(sample).best()
    return best.encoding if best else "cp1252"
