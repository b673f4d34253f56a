"""What the text headers share: their encodings, their numbers, and the files that they name."""

import codecs
from collections.abc import Iterator, Sequence
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from porecal.errors import InputError
from porecal.porosity.scans.voxel_size import StatedVoxel, micrometres_in

_MAX_HEADER_BYTES = 2**20


def header_lines(file: BinaryIO) -> Iterator[tuple[str, int]]:
    """Each line from the file's start, stripped, with the offset of what follows it."""
    file.seek(0)
    content = file.read(_MAX_HEADER_BYTES)
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", "replace").encode()
    offset = 0
    for line in content.splitlines(keepends=True):
        offset += len(line)
        try:
            text = line.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = line.decode("cp1252", "replace")
        yield text.strip(), offset


class Fields:
    """Lines of `key = value`, whatever the case of the keys."""

    def __init__(self) -> None:
        self._values: dict[str, list[str]] = {}

    def add(self, line: str) -> None:
        key, _, value = line.partition("=")
        self._values.setdefault(key.strip().lower(), []).append(value.strip())

    def __contains__(self, key: str) -> bool:
        return key.lower() in self._values

    def text(self, key: str, default: str | None = None) -> str:
        values = self._values.get(key.lower(), [default])
        if len(set(values)) > 1:
            raise InputError(f"its header gives {key} twice, and differently: remove the wrong one")
        if values[0] is None:
            raise InputError(f"its header lacks {key}: add it, or export the scan again")
        return values[0]

    def numbers(self, key: str, default: str | None = None) -> tuple[float, ...]:
        words = self.text(key, default).split()
        try:
            return tuple(float(word.rstrip(",").replace(",", ".")) for word in words)
        except ValueError:
            raise self.wrong(key, "numbers with spaces between them") from None

    def integers(self, key: str, count: int, default: str | None = None) -> tuple[int, ...]:
        numbers = self.numbers(key, default)
        if len(numbers) != count or not all(number.is_integer() for number in numbers):
            raise self.wrong(key, f"{count} whole numbers" if count > 1 else "a whole number")
        return tuple(map(int, numbers))

    def truth(self, key: str, default: bool) -> bool:
        word = self.text(key, str(default)).lower()
        if word not in ("true", "t", "1", "false", "f", "0"):
            raise self.wrong(key, "True or False")
        return word[0] in "t1"

    def wrong(self, key: str, wanted: str) -> InputError:
        return InputError(f"its header has {key} = {self.text(key)}: it should be {wanted}")


def in_one_unit(sizes: Sequence[float], units: Sequence[str]) -> StatedVoxel:
    """From a header that may give each axis a unit of its own."""
    scales = [scale for unit in units if (scale := micrometres_in(unit))]
    if len(set(units)) > 1 and len(scales) == len(sizes):
        return StatedVoxel(tuple(size * scale for size, scale in zip(sizes, scales, strict=True)))
    return StatedVoxel(tuple(sizes), " and ".join(dict.fromkeys(units)))


def data_file(header: Path, name: str) -> tuple[Path, tuple[str, ...]]:
    """The file that a header names, and warnings. Scanners write paths of their own computer."""
    written = PureWindowsPath(name.strip('"'))
    as_written, beside = header.parent / written.as_posix(), header.parent / written.name
    for path in (beside, as_written) if written.anchor else (as_written, beside):
        if path.is_file():
            return path, ()
    renamed = header.with_suffix(written.suffix)
    if renamed != header and renamed.is_file():
        return renamed, (
            f"its header names {written.name}, which is missing, so {renamed.name} was read: "
            "check that they belong together",
        )
    raise InputError(f"its header names {name}, which is missing: put that file beside it")
