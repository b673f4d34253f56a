import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from running import porecal as command

import porecal

MANUAL = Path(__file__).parents[1] / "docs/python.md"

pytestmark = pytest.mark.filterwarnings("ignore::porecal.PorecalWarning")


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The variables that the manual's example leaves."""
    folder, variables = tmp_path_factory.mktemp("notebook"), {}
    command("example", folder / "demo")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        exec(re.search("```python\n(.*?)```", MANUAL.read_text("utf-8"), re.S)[1], variables)
    return variables


def test_the_manuals_example_finds_what_made_the_curves(example, random_seed):
    """The curves are fixed, so the bounds are for the coarse meshes. The chain adds far less."""
    posterior = example["posterior"]
    if random_seed:
        options = {"embed": "auto", "sampler": "metropolis", "seed": random_seed}
        posterior = porecal.calibrate(example["surrogate"], example["specimens"], **options)
    assert posterior.converged
    assert posterior.summary["embed"] == ["kappa0", "phi0"]
    assert posterior.draws["kappa0"].mean() == pytest.approx(400, rel=0.05)
    found = posterior.summary["allowables"]["yield_stress"]
    assert found["b_basis"] == pytest.approx(found["normal_b_basis"], rel=0.015)


def test_the_surrogate_predicts_a_new_simulation_and_refuses_to_extrapolate(example):
    point, surrogate = {"kappa0": 333, "phi0": 0.05}, example["surrogate"]
    material = point | {"H": 6500, "R": 9, "N3": 70}
    stresses = [porecal.simulate(m, material).quantities.yield_stress for m in example["meshes"]]
    assert surrogate.predict(point)["yield_stress"] == pytest.approx(np.mean(stresses), rel=2e-3)
    assert surrogate.predict(point | {"phi0": [0, 0.1, 0.2]})["yield_stress"].shape == (3,)
    assert surrogate.sobol()["yield_strain"]["kappa0"]["total"] > 0.9
    with pytest.raises(porecal.InputError, match="kappa0 is outside its range"):
        surrogate.predict(point | {"kappa0": 700})


def test_a_fit_that_could_only_guess_is_refused(example):
    ranges, runs = example["ranges"], example["runs"]
    with pytest.raises(porecal.InputError, match="of the range of kappa0"):
        porecal.fit(ranges | {"kappa0": (200, 900)}, runs)
    with pytest.raises(porecal.InputError, match="each mesh at least twice"):
        porecal.fit(ranges, [(run[0], mesh, run[2]) for mesh, run in enumerate(runs)])


def test_a_doubtful_result_is_a_warning(example):
    with pytest.warns(porecal.PorecalWarning, match="unbroken"):
        assert porecal.simulate(example["meshes"][0], max_strain=0.01).outcome == "unbroken"
    rows = [{"yield_stress": 1000 + 20 * index} for index in range(5)]
    rows.append(porecal.simulate(example["meshes"][0], max_strain=0.01))
    brief = {"ensembles": 2, "warmup_steps": 100, "max_steps": 100}
    with pytest.warns(porecal.PorecalWarning, match="did not converge"):
        said = " ".join(porecal.calibrate(example["surrogate"], rows, **brief).warnings)
    assert "1 of the specimens failed or did not break" in said
    assert "Under 3 specimens have yield_strain" in said


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: porecal.read_curves(), "no file"),
        (lambda: porecal.read_curves("a.csv", ofset=0.002), "did you mean 'offset'"),
        (lambda: porecal.generate(porosty=0.01), "did you mean 'porosity'"),
        (lambda: porecal.simulate(np.zeros((8, 2, 2)), {"kappa": 1}), "did you mean 'kappa0'"),
        (lambda: porecal.fit({"H": (1, 2)}, [], kind="rfb"), "did you mean 'rbf'"),
        (lambda: porecal.read_curves(["a.csv"]), "argument of its own"),
        (lambda: porecal.design({"R": 4}, 5), "not a range"),
        (lambda: porecal.fit({"H": (1, 2)}, [({"H": 1}, 0)]), "each run as"),
        (lambda: porecal.calibrate([], []), "what fit gave"),
        (lambda: porecal.open_result("nowhere"), "summary.json is missing"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(porecal.InputError, match=message):
        call()


def test_every_public_name_is_in_the_manual_and_none_loads_with_the_package():
    assert [name for name in porecal.__all__ if name not in MANUAL.read_text("utf-8")] == []
    check = "import sys, porecal; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
