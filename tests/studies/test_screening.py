"""Skipping hopeless first runs, and the estimate of a study's cost."""

import numpy as np
import pytest
from running import TINY_STUDY, porecal

from porecal.calibration.measurements import measurements_of
from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.simulation.engines import simulate
from porecal.simulation.voxel.step_schedule import expected_steps
from porecal.study.estimate import estimate
from porecal.study.file.study_file import parse_study
from porecal.study.screening import are_hopeless
from porecal.study.waves import plan_wave
from porecal.surrogate.design import space_filling
from porecal.tensile.quantities import Quantities

TEXT = """
[porosity]
voxel_um = 25
realizations = 3
[material]
kappa0 = [0, 1500]
N3 = 70
[simulation]
elements = [24, 6, 6]
[surrogate]
runs = [60, 12]
screen = true
"""
STUDY = parse_study(TEXT)


def specimens(yield_stress):
    return measurements_of(
        [
            Quantities(yield_stress=s, ultimate_stress=s + 150, ultimate_strain=s / 16_000)
            for s in yield_stress + np.linspace(-100, 100, 9)
        ]
    )


def pulled(point, seed=0):
    material = Material(**STUDY.fixed, **dict(zip(STUDY.box.names, point, strict=True)))
    voids = generate_voids(STUDY.pore_model, STUDY.elements, seed)
    return material, simulate(voids, material, STUDY.test)


@pytest.mark.slow
def test_no_real_specimen_is_hopeless_beside_others_just_like_it():
    points = space_filling(STUDY.box, 24, 0)
    for seed, point in enumerate(points):
        own = pulled(point, seed % 3)[1].quantities.as_dict()
        alike = [Quantities(**{k: v and v * f for k, v in own.items()}) for f in (0.999, 1, 1.001)]
        hopeless = are_hopeless(STUDY, measurements_of(alike), points)
        assert not hopeless[seed]
        assert hopeless.mean() > 0.5


@pytest.mark.slow
def test_screening_only_leaves_runs_out_so_other_specimens_reuse_the_rest():
    whole = plan_wave(parse_study(TEXT.replace("true", "false")), specimens(1100), 1, None)
    assert len(whole) == 60
    for yield_stress in (1100, 1500, 9000):
        plan = plan_wave(STUDY, specimens(yield_stress), 1, None)
        assert all(run in whole for run in plan)
        assert all(run in plan for run in whole[::4])
        assert STUDY.surrogate.settings.fewest_runs(4) <= len(plan) < 45
        assert {run.realization for run in plan} == {0, 1, 2}


def test_the_expected_steps_are_near_those_taken():
    for point in space_filling(STUDY.box, 6, 1):
        material, result = pulled(point)
        expected = expected_steps(STUDY.elements, material, STUDY.test, result.strain[-1])
        assert 0.5 < 4 * len(result.strain) / expected < 2


def test_an_estimate_follows_the_mesh_the_engine_and_the_workers():
    def cost(text, workers=2):
        return estimate(parse_study(text), specimens(1100), 10.0, workers)

    large = TEXT.replace("[24, 6, 6]", "[106, 26, 26]").replace("voxel_um = 25", "")
    assert cost(TEXT).simulations == 60 + 12 + 24
    assert cost(large).core_seconds > 2 * cost(TEXT).core_seconds
    assert cost(large, 8).core_seconds == pytest.approx(cost(large).core_seconds)
    assert cost(large, 8).wall_seconds < cost(large).wall_seconds
    implicit = cost(large.replace("[simulation]", '[simulation]\nengine = "dolfinx"'))
    assert implicit.core_seconds > 50 * cost(large).core_seconds
    assert implicit.memory_bytes > cost(large).memory_bytes + 2e9


def test_run_can_print_its_estimate_and_start_nothing(tmp_path):
    porecal("example", tmp_path)
    (tmp_path / "study.toml").write_text(TINY_STUDY)
    before = set(tmp_path.iterdir())
    printed = porecal("run", tmp_path / "study.toml", "--estimate", "--workers", 1).stdout
    assert "46 simulations" in printed
    assert "on 1 core " in printed
    assert set(tmp_path.iterdir()) == before
