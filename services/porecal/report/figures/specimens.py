"""The specimens' curves, and the pores that stand in for theirs."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from porecal.porosity.mesh import in_section
from porecal.report.figures.canvas import FAINT, MEASURED, MODEL, PREDICTED, WIDTH_INCHES, panels_of
from porecal.study.results.curve_check import CURVE_TOLERANCE
from porecal.study.results.results import Results


def curves(results: Results) -> Figure:
    """Measured curves over simulations of the calibrated material, each up to its fracture."""
    figure, (panel,) = panels_of(1, 1, 4.6)
    key = []
    for rows, colour, name in (
        (results.checks, PREDICTED, "simulated from the posterior"),
        (results.specimens, MEASURED, "specimens"),
    ):
        for row in rows:
            found = row.quantities
            strain, stress = row.curve_to_fracture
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


def mean_curves(results: Results) -> Figure:
    check = results.curve_check
    assert check
    figure, (both, gap) = panels_of(2, 2, 3.0)
    both.plot(100 * check.strain, check.measured, color=MEASURED, label="specimens")
    both.plot(100 * check.strain, check.simulated, "--", color=PREDICTED, label="simulated")
    both.set(xlabel="engineering strain (%)", ylabel="mean engineering stress (MPa)")
    both.legend(loc="lower right", frameon=False)
    gap.axhspan(-100 * CURVE_TOLERANCE, 100 * CURVE_TOLERANCE, color=FAINT, alpha=0.3, linewidth=0)
    gap.axhline(0, color=FAINT, linewidth=0.8)
    gap.plot(100 * check.strain, 100 * check.errors, color=PREDICTED)
    gap.set(xlabel="engineering strain (%)", ylabel="simulated − measured (%)")
    return figure


def pores(results: Results) -> Figure:
    """The first realizations as an X-ray would show them, beside the porosity of all."""
    length, width, _ = results.study.pore_model.size_mm
    views = [
        100 * np.ma.masked_array(mesh, ~in_section(mesh), float).mean(axis=2).T
        for mesh in results.first_meshes
    ]
    height = len(views) * (0.2 + np.clip(5 * width / length, 0.5, 1.6)) + 0.6
    figure = Figure(figsize=(WIDTH_INCHES, height), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=(2.6, 1), squeeze=False)[0]
    panels = left.subplots(len(views), sharex=True, squeeze=False)[:, 0]
    scale = {"vmin": 0, "vmax": max(*(view.max() for view in views), 1e-6), "cmap": "Greys"}
    for panel, view in zip(panels, views, strict=True):
        image = panel.imshow(view, extent=(0, length, 0, width), origin="lower", **scale)
    left.supylabel("width (mm)", fontsize="medium")
    panels[-1].set_xlabel("along the load (mm)")
    left.colorbar(image, ax=panels, label="void share of the thickness (%)", aspect=30)
    spread = right.subplots()
    spread.hist(100 * np.array(results.mesh_porosities), bins=8, color=MODEL)
    spread.set(xlabel="porosity of a realization (%)", ylabel="realizations (–)")
    spread.locator_params(axis="y", integer=True)
    spread.locator_params(axis="x", nbins=4)
    spread.spines[["top", "right"]].set_visible(False)
    return figure
