"""Parts on the dolfinx engine, against closed forms and the voxel engine."""

from dataclasses import replace

import numpy as np
import pytest
from engines import skip_module_without_dolfinx

skip_module_without_dolfinx()

# ruff: noqa: E402
from porecal.errors import InputError
from porecal.material.parameters import Material
from porecal.material.uniform_bar import uniaxial_response
from porecal.simulation import imperfection
from porecal.simulation.dolfinx import launcher, linear, newton
from porecal.simulation.dolfinx.bindings import MPI
from porecal.simulation.dolfinx.part_solver import PartSolver
from porecal.simulation.dolfinx.reports import PartOrder
from porecal.simulation.execution import Execution
from porecal.simulation.part import Part, PartTest
from porecal.simulation.parts import load_part
from porecal.simulation.tension import Outcome

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
BRITTLE, SOUND = Material(N3=100, N1=100, eta0=0.05), Material(phi0=0, N1=0, N3=0)
MM = 0.5
TEST = PartTest(speed_mm_per_s=5e-3)


def block(fill, axis=0, sign=1, along=0):
    """Held at one end of the axis `along`, and moved at the other."""
    held = np.zeros(np.add(fill.shape, 1), bool)
    np.moveaxis(held, along, 0)[0] = True
    fill = fill.astype(np.float32)
    return Part(
        fill=fill, element_mm=MM, held=held, moved=np.flip(held, along), axis=axis, sign=sign
    )


def no_pores(part):
    return np.where(part.fill > 0, 0.0, 1.0)


def loaded(part, material, voids=None, **test):
    """The run and its snapshot, in this process."""
    voids, reports = no_pores(part) if voids is None else voids, []
    order = PartOrder(
        part=part, voids=voids, material=material, test=replace(TEST, **test), wants_snapshot=True
    )
    return PartSolver(order, MPI.COMM_SELF, reports.append).load(), reports[-1]


def stiffness(part, material, voids=None):
    run, _ = loaded(part, material, voids, max_displacement_mm=1e-5)
    return run.load_n[-1] / run.displacement_mm[-1]


@pytest.mark.parametrize(("axis", "sign"), [(0, 1), (1, -1), (2, 1)])
def test_layers_of_any_fill_and_voids_are_springs_in_series(axis, sign, monkeypatch):
    monkeypatch.setattr(imperfection, "IMPERFECTION", 0.0)
    material, rng = SOUND.with_values(nu=0), np.random.default_rng(axis)
    shares, fractions = rng.uniform(0.05, 1, 6), rng.uniform(0, 0.3, 6)
    fill, voids = (
        np.moveaxis(np.tile(layers[:, None, None], (1, 2, 3)), 0, axis)
        for layers in (shares, fractions)
    )
    wanted = material.E * 6 * MM / np.sum(1 / (shares * (1 - fractions)))
    found = stiffness(block(fill, axis, sign, along=axis), material, voids)
    assert found == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize("rate", [1e-3, 1.0])
def test_a_long_bar_follows_the_uniform_one_at_its_own_speed(rate):
    """The grip stiffens about one of its 60 layers."""
    material, length = Material(), 60 * MM
    speed, travel = rate * length, 0.04 * length
    part = block(np.full((60, 2, 2), 0.7))
    run, _ = loaded(part, material, speed_mm_per_s=speed, max_displacement_mm=travel)
    wanted = uniaxial_response(material, run.displacement_mm / length, rate).stress
    np.testing.assert_allclose(run.load_n, 0.7 * 4 * MM**2 * wanted, rtol=0.01)
    assert (run.outcome, run.displacement_mm[-1]) == (Outcome.UNBROKEN, travel)
    assert (run.break_displacement_mm, run.broken.size, run.speed_mm_per_s) == (None, 0, speed)
    assert run.stress_state.triaxiality == pytest.approx(1 / 3, abs=0.01)
    assert run.stress_state.lode == pytest.approx(1, abs=0.01)
    elastic = wanted[-1] * 1.04 / (1 - material.phi0) / material.E
    assert run.stress_state.plastic_strain == pytest.approx(np.log(1.04) - elastic, rel=0.03)


def test_a_cantilever_is_as_stiff_as_timoshenkos():
    """One point in each of n layers misses 1/n² of the second moment: 0.7 % here."""
    material, length, depth = SOUND.with_values(nu=0), 96 * MM, 12 * MM
    bending = length**3 / (3 * material.E * MM * depth**3 / 12)
    shear = length / (5 / 6 * material.shear_modulus * MM * depth)
    found = stiffness(block(np.ones((96, 12, 1)), axis=1, sign=-1), material)
    assert found == pytest.approx(1 / (bending + shear), rel=0.01)


