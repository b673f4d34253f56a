"""Bare voxels, plain or compressed, as a header describes them."""

import bz2
import gzip
import io
import math
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Literal

import numpy as np

from porecal.errors import InputError
from porecal.porosity.scans.on_disk import gather, stored_voxels
from porecal.porosity.scans.volume import Limits, Values, Voxels, check_size

Packing = Literal["raw", "zlib", "gzip", "bzip2"]
AT_THE_END = -1

_CHUNK_BYTES = 2**20
_LINE_END_BYTES = 2


@dataclass(frozen=True)
class RawData:
    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    packing: Packing = "raw"
    start: int = 0
    skip: int = 0
    """Bytes between `start` and the voxels, once unpacked; or AT_THE_END."""

    @property
    def size(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    def read(self, limits: Limits) -> Voxels:
        check_size(self.shape, self.dtype, limits)
        if min(self.start, self.skip) < (AT_THE_END if self.packing == "raw" else 0):
            raise InputError("its header skips a negative number of bytes: export it again")
        with self.path.open("rb") as file:
            if self.packing != "raw":
                file.seek(self.start)
                return gather(self.shape, self.dtype, self._unpacked(file), limits)
            held = file.seek(0, io.SEEK_END) - self.start
            skip = max(held - self.size, 0) if self.skip == AT_THE_END else self.skip
            # Too many bytes mean a wrong type or size, as surely as too few do.
            if not 0 <= held - skip - self.size <= _LINE_END_BYTES:
                raise self._mismatch(f"{held - skip:,}")
            return stored_voxels(file, self.start + skip, self.shape, self.dtype, limits)

    def _unpacked(self, file: BinaryIO) -> Iterator[Values]:
        stream = _UNPACKERS[self.packing](file)
        stream.read(self.skip)
        for _ in range(self.shape[0]):
            content = stream.read(length := self.size // self.shape[0])
            if len(content) < length:
                raise self._mismatch("fewer")
            yield np.frombuffer(content, self.dtype).reshape(self.shape[1:])
        if stream.read(1):  # which also tests the checksum
            raise self._mismatch("more")

    def _mismatch(self, held: str) -> InputError:
        return InputError(
            f"its header describes {' × '.join(map(str, self.shape))} voxels of "
            f"{self.dtype.name}, or {self.size:,} bytes, but {self.path.name} holds {held}: "
            "check the header's size and type, or copy the file again"
        )


class _Inflating(io.RawIOBase):
    """A zlib stream as a file, which the standard library has only for gzip."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._inflater = file, zlib.decompressobj(32 + zlib.MAX_WBITS)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        content = b""
        while not (content or self._inflater.eof):
            packed = self._inflater.unconsumed_tail or self._file.read(_CHUNK_BYTES)
            content = self._inflater.decompress(packed, len(buffer))
            if not (packed or content):
                raise EOFError
        buffer[: len(content)] = content
        return len(content)


_UNPACKERS: dict[str, Callable[[BinaryIO], Any]] = {
    "zlib": lambda file: io.BufferedReader(_Inflating(file)),
    "gzip": gzip.open,
    "bzip2": bz2.open,
}
