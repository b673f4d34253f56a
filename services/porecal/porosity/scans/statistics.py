"""One scan, reduced to small counts that add up over scans."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from porecal.arrays import Floats, Ints
from porecal.errors import InputError
from porecal.porosity.scans.blanks import without_blanks
from porecal.porosity.scans.crust import DepthProfile, depth_profile
from porecal.porosity.scans.grey_doubts import grey_doubts
from porecal.porosity.scans.masks import Mask, across
from porecal.porosity.scans.options import ScanOptions
from porecal.porosity.scans.pairs import PairCounts, count_pairs
from porecal.porosity.scans.pieces import Pieces, find_pieces
from porecal.porosity.scans.segmentation import segment
from porecal.porosity.scans.shapes import shape_warnings
from porecal.porosity.scans.surface import Outline
from porecal.porosity.scans.volume import Volume, check_size

PHASES = ("air", "metal", "crust", "open pore", "pore")

_PREVIEW_PIXELS = 600
# A crust with more of its voids open than this shows the surface's roughness, not the pores.
_ROUGH = 0.25


@dataclass(frozen=True)
class PoreCounts:
    """The 26-connected pores in some part of a scan. Sizes are in voxels."""

    voxels: int
    """Of metal and pores together."""
    pore_voxels: int
    count: int
    cut_count: int
    """Of pores that the scan's boundary cuts."""
    largest: int
    squared_sizes: float

    def __add__(self, other: "PoreCounts") -> "PoreCounts":
        return PoreCounts(
            self.voxels + other.voxels,
            self.pore_voxels + other.pore_voxels,
            self.count + other.count,
            self.cut_count + other.cut_count,
            max(self.largest, other.largest),
            self.squared_sizes + other.squared_sizes,
        )

    @property
    def porosity(self) -> float:
        return self.pore_voxels / self.voxels

    @property
    def effective_count(self) -> float:
        """The number of equal pores that would scatter as much. A few large ones make it small."""
        return self.pore_voxels**2 / self.squared_sizes if self.count else 0.0


@dataclass(frozen=True, eq=False)
class Preview:
    """The section across the part with the most pores, at every `step`-th pixel."""

    axis: int
    index: int
    step: int
    values: Floats
    phases: NDArray[np.uint8]
    """Indices into PHASES."""


@dataclass(frozen=True, eq=False)
class ScanStatistics:
    name: str
    shape: tuple[int, ...]
    options: ScanOptions
    kind: str
    threshold: float | None
    reading: str
    """How the scan was read, in words."""
    warnings: tuple[str, ...]
    has_air: bool
    closed: PoreCounts
    open_voxels: int
    profile: DepthProfile
    crust_layers: int
    core: PoreCounts
    correlated: PoreCounts
    """The pores behind `pairs`: the core's, and the crust's unless it is rough."""
    pairs: PairCounts
    preview: Preview


def measure_scan(volume: Volume, options: ScanOptions) -> ScanStatistics:
    try:
        return _measure(volume, options)
    except InputError as error:
        raise InputError(f"{volume.name}: {error}") from None
    except MemoryError:
        raise InputError(f"{volume.name}: it does not fit in the memory: crop it") from None


def _measure(volume: Volume, options: ScanOptions) -> ScanStatistics:
    check_size(volume.values.shape, volume.values.dtype)
    shape = volume.values.shape
    voxel_um, warnings = volume.stated_voxel.settle(options.voxel_um)
    stated = f"; its header gives voxels of {voxel_um:g} µm" if options.voxel_um is None else ""
    options = replace(options, voxel_um=voxel_um)
    volume, kept = without_blanks(volume)
    pores, air, reading = segment(volume.values, options)
    pieces = find_pieces(pores)
    closed = _count(pieces, air.size - air.sum())
    warnings += [*volume.warnings, *reading.warnings, *_doubts(closed)]
    if reading.kind == "grey":
        bright = options.metal != "dark"
        warnings += grey_doubts(volume.values, pores, air, reading.threshold, bright=bright)
    warnings += shape_warnings(pieces, air)
    del pieces

    outline = Outline.round(air, options.mouth_voxels)
    inside = outline.inside()
    pores |= air & inside
    profile = depth_profile(pores, inside, outline)
    layers = profile.crust_layers() if options.crust_voxels is None else options.crust_voxels
    core = outline.below(layers) if layers else inside
    if not core.any():
        raise InputError(f"--crust-um {options.crust_um:g} leaves it no core: reduce it")
    crust = inside - core

    zones, counts = [core], [_count(find_pieces(pores & core), core.sum())]
    if air.contacts(crust) > _ROUGH * pores.contacts(crust):
        warnings.append(
            "much of its crust's void is open to the air, as roughness is. That counts in "
            "open_porosity and crust_porosity, not in porosity, and the correlation is the core's"
        )
    elif layers:
        zones.append(crust)
        counts.append(_count(find_pieces(pores & crust), crust.sum()))
    size = " × ".join(map(str, shape))
    return ScanStatistics(
        name=volume.name,
        shape=shape,
        options=options,
        kind=reading.kind,
        threshold=reading.threshold,
        reading=f"{volume.source}, {size} of {volume.values.dtype}, {reading.kind}: "
        f"{reading.meaning}{stated}",
        warnings=tuple(warnings),
        has_air=air.any(),
        closed=closed,
        open_voxels=air.contacts(pores),
        profile=profile,
        crust_layers=layers,
        core=counts[0],
        correlated=sum(counts[1:], counts[0]),
        pairs=count_pairs(pores, zones),
        preview=_preview(volume, kept, outline.axis, pores, air, crust),
    )


def _count(pieces: Pieces, voxels: int) -> PoreCounts:
    return PoreCounts(
        voxels=voxels,
        pore_voxels=int(pieces.sizes.sum()),
        count=len(pieces.sizes),
        cut_count=int(pieces.cut().sum()),
        largest=int(pieces.sizes.max(initial=0)),
        squared_sizes=float((pieces.sizes.astype(np.float64) ** 2).sum()),
    )


def _doubts(closed: PoreCounts) -> Iterator[str]:
    if closed.largest > max(closed.pore_voxels / 2, closed.voxels / 200):
        yield (
            f"one void is {100 * closed.largest / closed.pore_voxels:.0f} % of its porosity. If "
            "that is a bore, a notch or air, crop it away or give it the air's label"
        )


def _preview(volume: Volume, kept: Ints, axis: int, pores: Mask, air: Mask, crust: Mask) -> Preview:
    section = [1 if each == axis else size for each, size in enumerate(pores.shape)]
    index = int((pores if pores.any() else ~air).in_cells(section).argmax())
    step = math.ceil(max(section) / _PREVIEW_PIXELS)
    values, pore, outside, outer = (
        each[across(axis, slice(index, index + 1))].squeeze(axis)[::step, ::step]
        for each in (volume.values, pores, air, crust)
    )
    cases = {"open pore": pore & outside, "pore": pore, "air": outside, "crust": outer}
    phases = np.select(
        list(cases.values()), [PHASES.index(name) for name in cases], PHASES.index("metal")
    )
    index = int(kept[index]) if axis == 0 else index
    return Preview(axis, index, step, values.astype(np.float64), phases.astype(np.uint8))
