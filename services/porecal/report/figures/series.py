"""Strength and ductility against porosity."""

import numpy as np
from matplotlib.figure import Figure

from porecal.report.figures.canvas import MEASURED, MODEL, PREDICTED, panels_of
from porecal.report.labels import label_of
from porecal.study.results.series_results import SeriesResults


def against_porosity(results: SeriesResults) -> Figure:
    groups, (porosities, trend) = results.groups, results.band
    figure, panels = panels_of(len(groups.quantities), 2, 3.0)
    errors = groups.means * np.sqrt(groups.sampling_variances)
    order = np.argsort([label_of(name).unit != "MPa" for name in groups.quantities], kind="stable")
    for panel, column in zip(panels, order, strict=True):
        label = label_of(groups.quantities[column])
        simulated, predicted, low, high = (label.scale * table[column] for table in trend)
        along = 100 * porosities
        panel.fill_between(
            along, low, high, color=PREDICTED, alpha=0.2, lw=0, label="95 % of new groups' means"
        )
        panel.plot(along, predicted, color=PREDICTED, label="predicted")
        panel.plot(along, simulated, "--", color=MODEL, label="simulated pores alone")
        panel.errorbar(
            100 * groups.porosities,
            label.scale * groups.means[:, column],
            label.scale * errors[:, column],
            fmt="o",
            ms=4,
            color=MEASURED,
            label="group mean ± standard error",
        )
        panel.set(xlabel="porosity (%)", ylabel=label.axis)
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=4, frameon=False)
    return figure
