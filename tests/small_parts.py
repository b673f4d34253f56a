"""Tiny shapes, and output folders of studies whose posterior is known."""

import json

import numpy as np
import xarray as xr

from porecal.shapes.stl import binary_stl

PULLED = {"hold": "x-", "move": "x+", "direction": "x+"}

_STUDY = """
[specimen]
width_mm = 2
thickness_mm = 2
length_mm = 6
[porosity]
measured = true
[material]
H = 6500
R = 9
phi0 = 0
N3 = 120
kappa0 = [200, 600]
[simulation]
elements = [12, 4, 4]
"""
_PORES = {"porosity": 0.01, "crust_porosity": 0.01, "crust_um": 0, "correlation_length_um": 20}
_DRAWS = 400


def write_box(path, size=(6, 2, 2)):
    triangles = []
    for axis in range(3):
        normal, u, v = np.roll(np.eye(3), -axis, 0)
        square = np.array([0 * u, u, u + v, v])
        for corners in (square + normal, square[::-1]):
            triangles += [corners[[0, 1, 2]], corners[[0, 2, 3]]]
    path.write_bytes(binary_stl(np.array(triangles) * size))
    return path


def qoi(mean, sd, **changes):
    same = {"data_mean": mean, "predicted_mean": mean, "data_sd": sd, "predicted_sd": sd}
    return same | {"pore_sd": 0.0} | changes


def write_results(folder, draws=None, **changes):
    """A synthetic study of 6 × 2 × 2 mm coupons. Each draw is a number or an array."""
    usual = {
        "kappa0": 400,
        "delta_kappa0": 100,
        "noise_ultimate_stress": 0,
        "noise_failure_strain": 0,
    }
    draws = {
        name: np.full((1, _DRAWS), 1.0) * value for name, value in (usual | (draws or {})).items()
    }
    summary = {
        "format": 1,
        "converged": True,
        "warnings": [],
        "design": {"ultimate_stress": {"count": 30, "mean": 1400.0, "b_basis": 1330.0}},
        "specimen_count": 30,
        "row_count": 0,
        "simulations": {"run": 0, "cached": 0},
        "elements": [12, 4, 4],
        "coarsening": "fraction",
        "load_train_stiffness": None,
        "pores": {key: {"value": value} for key, value in _PORES.items()},
        "embed": ["kappa0"],
        "parameters": {name: {"mean": values.mean()} for name, values in draws.items()},
        "qois": {"ultimate_stress": qoi(1400, 25), "failure_strain": qoi(0.1, 0.01)},
        "study": _STUDY,
    }
    folder.mkdir()
    (folder / "summary.json").write_text(json.dumps(summary | changes))
    posterior = xr.Dataset({name: (("chain", "draw"), values) for name, values in draws.items()})
    posterior.to_netcdf(folder / "posterior.nc", group="posterior", engine="h5netcdf")
    for table in ("specimens.csv", "simulations.csv"):
        (folder / table).write_text("name\n")
    return folder
