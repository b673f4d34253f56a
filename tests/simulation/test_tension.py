"""The voxel engine on whole specimens, and both engines against closed forms."""

import numpy as np
import pytest
from engines import BOTH_ENGINES

from porecal.errors import InputError
from porecal.material.parameters import Material
from porecal.material.uniform_bar import uniaxial_response
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.tension import Outcome, TensionTest
from porecal.simulation.voxel import step_runner as stepper

UNDAMAGED = Material(phi0=0, N1=0, N3=0)
ALUMINIUM = Material(E=70_000, nu=0.33, Y=130, kappa0=120, H=2500, R=5, N3=30)


@pytest.fixture(scope="module")
def porous():
    return generate_voids(PoreModel(voxel_um=15), (48, 12, 12), seed=0)


@pytest.mark.parametrize("engine", BOTH_ENGINES)
@pytest.mark.parametrize(
    ("material", "shape", "strain_rate"),
    [
        (Material(), (48, 4, 4), 1e-3),
        (UNDAMAGED, (21, 3, 5), 1e-3),
        (ALUMINIUM, (16, 4, 4), 1e-1),
        (Material(n=6.5, m=2.5), (1, 1, 1), 1e-4),
    ],
)
def test_a_bar_without_pores_follows_its_finite_strain_ode(material, shape, strain_rate, engine):
    test = TensionTest(strain_rate=strain_rate, max_strain=0.12)
    result = simulate(np.zeros(shape, bool), material, test, engine=engine)
    exact = uniaxial_response(material, result.strain, strain_rate).stress
    np.testing.assert_allclose(result.stress, exact, rtol=3e-3)
    small_strain = uniaxial_response(material, result.strain, strain_rate, finite=False).stress
    assert result.stress[-1] < 0.92 * small_strain[-1]


@pytest.mark.parametrize("engine", BOTH_ENGINES)
def test_a_hole_along_the_bar_takes_away_its_share_of_the_load(engine):
    voids = np.zeros((20, 5, 4), bool)
    voids[:, 1:3, 1:3] = True
    result = simulate(voids, UNDAMAGED, TensionTest(max_strain=0.05), engine=engine)
    exact = uniaxial_response(UNDAMAGED, result.strain, 1e-3).stress
    np.testing.assert_allclose(result.stress, 0.8 * exact, rtol=3e-3)


def test_the_curve_does_not_depend_on_how_the_specimen_is_turned(porous):
    test = TensionTest(max_strain=0.06)
    straight = simulate(porous[:45, :, :9], Material(), test)
    turned = simulate(porous[:45, :, :9][::-1].transpose(0, 2, 1), Material(), test)
    grid = np.linspace(0.002, 0.06, 30)
    np.testing.assert_allclose(
        np.interp(grid, turned.strain, turned.stress),
        np.interp(grid, straight.strain, straight.stress),
        rtol=2e-4,
    )


def test_default_steps_are_close_to_four_times_as_many(porous):
    material = Material(R=9, N3=70)
    default, fine = (
        simulate(porous, material, TensionTest(step_refinement=times)) for times in (1, 4)
    )
    assert default.outcome is Outcome.FRACTURED
    assert len(fine.strain) > 3.5 * len(default.strain)
    found, wanted = default.quantities, fine.quantities
    assert found.ultimate_stress == pytest.approx(wanted.ultimate_stress, rel=3e-3)
    assert found.failure_strain == pytest.approx(wanted.failure_strain, rel=0.04)


def test_damage_breaks_a_specimen_that_is_unbroken_without_it(porous):
    test = TensionTest(max_strain=0.15)
    assert simulate(porous, Material(N3=70), test).outcome is Outcome.FRACTURED
    undamaged = simulate(porous, UNDAMAGED, test)
    assert undamaged.outcome is Outcome.UNBROKEN
    assert undamaged.strain[-1] == 0.15
    assert undamaged.quantities.failure_strain is None


def test_an_unstable_solution_is_a_failure_and_no_fracture(porous, monkeypatch):
    monkeypatch.setattr(stepper, "_MASS_MARGIN", 0.5)
    result = simulate(porous, Material(), TensionTest())
    assert result.outcome is Outcome.FAILED
    assert "at a strain of" in result.failure_reason
    assert set(result.quantities.as_dict().values()) == {None}


@pytest.mark.parametrize(
    ("voids", "message"),
    [
        (np.ones((8, 2, 2), bool), "does not join both ends"),
        (np.arange(8).reshape(8, 1, 1) == 4, "does not join both ends"),
        (np.zeros((8, 2), bool), "three-dimensional"),
        (np.full((8, 2, 2), 1.3), "not boolean"),
        (np.full((8, 2, 2), -np.inf), "not boolean"),
        (np.full((8, 2, 2), 0.45), "below phi_max"),
        (np.full((8, 2, 2), np.nan), "does not join both ends"),
        (np.where(np.arange(32).reshape(8, 2, 2) == 9, np.nan, 0), "same in every layer"),
    ],
)
def test_a_mesh_that_cannot_be_pulled_is_refused(voids, message):
    with pytest.raises(InputError, match=message):
        simulate(voids, Material(), TensionTest())


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"kapa0": 1}, "did you mean 'kappa0'"),
        ({"E": 240}, "MPa"),
        ({"H": float("nan")}, "out of range"),
        ({"phi0": 0.6}, "phi_max"),
    ],
)
def test_an_impossible_material_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        Material.from_values(values)
