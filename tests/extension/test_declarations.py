"""One declaration each adds a hardening law, a quantity and an engine to the whole product."""

import json
import os
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from engines import BOTH_ENGINES
from running import porecal, summary_in

DECLARED = [str(Path(__file__).with_name("declared")), os.environ.get("PYTHONPATH", "")]
ENVIRONMENT = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, DECLARED))}
extended = partial(porecal, env=ENVIRONMENT)
E, Y, KAPPA0, SLOPE, LIMIT, PACE = 200_000, 500, 50, 900, 240, 400
TRUE_LIMIT = 180.0

SPECIMENS = f"""
import numpy as np, porecal
for seed, Y in enumerate(np.linspace(590, 610, 8)):
    mesh = porecal.generate(100 + seed, elements=(24, 6, 6), voxel_um=25)
    material = dict(hardening="hyperbolic", Y=Y, limit={TRUE_LIMIT}, N3=40)
    test = porecal.simulate(mesh, material, max_strain=0.02)
    table = np.c_[test.strain, test.stress]
    np.savetxt(f"{{seed}}.csv", table, delimiter=",", header="strain,stress (MPa)", comments="")
"""
STUDY = """
[data]
files = ["?.csv"]
ends_in_fracture = false
[porosity]
voxel_um = 25
realizations = 6
[material]
hardening = "hyperbolic"
limit = [50, 400]
kappa0 = 400
phi0 = 0.10005
N3 = 40
[simulation]
elements = [24, 6, 6]
max_strain = 0.02
[surrogate]
runs = [24]
check_runs = 4
[calibration]
quantities = ["early_load"]
embed = []
ensembles = 2
warmup_steps = 200
max_steps = 300
"""


@pytest.mark.parametrize("engine", [*BOTH_ENGINES, "uniform"])
def test_every_engine_follows_the_new_law(engine, tmp_path):
    np.save(tmp_path / "bar.npy", np.zeros((8, 2, 2), bool))
    values = {"hardening": "hyperbolic", "E": E, "Y": Y, "kappa0": KAPPA0, "slope": SLOPE}
    # Without damage, and with a flow so fast that it takes no viscous stress.
    values |= {"limit": LIMIT, "pace": PACE, "phi0": 0, "eta0": 0, "f": 1e3, "n": 1}
    options = [f"--set={name}={value}" for name, value in values.items()]
    arguments = tmp_path / "bar.npy", f"--engine={engine}", "--max-strain=0.03", "--json"
    found = json.loads(extended("simulate", *arguments, *options).stdout)

    plastic = np.linspace(0, 0.04, 4000)
    true_stress = Y + KAPPA0 + SLOPE * plastic + LIMIT * PACE * plastic / (1 + PACE * plastic)
    strain = np.expm1(plastic + true_stress / E)
    exact = true_stress * np.exp(true_stress * (1 - 2 * 0.27) / E) / (1 + strain)
    at = np.array(found["strain"])
    flowing = at > 1.2 * strain[0]
    np.testing.assert_allclose(
        np.array(found["stress"])[flowing], np.interp(at[flowing], strain, exact), rtol=0.005
    )
    assert found["early_load"] == pytest.approx(np.interp(0.015, strain, exact), rel=0.005)


@pytest.mark.slow
def test_a_study_calibrates_the_new_law_on_the_new_quantity(tmp_path):
    command = [sys.executable, "-W", "ignore", "-c", SPECIMENS]
    subprocess.run(command, cwd=tmp_path, env=ENVIRONMENT, check=True)
    files = sorted(tmp_path.glob("?.csv"))
    extended("init", *files, "--stopped-early", "--hardening=hyperbolic", cwd=tmp_path)
    assert re.search(
        r"(?m)^limit = \[.*the hyperbola tends to", (tmp_path / "study.toml").read_text()
    )

    (tmp_path / "study.toml").write_text(STUDY)
    extended("run", tmp_path / "study.toml", "--workers", 1)
    summary = summary_in(tmp_path / "study-results")
    assert list(summary["qois"]) == ["early_load"]
    found = summary["parameters"]["limit"]
    assert abs(found["mean"] - TRUE_LIMIT) < 4 * found["sd"] < 350 / 4
    assert "stress at 1.5 % strain (MPa)" in (tmp_path / "study-results/report.html").read_text()


def test_a_table_gives_the_new_quantity_in_its_declared_unit(tmp_path):
    (tmp_path / "table.csv").write_text("specimen,yield_stress,early_load (ksi)\nA,400,100\n")
    (row,) = json.loads(extended("curves", tmp_path / "table.csv", "--json").stdout)
    assert row["early_load"] == pytest.approx(689.4757)
