"""TIFF files. tifffile reads their structure; Pillow decodes what tifffile alone cannot, as LZW."""

import contextlib
import itertools
import logging
import lzma
import math
import re
import zlib
from collections.abc import Iterator
from functools import cached_property, partial
from typing import BinaryIO

import numpy as np
import tifffile
from PIL import TiffImagePlugin
from tifffile import COMPRESSION, PHOTOMETRIC, PLANARCONFIG, PREDICTOR, TiffPage

from porecal.errors import InputError
from porecal.porosity.scans.on_disk import stored_voxels
from porecal.porosity.scans.slices import Layout, Slice, stack
from porecal.porosity.scans.volume import (
    MAX_SLICE_PIXELS,
    MAX_SLICES,
    Limits,
    Values,
    Voxels,
    check_size,
)
from porecal.porosity.scans.voxel_size import StatedVoxel

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

_DEFLATE = (COMPRESSION.ADOBE_DEFLATE, COMPRESSION.DEFLATE)
_PILLOW_CODECS = (
    *_DEFLATE,
    COMPRESSION.LZW,
    COMPRESSION.PACKBITS,
    COMPRESSION.CCITTRLE,
    # The fax codes of groups 3 and 4, whose names differ between releases of tifffile.
    COMPRESSION(3),
    COMPRESSION(4),
    COMPRESSION.LZMA,
    COMPRESSION.ZSTD,
)
_LAST_UPRIGHT = 4  # the orientations above swap rows and columns
_DAMAGED = "it is damaged or cut short: copy or export it again"


@contextlib.contextmanager
def open_tiff(file: BinaryIO) -> Iterator["Tiff"]:
    """tifffile logs a broken chain of pages and goes on with fewer. Here that is an error."""
    levels: list[int] = []

    def note(record: logging.LogRecord) -> bool:
        levels.append(record.levelno)
        return False

    tifffile.logger().addFilter(note)
    try:
        with tifffile.TiffFile(file) as parsed:
            tiff = Tiff(file, parsed)
            if not tiff.pages or max(levels, default=0) >= logging.ERROR:
                raise InputError(_DAMAGED)
            yield tiff
    finally:
        tifffile.logger().removeFilter(note)


