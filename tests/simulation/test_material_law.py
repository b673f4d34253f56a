"""The readable law and each engine's update, against reference solutions and each other."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from porecal.material.parameters import Material
from porecal.material.rate_equations import evolution, plastic_strain_rate
from porecal.material.uniform_bar import uniaxial_response
from porecal.simulation.dolfinx import law as implicit
from porecal.simulation.voxel import functions
from porecal.simulation.voxel.lanes import WIDTH, load, store
from porecal.simulation.voxel.law import damage, elastic_trial, law_for, relax
from porecal.simulation.voxel.tensors import load_vector, store_vector

RATE = 1e-3
TABLE = np.genfromtxt(
    Path(__file__).with_name("uniaxial_reference.csv"), delimiter=",", names=True, skip_header=1
)
CASES = TABLE.reshape(-1, 6)
NO_FURTHER_TERMS = np.empty((1, 0))
VOIGT = (0, 1, 2, 1, 0, 0), (0, 1, 2, 2, 2, 1)


def material_of(case):
    return Material(**{name: case[name][0] for name in ("R", "H", "kappa0", "phi0", "N3")})


@njit
def _step(law, columns, state):
    L = load_vector(columns, 0), load_vector(columns, 3 * WIDTH), load_vector(columns, 6 * WIDTH)
    trial = elastic_trial(law, (load_vector(state, 0), load_vector(state, 3 * WIDTH)), L)
    kappa, phi, eta = load_vector(state, 6 * WIDTH)
    stress, kappa, x, dp = relax(law, trial, kappa, load(state, 9 * WIDTH), state, 0)
    phi, eta = damage(law, stress, dp, phi, eta)
    store_vector(state, 0, stress[0])
    store_vector(state, 3 * WIDTH, stress[1])
    store_vector(state, 6 * WIDTH, (kappa, phi, eta))
    store(state, 9 * WIDTH, x)


def stepped(law, L, state):
    """`state` is six stresses, κ, φ, η and the overstress."""
    columns, lanes = (np.repeat(np.float32(values), WIDTH) for values in (L.T.ravel(), state))
    _step(law, columns, lanes)
    return lanes[::WIDTH].astype(float)


def unloaded(material):
    return np.array([0, 0, 0, 0, 0, 0, material.kappa0, material.phi0, material.eta0, 0])


@pytest.mark.parametrize("case", CASES)
def test_the_readable_law_gives_the_reference_solutions(case):
    found = uniaxial_response(material_of(case), case["strain"], RATE, finite=False)
    for name, values in vars(found).items():
        np.testing.assert_allclose(values, case[name], rtol=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_the_voxel_update_gives_the_reference_solutions(case):
    material = material_of(case)
    state, lateral, history = unloaded(material), 0.0, []
    # As in the engine, steps are short through the knee and longer beyond it.
    steps = np.repeat([6.25e-6, 5e-5], [1600, 5800])
    laws = {step: law_for(material, RATE, step) for step in set(steps)}
    for step in steps:
        law = laws[step]
        while True:
            after = stepped(law, np.diag([step, lateral, lateral]), state)
            lateral -= after[1] / (2 * (law.lame + law.G))
            if abs(after[1]) < 0.01:
                break
        history.append(state := after)
    rows = np.searchsorted(steps.cumsum(), case["strain"] - 1e-9)
    stress, kappa, phi, eta = np.array(history)[rows].T[[0, 6, 7, 8]]
    for name, values in {
        "stress": (1 - phi) * stress,
        "kappa": kappa,
        "phi": phi,
        "eta": eta,
    }.items():
        np.testing.assert_allclose(values, case[name], rtol=1e-3)


@pytest.mark.parametrize("case", CASES)
def test_the_dolfinx_update_gives_the_reference_solutions(case):
    material = material_of(case)
    # In uniaxial stress the bar, not the shear modulus alone, is the spring: 3G becomes E.
    bar = material.with_values(E=material.E * 2 / 3, nu=0.0)
    stress, kappa, phi, eta = np.array([[0], [material.kappa0], [material.phi0], [material.eta0]])
    steps, history = np.repeat([2e-5, 1e-3], [500, 290]), []
    for step in steps:
        flow = implicit.relax(bar, stress + material.E * step, kappa, NO_FURTHER_TERMS, step / RATE)
        stress, kappa = flow.von_mises, flow.kappa
        deviator = np.outer(stress, [2 / 3, -1 / 3, -1 / 3, 0, 0, 0])
        phi, eta = implicit.damage(material, phi, eta, deviator, stress / 3, flow.plastic_strain)
        history.append(np.concatenate([(1 - phi) * stress, kappa, phi, eta]))
    rows = np.searchsorted(steps.cumsum(), case["strain"] - 1e-9)
    for name, values in zip(
        ("stress", "kappa", "phi", "eta"), np.array(history)[rows].T, strict=True
    ):
        np.testing.assert_allclose(values, case[name], rtol=1e-3)


def voxel_update(material, deviator, pressure, step):
    """The deviator, κ, φ and η after the trial stress has relaxed for one step."""
    state = unloaded(material)
    state[:6] = deviator + pressure * np.eye(3)[VOIGT]
    after = stepped(law_for(material, RATE, step), np.zeros((3, 3)), state)
    return after[:6] - pressure * np.eye(3)[VOIGT], after[6:9]


def dolfinx_update(material, deviator, pressure, step):
    kappa, phi, eta = unloaded(material)[6:9, None]
    trial = implicit.von_mises_of(deviator[None])
    flow = implicit.relax(material, trial, kappa, NO_FURTHER_TERMS, step / RATE)
    relaxed = deviator[None] * flow.von_mises / trial
    phi, eta = implicit.damage(material, phi, eta, relaxed, pressure, flow.plastic_strain)
    return relaxed[0], np.concatenate([flow.kappa, phi, eta])


@pytest.mark.parametrize("update", [voxel_update, dolfinx_update])
@given(
    seed=st.integers(0, 10**6),
    n=st.sampled_from([1.0, 4.5, 10.0]),
    m=st.sampled_from([2.0, 3.3]),
    pressure=st.floats(-1500, 2500),
)
def test_one_step_in_any_stress_state_obeys_the_readable_law(update, seed, n, m, pressure):
    material, step = Material(n=n, m=m, f=0.01, eta0=0.05), 1e-3
    deviator = np.random.default_rng(seed).normal(size=(3, 3))
    deviator = deviator + deviator.T - 2 * np.trace(deviator) / 3 * np.eye(3)
    deviator /= np.sqrt(1.5 * (deviator**2).sum())

    relaxed, after = update(material, 2200 * deviator[VOIGT], pressure, step)

    von_mises = np.sqrt(1.5 * (relaxed[:3] ** 2).sum() + 3 * (relaxed[3:] ** 2).sum())
    np.testing.assert_allclose(relaxed, von_mises * deviator[VOIGT], atol=0.01)
    plastic = (2200 - von_mises) / (3 * material.shear_modulus)
    assert plastic_strain_rate(material, von_mises, after[0]) * step / RATE == pytest.approx(
        plastic, rel=5e-3
    )
    shear = 4 / 27 - np.linalg.det(deviator) ** 2 / (0.5 * (deviator**2).sum()) ** 3
    before = unloaded(material)[6:9]

    def slopes(_, state):
        return np.array(
            evolution(
                material, state[:1], *state[1:], triaxiality=pressure / von_mises, shear=shear
            )
        )

    # The voxel engine's steps are so short that it takes two terms of the series, and one for κ.
    if update is voxel_update:
        change = plastic * slopes(0, before)
        second = plastic * (slopes(0, before + 1e-4 * change) - slopes(0, before)) / 1e-4
        change[1:] += second[1:] / 2
    else:
        change = solve_ivp(slopes, (0, plastic), before, rtol=1e-9, atol=1e-12).y[:, -1] - before
    np.testing.assert_allclose(after - before, change, 1e-3, 3e-8)


@pytest.mark.parametrize("N1", [10, 100, 1000])
def test_a_long_step_of_nucleation_gives_the_damage_of_its_voids(N1):
    # In pure shear no void grows, and dφ = (1 − φ)² v0 dη has a closed form.
    material = Material(phi0=0, eta0=5, N1=N1, phi_max=0.95)
    _, (_, phi, eta) = voxel_update(material, np.array([0, 0, 0, 2500.0, 0, 0]), 0.0, 1e-3)
    volume = (eta - material.eta0) * material.v0
    assert volume > 0.005
    assert phi == pytest.approx(volume / (1 + volume), rel=1e-4)


def test_a_spin_turns_the_stress_with_the_body():
    material, turn, steps = Material(), np.array([0.3, -0.5, 0.4]), 2000
    stress = np.array([[300.0, 50, -80], [50, -100, 120], [-80, 120, 40]])
    state = unloaded(material)
    state[:6] = stress[VOIGT]
    law, spin = law_for(material, RATE, 1e-5), np.cross(turn / steps, np.eye(3)).T
    for _ in range(steps):
        state = stepped(law, spin, state)
    rotation = Rotation.from_rotvec(turn).as_matrix()
    np.testing.assert_allclose(state[:6], (rotation @ stress @ rotation.T)[VOIGT], atol=0.2)


@njit
def _sinh_and_power(x, exponent):
    out = np.empty((2, WIDTH), np.float32)
    store(out, 0, functions.sinh(load(x, 0)))
    store(out, WIDTH, functions.power(load(x, 0), exponent))
    return out


@given(st.floats(0.01, 6), st.one_of(st.integers(0, 12), st.floats(0, 12)))
def test_the_vector_functions_match_numpy(largest, exponent):
    x = np.linspace(largest / 4, largest, WIDTH, dtype=np.float32)
    sinh, power = _sinh_and_power(x, float(exponent))
    np.testing.assert_allclose(sinh, np.sinh(x.astype(float)), rtol=1e-4)
    np.testing.assert_allclose(power, x.astype(float) ** exponent, rtol=2e-5)
