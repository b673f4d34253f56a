"""The posterior of the parameters."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy import stats

from porecal.calibration.moments import BETA_SHAPE
from porecal.report.figures.canvas import (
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

_WALKERS_TRACED = 2
_DRAWS_MIXED = 400


def corner(results: Results) -> Figure:
    return _corner(results, results.prior.material_names)


def noise_corner(results: Results) -> Figure:
    return _corner(results, [f"noise_{name}" for name in results.quantities])


def _corner(results: Results, names: Sequence[str]) -> Figure:
    labels = [label_of(name.removeprefix("noise_")) for name in names]
    draws = [label.scale * results.draws[name] for label, name in zip(labels, names, strict=True)]
    limits = [span(np.quantile(values, (0.001, 0.999))) for values in draws]
    grid = Grid(len(names), len(names), min(7 / len(names), 1.5), gaps=(0.28, 0.12))
    for row, column in lower_triangle(len(names)):
        x = labels[column].axis if row == len(names) - 1 else None
        panel = grid.panel(row, column, x, labels[row].axis if row and not column else None)
        if row == column:
            panel.stairs(*np.histogram(draws[row], 36, limits[row]), fill=True, color=MODEL)
            panel.spines["left"].set_visible(False)
        else:
            contours(panel, draws[column], draws[row], MODEL)
            panel.set_ylim(limits[row])
        panel.set_xlim(limits[column])
    return grid.figure


def traces(results: Results) -> Figure:
    """A few walkers of each ensemble, which has its own colour."""
    found = results.calibration
    rows = math.ceil(len(found.parameters) / 3)
    grid = Grid(rows, 3, 1.0, gaps=(0.8, 0.3))
    for index, name in enumerate(found.parameters):
        label = label_of(name)
        x = "step (–)" if index + 3 >= len(found.parameters) else None
        panel = grid.panel(*divmod(index, 3), x, f"({label.unit or '–'})")
        panel.set_title(name, fontsize=9, pad=2, loc="left")
        for ensemble, draws in enumerate(found.draws[:, :, :_WALKERS_TRACED, index]):
            panel.plot(found.steps, label.scale * draws, color=f"C{ensemble}", linewidth=0.5)
    return grid.figure


def by_realizations(results: Results) -> Figure:
    found, names = results.calibration, results.prior.material_names
    posteriors = found.fewer_realizations | {results.surrogate.realizations: found.parameters}
    counts = list(posteriors)
    grid = Grid(math.ceil(len(names) / 4), 4, 1.3, gaps=(0.85, 0.6))
    for index, name in enumerate(names):
        panel = grid.panel(*divmod(index, 4), "realizations (–)", label_of(name).axis)
        each = [parameters[name] for parameters in posteriors.values()]
        panel.vlines(counts, [p.q05 for p in each], [p.q95 for p in each], color=MODEL)
        panel.plot(counts, [p.mean for p in each], "o-", color=MODEL, markersize=4, linewidth=0.6)
        panel.set_xticks(counts)
        panel.margins(x=0.12)
    return grid.figure


def embedded(results: Results) -> Figure:
    """How each embedded parameter varies among specimens, and how well its mean is known."""
    names = results.calibration.embed
    figure, panels = panels_of(len(names), max(len(names), 2), 2.7)
    for panel, name in zip(panels, names, strict=True):
        means, deltas = results.draws[name], results.draws[f"delta_{name}"]
        some = np.linspace(0, len(means) - 1, _DRAWS_MIXED).astype(int)
        low, width = means[some] - deltas[some], 2 * deltas[some]
        edges = np.linspace(low.min(), (low + width).max(), 121)
        shares = stats.beta.cdf(edges[:, None], BETA_SHAPE, BETA_SHAPE, low, width).mean(axis=1)
        panel.stairs(np.diff(shares) / np.diff(edges), edges, fill=True, color=MODEL, alpha=0.6)
        panel.stairs(*np.histogram(means, edges, density=True), color=PREDICTED, linewidth=1.5)
        label = label_of(name)
        panel.set(
            xlabel=label.axis, ylabel=f"density (1/{label.unit})" if label.unit else "density (–)"
        )
    key = [
        Patch(color=MODEL, alpha=0.6, label="among specimens"),
        Patch(edgecolor=PREDICTED, fill=False, linewidth=1.5, label="the posterior of their mean"),
    ]
    figure.legend(handles=key, loc="outside upper center", ncols=2, frameon=False)
    return figure
