"""Parts on the voxel engine, against closed forms and against their own symmetries."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from porecal.errors import InputError
from porecal.material.parameters import Material
from porecal.material.uniform_bar import uniaxial_response
from porecal.simulation.execution import Execution
from porecal.simulation.part import Part, PartTest
from porecal.simulation.parts import load_part
from porecal.simulation.tension import Outcome
from porecal.simulation.voxel.lanes import WIDTH
from porecal.simulation.voxel.part import runner, solver
from porecal.simulation.voxel.part.layout import Layout, corners_of

BRITTLE, SOUND = Material(N3=100, N1=100, eta0=0.01), Material(phi0=0, N1=0, N3=0)
IDEAL = SOUND.with_values(H=0, kappa0=0, f=1e6, n=1)
MM = 0.5


def block(fill, axis=0, sign=1, along=0):
    """Held at one end of the axis `along`, and moved at the other."""
    held = np.zeros(np.add(fill.shape, 1), bool)
    np.moveaxis(held, along, 0)[0] = True
    moved, fill = np.flip(held, along), fill.astype(np.float32)
    return Part(fill=fill, element_mm=MM, held=held, moved=moved, axis=axis, sign=sign)


def notched():
    fill = np.ones((20, 9, 5))
    fill[11:13, :3], fill[11:13, 3] = 0, 0.4
    return block(fill)


def loaded(part, material, voids=None, threads=1, **test):
    snapshots = []
    execution = Execution(threads=threads, on_snapshot=snapshots.append)
    run = load_part(part, voids, material, PartTest(**test), execution=execution)
    return run, *snapshots


def stiffness(part, material, voids=None):
    run, _ = loaded(part, material, voids, max_displacement_mm=1e-4)
    return run.load_n[-2] / run.displacement_mm[-2]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.tuples(*[st.integers(1, 40)] * 2, st.integers(1, 5)), st.floats(0.01, 1), st.integers(0))
def test_every_element_finds_its_own_eight_nodes(shape, density, seed):
    rng = np.random.default_rng(seed)
    metal = (rng.random(shape) < density).transpose(rng.permutation(3))
    metal[0, 0, 0] = True
    layout = Layout.of(metal)
    elements, nodes = layout.elements, layout.nodes
    assert (layout.outward(elements.unpack(elements.pack(layout.inward(metal)))) == metal).all()
    labels = np.arange(1, np.prod(nodes.shape) + 1).reshape(nodes.shape)
    packed = nodes.pack(labels).ravel()
    for lane, sheet, fibre in itertools.product((0, 1), repeat=3):
        first = nodes.address(elements.first + np.array([[0], [sheet], [fibre]])) + lane
        found = packed[(first[:, None] + np.arange(WIDTH))[elements.is_used]]
        wanted = labels[tuple(np.add(elements.positions, [[lane], [sheet], [fibre]]))]
        assert (found == wanted).all()


def test_a_frame_stores_its_metal_and_not_its_box():
    metal = np.zeros((200, 200, 200), bool)
    metal[:, :4, :4] = metal[:4, :, :4] = metal[:4, :4, :] = True
    layout = Layout.of(metal)
    assert len(layout.elements) * WIDTH < metal.size / 200
    assert len(layout.nodes) * WIDTH < 4 * corners_of(metal).sum()


@pytest.mark.parametrize(("axis", "sign"), [(0, 1), (1, -1), (2, 1)])
def test_layers_of_any_fill_and_voids_are_springs_in_series(axis, sign):
    material, rng = SOUND.with_values(nu=0), np.random.default_rng(axis)
    shares, fractions = rng.uniform(0.05, 1, WIDTH), rng.uniform(0, 0.3, WIDTH)
    fill, voids = (
        np.moveaxis(np.tile(layers[:, None, None], (1, 2, 3)), 0, axis)
        for layers in (shares, fractions)
    )
    wanted = material.E * 6 * MM / np.sum(1 / (shares * (1 - fractions)))
    found = stiffness(block(fill, axis, sign, along=axis), material, voids)
    assert found == pytest.approx(wanted, rel=2e-3)


@pytest.mark.parametrize("length", [60, 240])
def test_a_cantilever_is_as_stiff_as_timoshenkos(length):
    material, span, depth, width = SOUND.with_values(nu=0), length * MM, 12 * MM, 2 * MM
    bending = span**3 / (3 * material.E * width * depth**3 / 12)
    shear = span / (5 / 6 * material.shear_modulus * width * depth)
    found = stiffness(block(np.ones((length, 12, 2)), axis=1), material)
    assert found == pytest.approx(1 / (bending + shear), rel=0.01)


def test_a_cantilever_yields_as_an_ideally_plastic_beam():
    """Its plastic zone grows from the load of first yield, and becomes a hinge at 1.5 times it."""
    span, depth, width = 192 * MM, 12 * MM, MM
    first_yield = IDEAL.Y * width * depth**2 / 6 / span
    deflection = first_yield * span**3 / (3 * IDEAL.E * width * depth**3 / 12)
    loads = np.array([1.1, 1.25, 1.4])
    deflections = deflection * (5 - (3 + loads) * np.sqrt(3 - 2 * loads)) / loads**2
    run, _ = loaded(block(np.ones((192, 12, 1)), axis=1), IDEAL, max_displacement_mm=2 * deflection)
    found = np.interp(deflections, run.displacement_mm, run.load_n)
    # Hourglass springs and the clamp make it stronger. The manual allows 5 % at this depth.
    assert found / (loads * first_yield) - 1 == pytest.approx(0.025, abs=0.025)
    assert run.is_quasi_static


@pytest.mark.parametrize("rate", [1e-3, 1.0])
def test_a_long_bar_finds_the_speed_of_its_strain_rate(rate):
    """The grip stiffens about one of its 60 layers."""
    material, length = Material(), 60 * MM
    part = block(np.full((60, 2, 2), 0.7))
    run, _ = loaded(part, material, strain_rate=rate, max_displacement_mm=0.04 * length)
    wanted = uniaxial_response(material, run.displacement_mm / length, rate).stress
    np.testing.assert_allclose(run.load_n, 0.7 * 4 * MM**2 * wanted, rtol=0.01)
    assert run.speed_mm_per_s == pytest.approx(rate * length, rel=0.05)
    assert (run.outcome, run.displacement_mm[-1]) == (Outcome.UNBROKEN, 0.04 * length)
    assert (run.break_displacement_mm, run.broken.size, run.has_peaked) == (None, 0, False)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_stress_state_tells_tension_from_compression(sign):
    run, fields = loaded(block(np.ones((16, 4, 4)), sign=sign), SOUND, max_displacement_mm=0.16)
    assert run.stress_state.triaxiality == pytest.approx(sign / 3, abs=0.03)
    assert run.stress_state.lode == pytest.approx(sign, abs=0.03)
    assert fields.displacement[-1, ..., 0] == pytest.approx(sign * 0.16 / MM, rel=1e-4)
    assert not fields.displacement[0].any()
    section = fields.stress[10, ..., 0, 0].sum() * MM**2 * (1 - sign * 0.02)
    assert section == pytest.approx(sign * run.load_n[-1], rel=0.01)


def test_a_thin_layer_yields_in_pure_shear():
    part = block(np.ones((1, 200, 3)), axis=1)
    run, _ = loaded(part, IDEAL, max_displacement_mm=0.01 * MM)
    assert run.load_n[-1] == pytest.approx(IDEAL.Y / 3**0.5 * 600 * MM**2, rel=0.01)
    assert (run.stress_state.triaxiality, run.stress_state.lode) == pytest.approx((0, 0), abs=0.05)


@pytest.mark.parametrize("axes", [(1, 2, 0), (2, 0, 1), (0, 2, 1)])
def test_turning_a_part_and_adding_empty_space_changes_no_result(axes):
    part, pads = notched(), [(3, 0), (0, 17), (2, 1)]
    grids = {name: getattr(part, name).transpose(axes) for name in ("fill", "held", "moved")}
    padded = {name: np.pad(grid, pads) for name, grid in grids.items()}
    other = replace(part, **padded, axis=axes.index(0))
    (run, fields), (turned, turned_fields) = (
        loaded(each, BRITTLE, max_displacement_mm=0.08) for each in (part, other)
    )
    assert turned.load_n[-1] == pytest.approx(run.load_n[-1], rel=2e-3)
    stress = fields.stress.transpose(*axes, 3, 4)[..., axes, :][..., axes]
    stress = np.pad(stress, [*pads, (0, 0), (0, 0)])
    np.testing.assert_allclose(turned_fields.stress, stress, atol=0.03 * abs(stress).max())


def test_a_notched_part_breaks_at_its_notch_whatever_the_steps_and_threads():
    part = notched()
    run, fields = loaded(part, BRITTLE)
    assert run.outcome is Outcome.FRACTURED and run.has_peaked and run.is_quasi_static
    along = np.unravel_index(run.broken, part.fill.shape)[0]
    assert run.broken.size >= 5 and np.isin(along, range(9, 15)).all()
    assert (np.flatnonzero(fields.dead) == run.broken).all()
    finer, _ = loaded(part, BRITTLE, step_refinement=4)
    assert run.peak_load_n == pytest.approx(finer.peak_load_n, rel=0.005)
    assert run.break_displacement_mm == pytest.approx(finer.break_displacement_mm, rel=0.06)
    for threads in (2, 5):
        np.testing.assert_array_equal(loaded(part, BRITTLE, threads=threads)[0].load_n, run.load_n)


def test_a_slender_beam_that_cracks_does_not_overshoot_its_peak():
    """Its load still climbs, and its spring-back is slow."""
    part = block(np.ones((48, 6, 3)), axis=1)
    run, finer = (loaded(part, BRITTLE, step_refinement=each)[0] for each in (1, 6))
    assert run.has_peaked and run.peak_load_n == pytest.approx(finer.peak_load_n, rel=0.02)


def test_a_column_buckles_at_eulers_load():
    """Its pushed end cannot turn. Four elements are 3 % too soft in elastic bending."""
    length, depth, width = 120 * MM, 4 * MM, 6 * MM
    euler = np.pi**2 * SOUND.E * (width * depth**3 / 12) / length**2
    part = block(np.ones((120, 4, 6)), sign=-1)
    run, _ = loaded(part, SOUND.with_values(nu=0), max_displacement_mm=0.1)
    assert run.is_quasi_static and run.peak_load_n == pytest.approx(0.97 * euler, rel=0.02)


def test_a_run_that_inertia_held_back_is_not_called_quasi_static(monkeypatch):
    monkeypatch.setattr(solver, "_APPROACH_STEPS", ())
    run, _ = loaded(block(np.ones((120, 4, 6)), sign=-1), SOUND)
    assert not run.is_quasi_static and run.inertia_share > 0.1


def test_damping_does_not_feed_the_shortest_waves():
    """With one dead element every batch is damped, and its ringing must not break the rest."""
    part, voids = block(np.ones((16, 4, 3)), axis=1), np.zeros((16, 4, 3))
    voids[2, 0, 1] = 0.499
    sound, _ = loaded(part, SOUND, voids > 0, max_displacement_mm=2)
    run, _ = loaded(part, SOUND, voids, max_displacement_mm=2, step_refinement=4)
    assert run.broken.size == 1 and run.load_n[-1] == pytest.approx(sound.load_n[-1], rel=0.02)


def test_too_light_a_mass_fails_the_run_and_breaks_nothing(monkeypatch):
    monkeypatch.setattr(runner, "MASS_MARGIN", 0.5)
    (run,) = loaded(notched(), BRITTLE)
    assert (run.outcome, run.broken.size) == (Outcome.FAILED, 0)
    assert "diverged" in run.failure_reason


def test_a_run_out_of_time_says_so():
    execution = Execution(time_limit_seconds=1e-9)
    run = load_part(notched(), None, BRITTLE, PartTest(), execution=execution)
    assert run.outcome is Outcome.FAILED and run.timed_out


def test_loose_metal_carries_nothing_and_a_cut_part_is_refused():
    part, voids = block(np.ones((8, 5, 2))), np.zeros((8, 5, 2), bool)
    voids[:, 1], voids[4, 0] = True, True
    wanted = SOUND.E * 6 * MM / 8
    assert stiffness(part, SOUND.with_values(nu=0), voids) == pytest.approx(wanted, rel=2e-3)
    voids[4] = True
    with pytest.raises(InputError, match="does not join"):
        loaded(part, SOUND, voids)
