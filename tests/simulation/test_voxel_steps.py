"""The voxel engine's light mass, its threads, and its kernel on other processors."""

import json
import os
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit
from numpy.lib.stride_tricks import sliding_window_view
from running import porecal

from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.execution import Execution
from porecal.simulation.tension import Outcome, TensionTest
from porecal.simulation.voxel import long_waves
from porecal.simulation.voxel import step_runner as stepper
from porecal.simulation.voxel.grid import PHI, build_grid, initial_phi
from porecal.simulation.voxel.lanes import WIDTH

BRITTLE = Material(R=9, N3=70)
POROUS = generate_voids(PoreModel(voxel_um=25), (32, 8, 8), seed=0)


def test_the_kicks_solve_the_laplacian_among_motions_that_are_quadratic_across():
    sides = length, width, thickness = 5, 4, 3
    mass = [np.diag([0.5, *[1] * (side - 1), 0.5]) for side in sides]
    slope = [np.diff(np.eye(side + 1), axis=0) for side in sides]
    laplacian = (np.pi / length) ** 2 * np.kron(np.kron(*mass[:2]), mass[2])
    for axis in range(3):
        factors = [*mass[:axis], slope[axis].T @ slope[axis], *mass[axis + 1 :]]
        laplacian += np.kron(np.kron(*factors[:2]), factors[2])
    across = np.kron(*(np.vander(np.arange(side + 1), 3) for side in (width, thickness)))
    forces = np.random.default_rng(0).normal(size=(3, length + 1, width + 1, thickness + 1))

    waves = long_waves.long_waves_of(sides, 16)
    waves.loads[..., : length + 1] = np.einsum("cxyz,zs->yscx", forces, waves.across_thickness)
    njit(lambda waves: long_waves.find_kicks(waves, 1.0))(waves)
    kicks = np.einsum("yscx,zs->cxyz", waves.kicks[..., : length + 1], waves.across_thickness)

    for component, free in enumerate((slice(1, -1), slice(None), slice(None))):
        z = np.kron(np.eye(length + 1)[:, free], across)
        exact = z @ np.linalg.solve(z.T @ laplacian @ z, z.T @ forces[component].ravel())
        np.testing.assert_allclose(kicks[component].ravel(), exact, atol=1e-5)


@pytest.mark.slow
def test_without_the_light_mass_the_same_steps_delay_the_neck(monkeypatch):
    slender = generate_voids(PoreModel(voxel_um=25, length_mm=8.1), (64, 8, 8), seed=0)

    def failure_strain(**test):
        return simulate(slender, BRITTLE, TensionTest(**test)).quantities.failure_strain

    converged = failure_strain(step_refinement=6)
    delay = failure_strain() / converged - 1
    assert abs(delay) < 0.03
    monkeypatch.setattr(stepper, "long_wave_share", lambda across: 0.0)
    assert failure_strain() / converged - 1 > max(0.03, 3 * delay)
    assert failure_strain(step_refinement=8) == pytest.approx(converged, rel=0.02)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    shape=st.tuples(st.integers(1, 34), st.integers(1, 7), st.integers(1, 5)),
    nu=st.floats(0.0, 0.45),
    threads=st.integers(2, 8),
)
def test_any_mesh_is_stable_and_threads_do_not_change_a_bit(shape, nu, threads):
    voids = np.random.default_rng(0).random(shape) < 0.1
    voids[:, 0, 0] = False
    material, test = Material(nu=nu, R=9, N3=70), TensionTest(max_strain=0.05)
    alone = simulate(voids, material, test)
    shared = simulate(voids, material, test, execution=Execution(threads=threads))
    assert alone.outcome is not Outcome.FAILED
    np.testing.assert_array_equal([shared.strain, shared.stress], [alone.strain, alone.stress])


def round_bar(seed):
    centres = np.arange(6) - 2.5
    fractions = 0.004 * np.random.default_rng(seed).random((24, 6, 6))
    return np.where(np.hypot(*np.meshgrid(centres, centres)) < 3, fractions, np.nan)


