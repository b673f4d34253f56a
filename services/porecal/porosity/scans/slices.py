"""Slices of any image format: described first, so that a scan can be refused before decoding."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageMode

from porecal.errors import InputError
from porecal.porosity.scans.on_disk import gather
from porecal.porosity.scans.volume import Limits, Values, Voxels, check_size

_LUMINANCE = np.array([0.299, 0.587, 0.114])
_MAX_LABEL_COLOURS = 3


@dataclass(frozen=True)
class Layout:
    rows: int
    columns: int
    dtype: np.dtype[Any]
    channels: int

    def __str__(self) -> str:
        channels = f" in {self.channels} channels" if self.channels > 1 else ""
        return f"{self.rows} × {self.columns} pixels of {self.dtype}{channels}"


@dataclass(frozen=True)
class Slice:
    name: str
    layout: Layout
    decode: Callable[[], Values]
    """Gives (rows, columns), or (rows, columns, channels)."""


def check_alike(layouts: Sequence[tuple[str, Layout]]) -> None:
    first, layout = layouts[0]
    for name, other in layouts:
        if other != layout:
            raise InputError(
                f"{first} has {layout}, but {name} has {other}: "
                "the slices of a scan must be alike, so remove those that do not belong"
            )


def stack(slices: Sequence[Slice], limits: Limits) -> Voxels:
    """The slices as one volume of one channel."""
    check_alike([(each.name, each.layout) for each in slices])
    layout = slices[0].layout
    shape = (len(slices), layout.rows, layout.columns)
    check_size(shape, layout.dtype, limits, layout.channels)

    def decoded(each: Slice) -> Values:
        pixels = each.decode()
        if pixels.shape[:2] != shape[1:]:
            raise InputError(f"{each.name} is not of the size that it states: export it again")
        return pixels if pixels.ndim == 2 else _one_channel(pixels, each.name)

    return gather(shape, layout.dtype, map(decoded, slices), limits)


def picture_slice(path: Path) -> Slice:
    """A PNG, BMP or JPEG file."""

    def opened() -> Image.Image:
        return Image.open(path, formats=("PNG", "BMP", "JPEG"))

    def decode() -> Values:
        with opened() as image:
            # Each file may number its palette in its own way.
            return np.asarray(image.convert("RGB") if image.mode == "P" else image)

    with opened() as image:
        mode = ImageMode.getmode(image.mode)
        dtype = np.dtype(mode.typestr).newbyteorder("=")
        layout = Layout(image.height, image.width, dtype, len(mode.bands))
    return Slice(path.name, layout, decode)


def _one_channel(pixels: Values, name: str) -> Values:
    """Grey from grey with alpha, from grey stored as RGB, or from labels painted in colour."""
    if pixels.shape[2] < 3 or (pixels[..., 1:3] == pixels[..., :1]).all():
        return pixels[..., 0]
    luminance: Values = pixels[..., :3] @ _LUMINANCE
    grey = luminance if pixels.dtype.kind == "f" else np.rint(luminance)
    colours = len(np.unique(luminance))
    if colours > _MAX_LABEL_COLOURS or len(np.unique(grey)) < colours:
        raise InputError(
            f"{name} is in colour, which does not tell density: export the slices in grey, "
            "with no colour map or annotation"
        )
    return grey
