"""A picture by which to check how scans were read, and how well the fit follows them."""

import io
import math
import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch

from porecal.fonts import with_fonts
from porecal.porosity.correlation import power_exponential
from porecal.porosity.scans.pairs import RADIAL
from porecal.porosity.scans.statistics import PHASES, ScanStatistics
from porecal.porosity.scans.summary import ScanSummary

_PHASE_COLOURS = ("#ffffff", "#c4c8ce", "#9aa1ab", "#2a72b5", "#c8281e")
_AXIS_COLOURS = ("#2a72b5", "#3a9a5c", "#9557b5")
_MEASURED, _FITTED = "#30343b", "#d9631e"
_AXES = ("slice", "row", "column")
_MOST_SHOWN = 24
_NAME_CHARACTERS = 40


def scan_png(scans: Sequence[ScanStatistics], summary: ScanSummary) -> bytes:
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        with_fonts(scan_figure(scans, summary)).savefig(file, format="png", dpi=140)
    return file.getvalue()


def scan_figure(scans: Sequence[ScanStatistics], summary: ScanSummary) -> Figure:
    shown = scans[:_MOST_SHOWN]
    columns = min(len(shown), 2)
    rows = math.ceil(len(shown) / columns)
    sections_height = rows * (4.6 if columns == 1 else 3.0) + 0.4
    figure = Figure(figsize=(11, 4 + sections_height), layout="constrained")
    grid = figure.add_gridspec(2, 1, height_ratios=(sections_height, 4))
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    for index, scan in enumerate(shown):
        raw, read = (above.add_subplot(rows, 2 * columns, 2 * index + at) for at in (1, 2))
        _section(raw, read, scan)
    _key(above, len(shown), len(scans))
    correlation, depth = below.subplots(1, 2)
    _correlation(correlation, scans, summary)
    _depth(depth, summary)
    for panel in (correlation, depth):
        panel.spines[["top", "right"]].set_visible(False)
    return figure


def _key(figure: SubFigure, shown: int, count: int) -> None:
    patches = [
        Patch(facecolor=colour, edgecolor=_MEASURED, label=name)
        for name, colour in zip(PHASES, _PHASE_COLOURS, strict=True)
    ]
    title = f"The first {shown} of {count} scans" if shown < count else None
    figure.legend(
        handles=patches, loc="outside lower center", ncols=len(PHASES), frameon=False, title=title
    )


def _section(raw: Axes, read: Axes, scan: ScanStatistics) -> None:
    preview = scan.preview
    height, width = np.multiply(preview.values.shape, preview.step * scan.options.edge_um / 1000)
    extent = (0, width, height, 0)
    raw.imshow(preview.values, cmap="gray", extent=extent)
    colours = ListedColormap(_PHASE_COLOURS)
    read.imshow(
        preview.phases, colours, vmin=0, vmax=len(PHASES) - 1, interpolation="none", extent=extent
    )
    name = "".join(letter if letter.isprintable() else "?" for letter in scan.name)
    if len(name) > _NAME_CHARACTERS:
        name = f"…{name[-_NAME_CHARACTERS:]}"
    raw.set_title(f"{name}\n{_AXES[preview.axis]} {preview.index}", size=9, parse_math=False)
    threshold = "" if scan.threshold is None else f", threshold {scan.threshold:.5g}"
    porosity = f"{100 * scan.closed.porosity:.3g} % in {scan.closed.count} closed pores"
    read.set_title(f"{scan.kind}{threshold}\n{porosity}", size=9)
    down, across = (axis for index, axis in enumerate(_AXES) if index != preview.axis)
    for panel in (raw, read):
        panel.set(xlabel=f"Across {across}s (mm)", ylabel=f"Across {down}s (mm)")


def _correlation(panel: Axes, scans: Sequence[ScanStatistics], summary: ScanSummary) -> None:
    panel.set(xlabel="Distance (µm)", ylabel="Correlation of the pore indicator (–)")
    panel.axhline(0, color=_PHASE_COLOURS[1], linewidth=0.8)
    for index, scan in enumerate(scans if len(scans) > 1 else ()):
        distance, value = scan.pairs.curve(RADIAL)
        label = None if index else "each scan, radial"
        panel.plot(distance * summary.voxel_um, value, _PHASE_COLOURS[1], lw=0.7, label=label)
    *along_axes, (_, radial) = summary.correlations.items()
    for (name, curve), colour in zip(along_axes, _AXIS_COLOURS, strict=True):
        panel.plot(curve.distance_um, curve.value, colour, linewidth=1, label=f"across {name}")
    panel.plot(radial.distance_um, radial.value, "o", color=_MEASURED, ms=3.5, label="radial")
    length, power = summary.correlation_length_um, summary.correlation_power
    if length is None or power is None:
        panel.set_title("No fit", size=10)
    else:
        reach = min(max(6 * length, 10 * summary.voxel_um), radial.distance_um[-1])
        distance = np.linspace(0, reach, 200)
        panel.plot(distance, power_exponential(distance, length, power), _FITTED, label="fit")
        panel.set_xlim(0, reach)
        verdict = "" if summary.fit_supported else "\nnot supported: see the warnings"
        panel.set_title(f"Length {length:.3g} µm, power {power:.3g}{verdict}", size=10)
    panel.legend(frameon=False)


def _depth(panel: Axes, summary: ScanSummary) -> None:
    below = "surface" if any(scan.has_air for scan in summary.scans) else "scan's sides"
    panel.set(xlabel=f"Depth below the {below} (µm)", ylabel="Closed and open porosity (%)")
    depths, porosity = summary.porosity_by_depth.distance_um, summary.porosity_by_depth.value
    panel.plot(depths, 100 * np.array(porosity), "o", color=_MEASURED, ms=3.5, label="measured")
    crust_um, core = summary.crust_um or 0, 100 * summary.core_porosity
    steps = [(crust_um, core), (max([*depths, crust_um]), core)]
    title = f"Core {core:.3g} %, no crust found"
    if summary.crust_porosity is not None:
        crust = 100 * summary.crust_porosity
        steps = [(0, crust), (crust_um, crust), *steps]
        title = f"Core {core:.3g} %, crust {crust:.3g} % to {crust_um:.3g} µm"
    panel.plot(*zip(*steps, strict=True), color=_FITTED, label="fit")
    panel.set_title(title, size=10)
    panel.set_xlim(left=0)
    panel.legend(frameon=False)
