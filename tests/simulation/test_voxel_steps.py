"""The voxel engine's light mass, its threads, and its kernel on other processors."""

import json
import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit
from running import porecal

from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.execution import Execution
from porecal.simulation.tension import Outcome, TensionTest
from porecal.simulation.voxel import long_waves
from porecal.simulation.voxel import step_runner as stepper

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


def test_without_the_light_mass_the_same_steps_delay_the_neck(monkeypatch):
    slender = generate_voids(PoreModel(voxel_um=25, length_mm=8.1), (64, 8, 8), seed=0)

    def failure_strain(**test):
        return simulate(slender, BRITTLE, TensionTest(**test)).quantities.failure_strain

    converged = failure_strain(step_refinement=6)
    delay = failure_strain() / converged - 1
    assert abs(delay) < 0.03
    monkeypatch.setattr(stepper, "_LONG_WAVE_SHARE", 0.0)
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
