"""Colours, layouts and marks that the figures share."""

import io
import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import ndimage

from porecal.arrays import Floats
from porecal.fonts import with_fonts

MEASURED, PREDICTED, MODEL, FAINT = "#30343b", "#d9631e", "#2a72b5", "#b8bec7"
WIDTH_INCHES = 9.5

# Left, bottom and top.
_MARGINS_INCHES = (0.85, 0.65, 0.35)
_LETTERS_PER_INCH = 16
_CONTOUR_SHARES = (0.95, 0.5)
_CONTOUR_BINS = 48


def as_png(figure: Figure) -> bytes:
    file = io.BytesIO()
    with_fonts(figure).savefig(file, format="png", dpi=140)
    return file.getvalue()


def panels_of(
    count: int, columns: int, height: float, width: float = WIDTH_INCHES
) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(width, rows * height + 0.3), layout="constrained")
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


class Grid:
    """Small panels at fixed places, since an automatic layout of so many takes seconds."""

    def __init__(
        self, rows: int, columns: int, height: float, gaps: tuple[float, float] = (0.12, 0.12)
    ) -> None:
        """`height` is a panel's, and `gaps` lie between columns and between rows, in inches."""
        left, bottom, top = _MARGINS_INCHES
        self._gaps, self._height, self._rows = gaps, height, rows
        self._width = min((WIDTH_INCHES - left - 0.2 + gaps[0]) / columns - gaps[0], 3 * height)
        self._size = WIDTH_INCHES, bottom + rows * (height + gaps[1]) - gaps[1] + top
        self.figure = Figure(figsize=self._size)

    def panel(self, row: int, column: int, x: str | None, y: str | None) -> Axes:
        """An axis without a title has no numbers either."""
        left = _MARGINS_INCHES[0] + column * (self._width + self._gaps[0])
        bottom = _MARGINS_INCHES[1] + (self._rows - 1 - row) * (self._height + self._gaps[1])
        box = np.array([left, bottom, self._width, self._height]) / np.tile(self._size, 2)
        panel = self.figure.add_axes(tuple(box))
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8)
        for axis, title, room in ((panel.xaxis, x, self._width), (panel.yaxis, y, self._height)):
            if title is None:
                axis.set_visible(False)
            else:
                axis.set_major_locator(MaxNLocator(3 if room < 1.5 else 4))
                axis.set_label_text(_wrapped(title, room), fontsize=9)
        return panel

    def key(
        self,
        handles: Sequence[Artist],
        place: Literal["upper center", "upper right"] = "upper center",
    ) -> None:
        columns = len(handles) if place == "upper center" else 1
        self.figure.legend(
            handles=handles, loc=place, ncols=columns, frameon=False, borderaxespad=0.1
        )


def _wrapped(title: str, inches: float) -> str:
    return title if len(title) < _LETTERS_PER_INCH * inches else "\n".join(title.rsplit(" ", 1))


def lower_triangle(size: int) -> list[tuple[int, int]]:
    return [(row, column) for row in range(size) for column in range(row + 1)]


def span(*samples: Floats) -> tuple[float, float]:
    """Limits for an axis, with a margin."""
    low, high = np.nanmin(np.concatenate(samples)), np.nanmax(np.concatenate(samples))
    margin = 0.05 * (high - low) or 1e-3 * abs(high) or 1.0
    return float(low - margin), float(high + margin)


def contours(panel: Axes, x: Floats, y: Floats, colour: str) -> None:
    """Shade the regions that hold half and 95 % of a sample.

    The sample is whitened first, so that smoothing does not fatten a narrow ridge.
    """
    points = np.array([x, y])
    centre, unit = points.mean(axis=1), np.maximum(points.std(axis=1), 1e-12 * np.abs(points).max())
    standard = (points - centre[:, None]) / unit[:, None]
    factor = np.linalg.cholesky(np.cov(standard) + 1e-4 * np.eye(2))
    edges = np.linspace(-5, 5, _CONTOUR_BINS + 1)
    along, across = np.linalg.solve(factor, standard)
    counts = np.histogram2d(along, across, bins=(edges, edges))[0]
    density = ndimage.gaussian_filter(counts, 1.2)
    order = np.argsort(-density, axis=None)
    held = np.cumsum(counts.ravel()[order]) / counts.sum()
    levels = np.unique(density.ravel()[order][np.searchsorted(held, _CONTOUR_SHARES)])
    middles = (edges[1:] + edges[:-1]) / 2
    places = np.tensordot(unit[:, None] * factor, np.meshgrid(middles, middles, indexing="ij"), 1)
    panel.contourf(
        *(places + centre[:, None, None]),
        density,
        levels=[*levels, 2 * density.max()],
        colors=[(colour, 0.25), (colour, 0.6)],
    )