@pytest.mark.parametrize(
    "material",
    [
        Material(E=196e3, nu=0.3, Y=120, kappa0=100, H=2000, R=1.6, phi0=0, eta0=1e-9, N3=60),
        Material(E=70e3, nu=0.3, Y=170, kappa0=40, H=2000, R=19, phi0=0, eta0=1e-9, N3=900),
    ],
    ids=["ductile", "sudden"],
)
def test_four_times_the_steps_hardly_move_a_dense_bar(material):
    usual, finer = (
        simulate(round_bar(0), material, TensionTest(max_strain=1.5, taper=0.005, **more))
        for more in ({}, {"step_refinement": 4})
    )
    limits = {"yield_stress": 5e-4, "ultimate_stress": 5e-4, "failure_strain": 0.015}
    for name, limit in (limits | {"ultimate_strain": 0.01}).items():
        wanted = getattr(finer.quantities, name)
        assert getattr(usual.quantities, name) == pytest.approx(wanted, rel=limit), name
    assert len(usual.strain) < 2000 and len(finer.strain) > 3 * len(usual.strain)


def test_elements_beside_a_pore_die_in_time_though_voids_multiply_in_each_step():
    voids = np.random.default_rng(0).random((24, 6, 6)) < 0.02
    material = Material(E=110e3, Y=800, kappa0=200, H=2000, R=19, phi0=0, eta0=1e-9, N3=3000)
    usual, finer = (
        simulate(voids, material, TensionTest(step_refinement=each)).quantities.failure_strain
        for each in (1, 16)
    )
    assert usual == pytest.approx(finer, rel=0.08)


def test_threads_share_a_round_bar_that_breaks_without_changing_a_bit():
    alone, shared = (
        simulate(round_bar(1), BRITTLE, TensionTest(), execution=Execution(threads=threads))
        for threads in (1, 3)
    )
    assert alone.outcome is Outcome.FRACTURED
    np.testing.assert_array_equal([shared.strain, shared.stress], [alone.strain, alone.stress])


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("length", [13, 16])
def test_the_masses_and_the_survey_are_those_of_plain_sums(length, threads):
    random = np.random.default_rng(length)
    voids = random.random((length, 5, 4)) < 0.3
    grid = build_grid(voids, BRITTLE, 1e-6, recording=False)
    with closing(stepper.StepRunner(grid, BRITTLE, 1e-3, threads)) as runner:
        killed = ~voids & (random.random(voids.shape) < 0.2)
        grid.elements[..., PHI : PHI + WIDTH] = initial_phi(voids | killed, BRITTLE)
        runner.take(1e-6, range(1))

    live = np.pad(~voids & ~killed, 1)
    neighbours = sliding_window_view(live, (2, 2, 2)).sum(axis=(3, 4, 5))
    inverse_mass, speed = (
        np.moveaxis(nodal[..., : length + 1], -1, 0)
        for nodal in (grid.inverse_mass, grid.velocity[:, :, 0])
    )
    held = neighbours > 0
    np.testing.assert_allclose(inverse_mass * neighbours, held * inverse_mass.max(), rtol=1e-6)
    assert not inverse_mass[~held].any()
    np.testing.assert_array_equal(runner.survey.deaths(length), killed.sum(axis=(1, 2)))
    mean_speed = (speed * held).sum(axis=(1, 2)) / held.sum(axis=(1, 2))
    np.testing.assert_allclose(runner.survey.layer_speeds(length), mean_speed, atol=1e-11)
    assert runner.survey.greatest_wear() == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "features"), [("haswell", "+avx2,+fma"), ("generic", "+sse2")], ids=["AVX2", "SSE2"]
)
def test_narrower_registers_give_the_same_specimen(name, features, tmp_path):
    np.save(tmp_path / "mesh.npy", POROUS)
    processor = {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features}
    environment = os.environ | processor | {"NUMBA_CACHE_DIR": str(tmp_path)}
    options = "--set", "R=9", "--set", "N3=70", "--threads", "2", "--json"
    found = json.loads(porecal("simulate", tmp_path / "mesh.npy", *options, env=environment).stdout)
    wanted = simulate(POROUS, BRITTLE, TensionTest()).quantities
    assert found["ultimate_stress"] == pytest.approx(wanted.ultimate_stress, rel=1e-5)
    assert found["failure_strain"] == pytest.approx(wanted.failure_strain, rel=5e-3)