def test_a_thin_layer_yields_in_shear_by_von_mises():
    """Its free edges are two of 60 elements."""
    material = SOUND.with_values(H=0, R=0, kappa0=0)
    shear_rate = np.sqrt(3) * TEST.strain_rate
    test = {"speed_mm_per_s": shear_rate * MM, "max_displacement_mm": 0.02 * MM}
    run, _ = loaded(block(np.ones((1, 60, 1)), axis=1), material, **test)
    wanted = material.yield_stress_at(TEST.strain_rate) / np.sqrt(3) * 60 * MM**2
    assert run.load_n[-1] == pytest.approx(wanted, rel=0.02)
    assert run.stress_state.triaxiality == pytest.approx(0, abs=0.03)
    assert run.stress_state.lode == pytest.approx(0, abs=0.03)


@pytest.mark.parametrize("direct_nodes", [10_000, pytest.param(0, marks=pytest.mark.slow)])
def test_a_column_buckles_at_eulers_load(direct_nodes, monkeypatch):
    """Its moved end sways and cannot turn. Three points see 8/9 of the second moment, and
    the hourglass springs give back half of the rest."""
    monkeypatch.setattr(linear, "MAX_DIRECT_NODES", direct_nodes)
    run, _ = loaded(block(np.ones((100, 4, 3)), sign=-1), SOUND, max_displacement_mm=0.1)
    euler = np.pi**2 * SOUND.E * (4 * 3**3 / 12 * MM**4) / (100 * MM) ** 2
    assert run.outcome is Outcome.UNBROKEN
    assert 8 / 9 * euler < run.load_n[-1] <= run.peak_load_n < euler


def test_a_column_that_stays_straight_beyond_eulers_load_has_failed(monkeypatch):
    monkeypatch.setattr(imperfection, "IMPERFECTION", 0.0)
    run, _ = loaded(block(np.ones((60, 2, 2)), sign=-1), SOUND, max_displacement_mm=0.1)
    assert run.outcome is Outcome.FAILED
    assert "unstable" in run.failure_reason
    assert run.peak_load_n < np.pi**2 * SOUND.E * (2**4 / 12 * MM**4) / (60 * MM) ** 2


