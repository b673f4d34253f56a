"""Predicted specimens against the measured ones."""

from typing import Literal

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from porecal.arrays import Floats
from porecal.calibration.population import NOISE, PORES
from porecal.report.figures.canvas import (
    FAINT,
    MEASURED,
    MODEL,
    PREDICTED,
    Grid,
    contours,
    lower_triangle,
    panels_of,
    span,
)
from porecal.report.labels import label_of
from porecal.study.results.results import Results
from porecal.tensile.quantities import QUANTITIES

_LAYER_TITLES = ("pores alone", "with embedded variability", "with noise too")
_EMBEDDED_COLOURS = (MODEL, "#8fbbe0", "#3f9b7a")
_SHOWN_SHARES = (0.002, 0.998)
_SPECIMEN = Line2D([], [], color=MEASURED, marker=".", linestyle="", label="specimens")


def shares(results: Results) -> Figure:
    found, names = results.calibration, results.quantities
    figure, (panel,) = panels_of(1, 1, 0.36 * len(names) + 0.8)
    colours = dict(zip(found.embed, _EMBEDDED_COLOURS, strict=False))
    left = np.zeros(len(names))
    for source, colour in ({PORES: PREDICTED} | colours | {NOISE: FAINT}).items():
        widths = np.array([100 * found.shares[name][source].mean for name in names])
        texts = [label_of(name).text for name in names]
        if source != PORES or not results.pore_bounds:
            panel.barh(texts, widths, left=left, color=colour, label=source)
        left += widths
    if bounds := results.pore_bounds:
        limits = [100 * bounds[name] for name in names]
        panel.plot(limits, texts, "<", color=PREDICTED, clip_on=False, label="pores, at most")
    panel.set(xlabel="share of the variance (%)", xlim=(0, 100))
    panel.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    return figure


def _shown(results: Results) -> tuple[Floats, Floats, list[tuple[float, float]]]:
    """In display units: specimens (quantities, count), layers (3, quantities, count), limits."""
    scales = np.array([[label_of(name).scale] for name in results.quantities])
    measured, layers = scales * results.prior.data.values.T, scales * np.array(results.layers).mT
    reach = np.quantile(layers[-1], _SHOWN_SHARES, axis=1).T
    return measured, layers, [span(*pair) for pair in zip(measured, reach, strict=True)]


def columns(results: Results) -> Figure:
    """The paper's figure: a row for each point of the curve, and a column for each source more."""
    measured, layers, limits = _shown(results)
    names = results.quantities
    points: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        points.setdefault(QUANTITIES[name].point or name, []).append(index)
    grid = Grid(len(points), 3, 1.9, gaps=(0.25, 0.65))
    for row, (x, *other) in enumerate(points.values()):
        y_title = label_of(names[other[0]]).axis if other else "share of specimens (–)"
        for column, layer in enumerate(layers):
            panel = grid.panel(row, column, label_of(names[x]).axis, None if column else y_title)
            if other:
                contours(panel, layer[x], layer[other[0]], PREDICTED)
                panel.plot(measured[x], measured[other[0]], ".", color=MEASURED, markersize=4)
                panel.set_ylim(limits[other[0]])
            else:
                panel.ecdf(layer[x], color=PREDICTED)
                panel.ecdf(measured[x][~np.isnan(measured[x])], color=MEASURED)
            panel.set_xlim(limits[x])
            if not row:
                panel.set_title(_LAYER_TITLES[column], fontsize="medium")
    return grid.figure


def pairs(results: Results) -> Figure:
    """Each pair of quantities, as predicted with noise."""
    measured, layers, limits = _shown(results)
    titles, last = [label_of(name).axis for name in results.quantities], len(limits) - 1
    grid = Grid(last, last, min(7 / last, 2), gaps=(0.2, 0.12))
    for above, x in lower_triangle(last):
        y = above + 1
        panel = grid.panel(above, x, titles[x] if y == last else None, None if x else titles[y])
        contours(panel, layers[-1, x], layers[-1, y], PREDICTED)
        panel.plot(measured[x], measured[y], ".", color=MEASURED, markersize=3)
        panel.set(xlim=limits[x], ylim=limits[y])
    grid.key([_SPECIMEN, Patch(color=PREDICTED, alpha=0.5, label="predicted")], "upper right")
    return grid.figure


def cumulative(results: Results) -> Figure:
    measured, layers, limits = _shown(results)
    grid = Grid(-(-len(limits) // 3), 3, 1.9, gaps=(0.25, 0.65))
    lines: dict[str, tuple[str, Literal["-", "--"]]] = {
        "specimens": (MEASURED, "-"),
        "predicted": (PREDICTED, "-"),
        "without noise": (MODEL, "--"),
        "pores alone": (FAINT, "-"),
    }
    for index, name in enumerate(results.quantities):
        y = None if index % 3 else "share of specimens (–)"
        panel = grid.panel(*divmod(index, 3), label_of(name).axis, y)
        samples = measured[index][~np.isnan(measured[index])], *layers[::-1, index]
        for order, (sample, (colour, style)) in enumerate(
            zip(samples, lines.values(), strict=True)
        ):
            panel.ecdf(sample, color=colour, linestyle=style, zorder=9 - order)
        panel.set(xlim=limits[index], yticks=(0, 0.1, 0.5, 1))
    grid.key([Line2D([], [], color=c, linestyle=s, label=text) for text, (c, s) in lines.items()])
    return grid.figure
