"""Exported cards, pulled as the study's coupon by CalculiX.

The `calculix` card must give the calibrated mean curve within 2 %, from yield to the peak. CalculiX
has no damage, so the failure table is summed over its strains and stresses afterwards, which
shows where a solver with that table would start to delete elements.
"""

import json
import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from calculix_deck import CORNERS
from two_studies import result_folders

import porecal
from porecal.porosity.section import section_cells
from porecal.study.export.failure_fit import LEAST_TAPER
from porecal.study.file.study_file import parse_study
from porecal.tensile.curve.averages import mean_stress

ACROSS, LIMIT = 8, 0.02


def deck(cells, layers, taper, strains):
    """An eighth of the bar, from its middle to one end, in unit cubes."""
    corners = np.argwhere(np.broadcast_to(cells, (layers, *cells.shape)))[:, None, :] + CORNERS
    points, elements = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    narrowing = np.sqrt(1 - taper * np.cos(np.pi * points[:, 0] / layers / 2) ** 2)
    lines = ["*NODE"]
    for node, ((x, y, z), share) in enumerate(zip(points, narrowing, strict=True), 1):
        lines.append(f"{node}, {x}, {y * share:.7f}, {z * share:.7f}")
    lines.append("*ELEMENT, TYPE=C3D8R, ELSET=SOLID")
    lines += [", ".join(map(str, (i, *n))) for i, n in enumerate(elements.reshape(-1, 8) + 1, 1)]
    for name, axis, at in (("X", 0, 0), ("Y", 1, 0), ("Z", 2, 0), ("PULLED", 0, layers)):
        nodes = np.flatnonzero(points[:, axis] == at) + 1
        lines += [f"*NSET, NSET={name}", *(f"{node}," for node in nodes)]
    lines += ["*INCLUDE, INPUT=card.inp", "*SOLID SECTION, ELSET=SOLID, MATERIAL=PORECAL"]
    lines += ["*BOUNDARY", "X, 1, 1", "Y, 2, 2", "Z, 3, 3", "*TIME POINTS, NAME=OUTPUT"]
    lines += [f"{strain:.6f}," for strain in strains]
    lines += ["*STEP, NLGEOM, INC=2000", "*STATIC", f"0.001, {strains[-1]:.6f}, 1e-7, 0.002"]
    lines += ["*BOUNDARY", f"PULLED, 1, 1, {strains[-1] * layers:.6f}"]
    lines += ["*NODE PRINT, NSET=PULLED, TOTALS=ONLY, TIME POINTS=OUTPUT", "RF"]
    return "\n".join(
        [*lines, "*EL PRINT, ELSET=SOLID, TIME POINTS=OUTPUT", "S, PEEQ", "*END STEP\n"]
    )


def blocks(printed, title):
    """(times, rows, columns)"""
    found = re.findall(rf"{title}[^\n]*\n\n((?:[^\n]+\n)+)", printed)
    return np.array([np.loadtxt(block.splitlines(), ndmin=2) for block in found])


def first_deletion(printed, strains, failure):
    stress, plastic = blocks(printed, "stresses")[..., 2:], blocks(printed, "equivalent")[..., 2]
    mean = stress[..., :3].mean(axis=-1, keepdims=True)
    squares = ((stress[..., :3] - mean) ** 2).sum(axis=-1) + 2 * (stress[..., 3:] ** 2).sum(axis=-1)
    triaxiality = mean[..., 0] / np.sqrt(1.5 * squares)
    limit = np.interp(triaxiality, failure["triaxiality"], failure["plastic_strain"])
    used = np.cumsum(np.diff(plastic, axis=0, prepend=0) / limit, axis=0).max(axis=1)
    return np.interp(1, used, strains[: len(used)], right=np.nan)


def checked(folder):
    result = porecal.open_result(folder)
    study, found = parse_study(result.summary["study"]), result.summary["qois"]
    start, peak, end = (
        found[f"{name}_strain"]["predicted_mean"] for name in ("yield", "ultimate", "failure")
    )
    length, *section = study.pore_model.size_mm
    size = min(section) / ACROSS
    width, thickness = (round(each / size / 2) for each in section)
    cells = section_cells(study.pore_model, 2 * width, 2 * thickness)[width:, thickness:]
    taper = max(study.specimen.taper, LEAST_TAPER)
    strains = np.append(np.geomspace(start, peak, 20), np.linspace(peak, 1.25 * end, 31)[1:])
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "card.inp").write_text(porecal.export(folder, "calculix"))
        Path(scratch, "bar.inp").write_text(deck(cells, round(length / size / 2), taper, strains))
        subprocess.run(["ccx", "bar"], cwd=scratch, capture_output=True, check=False)
        printed = Path(scratch, "bar.dat").read_text()
    stress = blocks(printed, "total force")[:20, 0, 0] / (cells.sum() * (1 - taper))
    errors = {}
    for source in ("simulated", "measured"):
        curves = [np.array([c.strain, c.stress]) for c in result.curves if c.source == source]
        errors[source] = np.abs(stress / mean_stress(curves, strains[:20]) - 1).max()
    failure = json.loads(porecal.export(folder, "json", element_mm=size))["failure"]
    deleted = first_deletion(printed, strains, failure)
    cells = [*(f"{100 * error:.1f} %" for error in errors.values()), f"{deleted:.4f}", f"{end:.4f}"]
    print(f"| {' | '.join([folder.parent.name, *cells])} |", flush=True)
    return errors["simulated"] <= LIMIT


def main():
    warnings.simplefilter("ignore", porecal.PorecalWarning)
    print(
        "| Study | Off the calibrated mean curve | Off the measured one | Strain at the first "
        f"deletion | Calibrated failure strain |\n{'|---' * 5}|"
    )
    are_met = [checked(folder) for folder in result_folders(__doc__)]
    sys.exit(not all(are_met))


if __name__ == "__main__":
    main()
