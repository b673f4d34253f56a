"""How good the surrogate is, and what it says each parameter does."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from porecal.report.figures.canvas import FAINT, MODEL, PREDICTED, Grid, panels_of, span
from porecal.report.labels import label_of
from porecal.study.results.results import Results
from porecal.surrogate.sensitivity import response_curves


def fresh_runs(results: Results) -> Figure:
    grid = Grid(math.ceil(len(results.quantities) / 3), 3, 1.9, gaps=(0.85, 0.7))
    simulated, predicted = results.check_values
    for index, name in enumerate(results.quantities):
        label = label_of(name)
        x, y = label.scale * simulated[:, index], label.scale * predicted[:, index]
        panel = grid.panel(
            *divmod(index, 3), f"simulated ({label.unit})", f"surrogate ({label.unit})"
        )
        limits = span(x, y)
        panel.plot(limits, limits, color=FAINT, linewidth=0.8)
        panel.plot(x, y, ".", color=MODEL)
        panel.set(xlim=limits, ylim=limits)
        panel.text(0.04, 0.92, label.text, transform=panel.transAxes)
    return grid.figure


def sobol(results: Results) -> Figure:
    names, quantities = results.surrogate.box.names, results.quantities
    is_wide = len(names) > 7
    figure, panels = panels_of(2, 1 if is_wide else 2, 0.36 * len(quantities) + 0.7)
    titles = {"first_order": "first order: alone", "total": "total: with interactions"}
    for panel, (kind, title) in zip(panels, titles.items(), strict=True):
        indices = np.array(
            [[each[kind] for each in row.values()] for row in results.sobol.values()]
        )
        panel.imshow(indices, vmin=0, vmax=1, cmap="Blues", aspect="auto")
        for (row, column), value in np.ndenumerate(indices):
            colour = "white" if value > 0.55 else "black"
            panel.text(column, row, f"{100 * value:.0f}", ha="center", va="center", color=colour)
        panel.set_xticks(range(len(names)), names)
        panel.set_yticks(range(len(quantities)), [label_of(name).text for name in quantities])
        panel.set_title(f"{title} (% of variance)", fontsize="medium")
        panel.spines[:].set_visible(False)
        panel.tick_params(length=0)
    return figure


def responses(results: Results) -> Figure:
    box, found = results.surrogate.box, results.calibration
    centre = np.array([found.parameters[name].mean for name in box.names])
    values, curves = response_curves(results.surrogate, results.quantities, centre)
    _, nominal = response_curves(results.surrogate, results.quantities, (box.low + box.high) / 2)
    grid = Grid(len(results.quantities), len(box.names), 1.05, gaps=(0.35, 0.14))
    for row, quantity in enumerate(results.quantities):
        label, data = label_of(quantity), found.predictions[quantity]
        band = label.scale * (data.data_mean + np.array([-1, 1]) * data.data_sd)
        own, usual = label.scale * curves[..., row], label.scale * nominal[..., row]
        for column, name in enumerate(box.names):
            x = label_of(name).axis if row == len(results.quantities) - 1 else None
            panel = grid.panel(row, column, x, None if column else label.axis)
            panel.axhspan(*band, color=FAINT, alpha=0.4, linewidth=0)
            panel.plot(values[column], usual[column], "--", color=PREDICTED, linewidth=1)
            panel.plot(values[column], own[column], color=MODEL)
            panel.set(xlim=values[column, [0, -1]], ylim=span(own.ravel(), usual.ravel(), band))
    grid.key(
        [
            Line2D([], [], color=MODEL, label="others at their posterior means"),
            Line2D([], [], color=PREDICTED, linestyle="--", label="others at mid-range"),
            Patch(color=FAINT, alpha=0.4, label="specimens' mean ± sd"),
        ]
    )
    return grid.figure
