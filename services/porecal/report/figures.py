"""The report's figures."""

import io
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.stats import norm

from porecal.report.cross_check import Pair
from porecal.report.labels import label_of
from porecal.report.results import Results

_MEASURED, _PREDICTED, _MODEL = "#30343b", "#d9631e", "#2a72b5"
_WIDTH_INCHES = 9.5


def as_png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=140)
    return file.getvalue()


def _panels(
    count: int, columns: int, height: float, width: float = _WIDTH_INCHES
) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(width, rows * height + 0.3), layout="constrained")
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def curves(results: Results) -> Figure:
    """Measured curves over simulations of the calibrated material, each up to its fracture."""
    figure, (panel,) = _panels(1, 1, 4.6)
    key = []
    for rows, colour, name in (
        (results.checks, _PREDICTED, "simulated from the posterior"),
        (results.specimens, _MEASURED, "specimens"),
    ):
        for row in rows:
            found = row.quantities
            strain, stress = row.curve[:, row.curve[0] <= (found.failure_strain or math.inf)]
            panel.plot(100 * strain, stress, color=colour, linewidth=0.8, alpha=0.7)
            if found.failure_strain and found.failure_stress:
                panel.plot(100 * found.failure_strain, found.failure_stress, "x", color=colour)
            elif found.failure_strain:
                panel.axvline(100 * found.failure_strain, ymax=0.03, color=colour, linewidth=0.8)
            if not strain.size and found.ultimate_strain and found.ultimate_stress:
                panel.plot(100 * found.ultimate_strain, found.ultimate_stress, ".", color=colour)
        key.append(Line2D([], [], color=colour, marker="x", label=f"{len(rows)} {name}"))
    panel.set(xlabel="engineering strain (%)", ylabel="engineering stress (MPa)")
    panel.set_xlim(left=0)
    panel.set_ylim(bottom=0)
    panel.legend(handles=key[::-1], loc="lower right", frameon=False)
    return figure


def predictions(results: Results) -> Figure:
    """The cumulative distribution of each quantity, measured and predicted."""
    figure, panels = _panels(len(results.predictions), 3, 2.6)
    for panel, (name, found) in zip(panels, results.predictions.items(), strict=True):
        label = label_of(name)
        values = [getattr(specimen.quantities, name) for specimen in results.specimens]
        measured = np.array([value for value in values if value is not None])
        reach = 3 * found.predicted_sd
        low = min(measured.min(), found.predicted_mean - reach)
        grid = np.linspace(low, max(measured.max(), found.predicted_mean + reach), 200)
        panel.ecdf(label.scale * measured, color=_MEASURED, label="specimens")
        for sd, colour, style, text in (
            (found.predicted_sd, _PREDICTED, "-", "predicted"),
            (found.model_sd, _MODEL, "--", "predicted, without noise"),
        ):
            share = norm.cdf(grid, found.predicted_mean, max(sd, 1e-12))
            panel.plot(label.scale * grid, share, style, color=colour, label=text)
        panel.set_xlabel(str(label))
    for panel in panels[::3]:
        panel.set_ylabel("share of specimens")
    handles, texts = panels[0].get_legend_handles_labels()
    figure.legend(handles, texts, loc="outside upper center", ncols=3, frameon=False)
    return figure


def marginals(results: Results) -> Figure:
    """The posterior of each sampled parameter, with its 90 % interval."""
    box = results.surrogate.box
    figure, panels = _panels(len(results.parameters), 4, 1.8)
    for index, (name, summary) in enumerate(results.parameters.items()):
        panel, label = panels[index], label_of(name)
        panel.axvspan(label.scale * summary.q05, label.scale * summary.q95, color="#e4ecf5")
        values = label.scale * results.draws[..., index].ravel()
        panel.hist(values, bins=36, color=_MODEL)
        if name in box.names:
            panel.set_xlim(box.low[index], box.high[index])
        panel.spines["left"].set_visible(False)
        panel.set(xlabel=str(label), yticks=[])
        panel.locator_params(axis="x", nbins=4)
    return figure


def engine_curves(pair: Pair) -> Figure:
    """One specimen on both engines. Half as wide as the page, to stand beside its difference."""
    figure, (panel,) = _panels(1, 1, 2.8, _WIDTH_INCHES / 2)
    for run, colour, style in zip(pair.runs, (_PREDICTED, _MODEL), ("-", "--"), strict=True):
        label = f"{run.engine}, {run.outcome.value}"
        panel.plot(100 * run.curve[0], run.curve[1], style, color=colour, label=label)
        found = run.quantities
        if found.failure_strain and found.failure_stress:
            panel.plot(100 * found.failure_strain, found.failure_stress, "x", color=colour)
    panel.set(xlabel="engineering strain (%)", ylabel="engineering stress (MPa)")
    panel.set_xlim(left=0)
    panel.set_ylim(bottom=0)
    panel.legend(loc="lower center", frameon=False)
    return figure


def engine_difference(pair: Pair) -> Figure:
    figure, (panel,) = _panels(1, 1, 2.8, _WIDTH_INCHES / 2)
    strain, difference = pair.stress_difference
    panel.axhline(0, color="#b8bec7", linewidth=0.8)
    panel.plot(100 * strain, difference, color=_MEASURED)
    name = f"stress, {pair.other.engine} − {pair.own.engine} (MPa)"
    panel.set(xlabel="engineering strain (%)", ylabel=name)
    panel.set_xlim(left=0)
    return figure
