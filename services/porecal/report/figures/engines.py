"""One specimen on both engines."""

from matplotlib.figure import Figure

from porecal.report.figures.canvas import MEASURED, MODEL, PREDICTED, WIDTH_INCHES, panels_of
from porecal.study.results.cross_check import Pair


def engine_curves(pair: Pair) -> Figure:
    """Half as wide as the page, to stand beside its difference."""
    figure, (panel,) = panels_of(1, 1, 2.8, WIDTH_INCHES / 2)
    for run, colour, style in zip(pair.runs, (PREDICTED, MODEL), ("-", "--"), strict=True):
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
    figure, (panel,) = panels_of(1, 1, 2.8, WIDTH_INCHES / 2)
    strain, difference = pair.stress_difference
    panel.axhline(0, color="#b8bec7", linewidth=0.8)
    panel.plot(100 * strain, difference, color=MEASURED)
    name = f"stress, {pair.other.engine} − {pair.own.engine} (MPa)"
    panel.set(xlabel="engineering strain (%)", ylabel=name)
    panel.set_xlim(left=0)
    return figure
