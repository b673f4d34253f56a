"""Each measured curve with its modulus line and its three points, for people to check."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from porecal.fonts import with_fonts
from porecal.tensile.specimen import Recording, Specimen

_USED, _UNUSED, _LINE = "#30343b", "#b8bec7", "#2a72b5"
_POINTS = {"yield": ("o", "#1b9e77"), "ultimate": ("^", "#d9631e"), "failure": ("X", "#c0392b")}
_SPECIMENS_A_PICTURE = 20
_ROW_INCHES, _SPECIMEN_INCHES, _KEY_INCHES = 2.9, 8.0, 0.75
_LONGEST_TITLE = 60


def pictures(specimens: Sequence[Specimen], file_format: str) -> Iterator[bytes]:
    """As many files as the curves need. Rows of tables are left out."""
    drawn = [specimen for specimen in specimens if specimen.recording]
    for start in range(0, len(drawn), _SPECIMENS_A_PICTURE):
        file = io.BytesIO()
        with warnings.catch_warnings():
            # A name in a script that no font has shows as boxes, which says enough.
            warnings.filterwarnings("ignore", "Glyph .* missing")
            with_fonts(figure_of(drawn[start : start + _SPECIMENS_A_PICTURE])).savefig(
                file, format=file_format, dpi=110
            )
        yield file.getvalue()


def figure_of(specimens: Sequence[Specimen]) -> Figure:
    """Two panels for each specimen: the whole test, and its start enlarged."""
    across = 1 if len(specimens) < 4 else 2
    down = math.ceil(len(specimens) / across)
    width, height = across * _SPECIMEN_INCHES, down * _ROW_INCHES + _KEY_INCHES
    figure = Figure(figsize=(width, height))
    grid = figure.add_gridspec(
        down,
        2 * across,
        width_ratios=[3, 2] * across,
        left=0.8 / width,
        right=1 - 0.2 / width,
        bottom=0.55 / height,
        top=1 - _KEY_INCHES / height,
        wspace=0.25,
        hspace=0.45,
    )
    for index, specimen in enumerate(specimens):
        if specimen.recording:
            whole, start = (figure.add_subplot(grid[2 * index + side]) for side in (0, 1))
            _draw(whole, start, specimen, specimen.recording)
    key = [
        Line2D([], [], color=_USED, label="rows used"),
        Line2D([], [], color=_UNUSED, label="other rows"),
        Line2D([], [], color=_LINE, linestyle="--", label="modulus"),
        *(Line2D([], [], ls="", marker=m, color=c, label=name) for name, (m, c) in _POINTS.items()),
    ]
    figure.legend(handles=key, loc="upper center", ncols=len(key), frameon=False)
    return figure


def _draw(whole: Axes, start: Axes, specimen: Specimen, recording: Recording) -> None:
    name = specimen.name
    if len(name) > _LONGEST_TITLE:
        name = f"{name[: _LONGEST_TITLE // 2]}…{name[-_LONGEST_TITLE // 2 :]}"
    whole.set_title(name, loc="left", fontsize=10, fontweight="bold", parse_math=False)
    whole.set_ylabel("engineering stress (MPa)")
    known = np.isfinite(recording.stretch) & np.isfinite(recording.stress)
    stretch, stress = recording.stretch[known], recording.stress[known]
    if recording.is_strain:
        for panel in (whole, start):
            panel.plot(100 * stretch, stress, color=_UNUSED, linewidth=1)
            _draw_findings(panel, specimen)
        _zoom_to_start(start, specimen)
    else:
        whole.plot(stretch, stress, color=_USED, linewidth=1)
        whole.set_xlabel("travel (mm)")
        start.set_axis_off()
        start.text(0, 0.5, "No gauge length, so no strain")

    found = specimen.quantities
    if found.ultimate_stress and found.ultimate_strain is None:
        whole.axhline(found.ultimate_stress, color=_POINTS["ultimate"][1], linestyle=":")
        label = f"ultimate stress {found.ultimate_stress:.4g} MPa, strain unknown"
        whole.text(0.98, 0.04, label, transform=whole.transAxes, ha="right", fontsize=9)
    whole.set_ylim(0, 1.08 * max(stress.max(), found.ultimate_stress or 0))
    for panel in (whole, start):
        panel.spines[["top", "right"]].set_visible(False)


def _draw_findings(panel: Axes, specimen: Specimen) -> None:
    found = specimen.quantities
    panel.plot(100 * specimen.strain, specimen.stress, color=_USED, linewidth=1)
    panel.set_xlabel("engineering strain (%)")
    if found.modulus:
        top = np.array([0, 1.05 * specimen.stress.max()])
        panel.plot(100 * top / found.modulus, top, "--", color=_LINE, linewidth=1)
        if found.yield_strain and found.yield_stress:
            offset = found.yield_strain - found.yield_stress / found.modulus
            line = [100 * offset, 100 * found.yield_strain], [0, found.yield_stress]
            panel.plot(*line, ":", color=_LINE, linewidth=1)
    for name, (marker, colour) in _POINTS.items():
        strain, stress = getattr(found, f"{name}_strain"), getattr(found, f"{name}_stress")
        if strain and stress:
            panel.plot(100 * strain, stress, marker, color=colour, label=name)


def _zoom_to_start(panel: Axes, specimen: Specimen) -> None:
    found = specimen.quantities
    reach = 1.8 * found.yield_strain if found.yield_strain else 1.1 * specimen.strain.max()
    panel.set_xlim(-15 * reach, 100 * reach)
    panel.set_ylim(0, 1.2 * (found.yield_stress or specimen.stress.max()))
    values = (
        found.modulus and f"E {found.modulus / 1e3:.4g} GPa",
        found.yield_stress and f"yield {found.yield_stress:.4g} MPa",
    )
    panel.set_title(", ".join(text for text in values if text), loc="right", fontsize=9)