@pytest.mark.parametrize(
    ("shape", "axis", "sign"),
    [
        pytest.param((12, 4, 4), 0, 1, id="tension", marks=pytest.mark.slow),
        pytest.param((6, 4, 4), 0, -1, id="compression", marks=pytest.mark.slow),
        pytest.param((3, 8, 3), 1, 1, id="shear", marks=pytest.mark.slow),
    ],
)
def test_the_engines_agree_to_fracture(shape, axis, sign):
    part, material = block(np.ones(shape), axis, sign), Material(N3=40, eta0=0.01)
    voids = no_pores(part)
    voids[shape[0] // 2, 1, 1], voids[1, 2, 2] = 1, 0.2
    test = PartTest(max_displacement_mm=3.0)
    found, wanted = (load_part(part, voids, material, test, engine=e) for e in ("dolfinx", "voxel"))
    assert found.outcome is wanted.outcome is Outcome.FRACTURED
    assert found.peak_load_n == pytest.approx(wanted.peak_load_n, rel=0.02)
    assert found.break_displacement_mm == pytest.approx(wanted.break_displacement_mm, rel=0.05)
    assert vars(found.stress_state) == pytest.approx(vars(wanted.stress_state), rel=0.05)


def test_the_engines_agree_in_plastic_bending():
    part, travel = block(np.ones((32, 8, 2)), axis=1, sign=-1), 3.0
    found, _ = loaded(part, SOUND, max_displacement_mm=travel)
    wanted = load_part(part, None, SOUND, replace(TEST, max_displacement_mm=travel))
    loads = np.interp(found.displacement_mm, wanted.displacement_mm, wanted.load_n)
    np.testing.assert_allclose(found.load_n, loads, atol=0.02 * wanted.peak_load_n)
    assert found.stress_state.plastic_strain > 0.03


def notched(axis=0, sign=1):
    """A bar with a waist in its fifth layer, and an empty row beside it."""
    fill = np.ones((8, 4, 3))
    fill[4], fill[:, 3] = 0.5, 0
    fill[4, 0, 0] = 0.2
    return block(fill, axis, sign)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_bar_breaks_at_its_waist_in_tension_and_in_compression(sign):
    part = notched(sign=sign)
    run, last = loaded(part, BRITTLE)
    assert run.outcome is Outcome.FRACTURED
    assert run.load_n[-1] < run.peak_load_n / 2 <= run.load_n[-2]
    assert run.displacement_mm[run.load_n.argmax()] < run.break_displacement_mm <= last.strain
    assert set(np.unravel_index(run.broken, part.fill.shape)[0]) == {4}
    assert sign * run.stress_state.triaxiality > 1 / 3
    assert sign * run.stress_state.lode > 0.8

    assert last.strain == run.displacement_mm[-1]
    np.testing.assert_array_equal(np.flatnonzero(last.dead), run.broken)
    assert not last.displacement[0].any()
    np.testing.assert_allclose(last.displacement[-1, :4, :, 0] * MM, sign * last.strain)
    assert last.displacement[-1, :4, :, 1].any()
    for field in (last.damage[:, 3], last.stress[:, 3], last.displacement[:, 4]):
        assert not field.any()


@pytest.mark.slow
def test_a_cantilever_breaks_at_its_root():
    part = block(np.ones((8, 4, 2)), axis=1, sign=-1)
    run, _ = loaded(part, BRITTLE)
    assert run.outcome is Outcome.FRACTURED
    assert np.unravel_index(run.broken, part.fill.shape)[0].max() <= 1


@pytest.mark.slow
def test_multigrid_gives_the_curve_of_the_direct_solver(monkeypatch):
    part, test = block(np.ones((24, 6, 5)), axis=2), {"max_displacement_mm": 0.3}
    direct, _ = loaded(part, SOUND, **test)
    monkeypatch.setattr(linear, "MAX_DIRECT_NODES", 0)
    multigrid, _ = loaded(part, SOUND, **test)
    assert multigrid.stress_state
    gap = np.interp(direct.displacement_mm, multigrid.displacement_mm, multigrid.load_n)
    assert 0 < np.abs(gap - direct.load_n).max() < 1e-3 * direct.peak_load_n


def test_a_run_that_does_not_converge_has_failed_and_says_where(monkeypatch):
    monkeypatch.setattr(newton, "_MAX_ITERATIONS", 0)
    run, _ = loaded(notched(), BRITTLE)
    assert (run.outcome, run.timed_out, run.break_displacement_mm) == (Outcome.FAILED, False, None)
    assert "no convergence at" in run.failure_reason


def test_a_region_that_touches_no_metal_is_refused():
    part = notched()
    voids = no_pores(part)
    voids[-1] = 1
    with pytest.raises(InputError, match="the moved region touches no metal"):
        loaded(part, BRITTLE, voids)


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_ranks_give_the_run_of_this_process(ranks):
    part, reached, snapshots = notched(), [], []
    wanted, wanted_last = loaded(part, BRITTLE)
    execution = Execution(ranks=ranks, on_progress=reached.append, on_snapshot=snapshots.append)
    run = launcher.load(part, no_pores(part), BRITTLE, TEST, execution)
    assert run.outcome is Outcome.FRACTURED
    assert reached == list(run.displacement_mm)
    assert run.core_seconds > 0
    np.testing.assert_allclose(run.load_n, wanted.load_n, rtol=1e-3)
    np.testing.assert_array_equal(run.broken, wanted.broken)
    assert run.break_displacement_mm == pytest.approx(wanted.break_displacement_mm, rel=1e-3)
    assert vars(run.stress_state) == pytest.approx(vars(wanted.stress_state), rel=1e-3)
    (last,) = snapshots
    np.testing.assert_allclose(last.plastic_strain, wanted_last.plastic_strain, atol=1e-3)


def test_a_run_that_is_out_of_time_has_failed():
    part = notched()
    run = launcher.load(part, no_pores(part), BRITTLE, TEST, Execution(time_limit_seconds=0.01))
    assert (run.outcome, run.timed_out) == (Outcome.FAILED, True)
    assert run.failure_reason == "the time limit of 0.01 s ran out at a displacement of 0 mm"

    order = PartOrder(part=part, voids=no_pores(part), material=BRITTLE, test=TEST, deadline=0)
    run = PartSolver(order, MPI.COMM_SELF, lambda _: None).load()
    assert (run.outcome, run.timed_out, len(run.load_n)) == (Outcome.FAILED, True, 2)
