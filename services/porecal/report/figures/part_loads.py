"""A part's load curves, and the distribution of their peaks."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from porecal.report.figures.canvas import FAINT, MEASURED, MODEL, PREDICTED, panels_of
from porecal.simulation.tension import Outcome
from porecal.study.parts.results import PartResults

_MOST_CURVES = 200
_FAILED = "#c0392b"


def loads(results: PartResults) -> Figure:
    has_scatter = len(results.finished) > 1
    figure, panels = panels_of(1 + has_scatter, 1 + has_scatter, 2.7)
    scale, unit = (1e-3, "kN") if results.strengths.known.mean() >= 10_000 else (1.0, "N")
    _curves(panels[0], results, scale)
    panels[0].set(xlabel="displacement (mm)", ylabel=f"load ({unit})", xlim=0, ylim=0)
    if has_scatter:
        _distribution(panels[1], results, scale)
        panels[1].set(xlabel=f"peak load ({unit})", ylabel="samples below (%)", ylim=(0, 100))
    for panel, mark in zip(panels, (Axes.axhline, Axes.axvline), strict=False):
        if basis := results.design["b_basis_n"]:
            mark(panel, scale * basis, color=PREDICTED, lw=1.2, label="design value")
        if load_n := results.plan.load_n:
            mark(panel, scale * load_n, color=MEASURED, lw=1.2, ls="--", label="stated load")
        handles = dict(zip(*reversed(panel.get_legend_handles_labels()), strict=True))
        panel.legend(handles.values(), handles, fontsize=8, framealpha=0.85, edgecolor="none")
    highest = max(results.strengths.known.max(), results.plan.load_n or 0)
    panels[0].set_ylim(0, 1.06 * scale * highest)
    return figure


def _curves(panel: Axes, results: PartResults, scale: float) -> None:
    shown = results.runs[:_MOST_CURVES]
    others = "other samples" if len(shown) == len(results.runs) else f"the first {len(shown)}"
    for index, run in reversed(list(enumerate(shown))):
        colour, label = (FAINT, others) if index else (MODEL, "sample 1")
        if run.outcome is Outcome.FAILED:
            colour, label = _FAILED, "simulation failed"
        width = 0.8 if index else 1.6
        panel.plot(run.displacement_mm, scale * run.load_n, color=colour, lw=width, label=label)


def _distribution(panel: Axes, results: PartResults, scale: float) -> None:
    runs = sorted(results.finished, key=lambda run: run.peak_load_n)
    peaks = scale * np.array([run.peak_load_n for run in runs])
    shares = 100 * (np.arange(len(runs)) + 0.5) / len(runs)
    has_peaked = np.array([run.has_peaked for run in runs])
    for chosen, marker, label in ((has_peaked, "o", "a sample"), (~has_peaked, ">", "at least")):
        if chosen.any():
            panel.plot(peaks[chosen], shares[chosen], marker, color=MODEL, ms=4, label=label)