class Tiff:
    def __init__(self, file: BinaryIO, parsed: tifffile.TiffFile) -> None:
        self._file, self._parsed = file, parsed
        pages = [page.aspage() for page in itertools.islice(parsed.pages, MAX_SLICES + 1)]
        if len(pages) > MAX_SLICES:
            raise InputError(f"it has more than the limit of {MAX_SLICES:,} slices: cut it up")
        self.pages = [page for page in pages if not page.is_reduced] or pages

    def volume(self, limits: Limits) -> Voxels:
        first = self.pages[0]
        stated = self._stated_slices()
        if len(self.pages) == 1 and stated > 1:
            return self._run_of_slices(first, stated, limits)
        if stated > len(self.pages):
            raise InputError(_DAMAGED)
        return stack(
            [
                Slice(f"page {page.index + 1}", layout_of(page), partial(self.decode, page))
                for page in self.pages
            ],
            limits,
        )

    def decode(self, page: TiffPage) -> Values:
        segments = list(zip(page.dataoffsets, page.databytecounts, strict=True))
        if len(segments) < math.prod(page.chunked) or not all(
            0 < length <= self._parsed.filehandle.size - start for start, length in segments
        ):
            raise InputError(_DAMAGED)  # tifffile would fill the gaps with zeros, which are voids
        if math.prod(page.chunks) > 4 * MAX_SLICE_PIXELS:
            raise InputError(_DAMAGED)
        if self._needs_pillow(page):
            return self._decode_with_pillow(page)
        self._check_inflation(page, segments)
        try:
            pixels = page.asarray(maxworkers=1).reshape(page.shaped)
        except Exception as error:
            if not isinstance(error, ImportError) and "imagecodecs" not in str(error):
                raise
            codec = getattr(page.compression, "name", page.compression)
            raise InputError(
                f"its {page.bitspersample}-bit pixels with compression {codec} need a package: "
                "run `pip install imagecodecs`, or export 8 or 16 bits with no compression"
            ) from None
        channels_last = np.moveaxis(pixels[:, 0], 0, -1)
        return channels_last.reshape(page.imagelength, page.imagewidth, -1)

    def stated_voxel(self) -> StatedVoxel:
        """ImageJ's calibration. Other writers fill the resolution tags with a screen's."""
        stated = self._parsed.imagej_metadata or {}
        unit = str(stated.get("unit", "pixel"))
        if unit.startswith("pixel"):
            return StatedVoxel()
        sizes = [1 / pixels for pixels in self.pages[0].resolution if pixels > 0]
        if isinstance(stated.get("spacing"), int | float):
            sizes.append(stated["spacing"])
        return StatedVoxel(tuple(sizes), unit)

    def _stated_slices(self) -> int:
        """The slices that the description promises. Channels and times are not slices."""
        description = self.pages[0].description
        counts = [
            int(count)
            for count in re.findall(r'\b(?:slices=|frames=|Size[ZT]=")(\d+)', description)
        ]
        channels = re.search(r'\b(?:channels=|SizeC=")(\d+)', description)
        if shape := re.match(r'\{"shape": \[([\d, ]+)\]', description):
            page_axes = 2 + (self.pages[0].samplesperpixel > 1)
            counts = [size for size in map(int, shape[1].split(",")) if size > 1][:-page_axes]
        if sum(count > 1 for count in counts) > 1 or (
            channels and int(channels[1]) > self.pages[0].samplesperpixel
        ):
            raise InputError("it holds several channels or times: export one of them")
        return max(counts, default=1)

    def _run_of_slices(self, page: TiffPage, count: int, limits: Limits) -> Voxels:
        """ImageJ describes only the first slice of a large stack. The others follow it."""
        layout = layout_of(page)
        shape = (count, layout.rows, layout.columns)
        check_size(shape, layout.dtype, limits)
        start, handle = page.dataoffsets[0], self._parsed.filehandle
        if not page.is_final or layout.channels > 1 or start + count * page.nbytes > handle.size:
            raise InputError(_DAMAGED)
        stored = layout.dtype.newbyteorder(self._parsed.byteorder)
        return stored_voxels(self._file, start, shape, stored, limits)

    def _needs_pillow(self, page: TiffPage) -> bool:
        if page.compression in _DEFLATE and page.predictor != PREDICTOR.FLOATINGPOINT:
            return False
        if page.compression not in _PILLOW_CODECS:
            return False
        # Pillow silently rescales, or cannot open, the other kinds of page.
        if page.tags.valueof("Orientation", 1) > _LAST_UPRIGHT:
            return False
        if page.photometric == PHOTOMETRIC.MINISWHITE and page.bitspersample > 8:
            return False
        kind = f"{layout_of(page).dtype.kind}{page.bitspersample}"
        if page.samplesperpixel > 1:
            return kind == "u8" and page.planarconfig == PLANARCONFIG.CONTIG
        little_endian = self._parsed.byteorder == "<"
        return kind in ("b1", "u8", "u16") or (little_endian and kind in ("i16", "f32"))

    @cached_property
    def _image(self) -> TiffImagePlugin.TiffImageFile:
        self._file.seek(0)
        return TiffImagePlugin.TiffImageFile(self._file)

    def _decode_with_pillow(self, page: TiffPage) -> Values:
        self._image.seek(page.index)
        if self._image.width * self._image.height != page.imagewidth * page.imagelength:
            raise InputError(_DAMAGED)
        # tifffile leaves the pixels as they are stored, and both must give the same.
        self._image.getexif().pop(tifffile.TIFF.TAGS["Orientation"], None)
        pixels = np.asarray(self._image)
        inverted = page.photometric == PHOTOMETRIC.MINISWHITE
        return ~pixels if inverted else pixels

    def _check_inflation(self, page: TiffPage, segments: list[tuple[int, int]]) -> None:
        """tifffile inflates a strip in full, however small the header says it is."""
        if page.compression not in (*_DEFLATE, COMPRESSION.LZMA):
            return
        most = math.prod(page.chunks) * layout_of(page).dtype.itemsize
        # Some writers fill a short last strip up to the length of the others.
        most = 2 * most + 65536
        for start, length in segments:
            self._parsed.filehandle.seek(start)
            inflater = (
                zlib.decompressobj() if page.compression in _DEFLATE else lzma.LZMADecompressor()
            )
            if len(inflater.decompress(self._parsed.filehandle.read(length), most + 1)) > most:
                raise InputError("it unpacks to more than its header states: export it again")


def layout_of(page: TiffPage) -> Layout:
    if page.dtype is None or page.imagedepth != 1 or page.samplesperpixel > 4:
        raise InputError("its pages are not plain slices: export it as 8-bit or 16-bit grey")
    return Layout(page.imagelength, page.imagewidth, page.dtype, page.samplesperpixel)
