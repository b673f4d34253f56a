"""The extractor against curves whose quantities are known in closed form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from porecal.errors import InputError
from porecal.tensile.curve.landmarks import Rules, find_landmarks
from porecal.tensile.quantities import QUANTITIES, Quantities

MODULUS = 100e3
LOAD_TRAIN = Rules(load_train_stiffness=0.05)


def arch(plastic):
    """Yields at 1000 MPa and peaks at 1100 MPa, at a plastic strain of 0.05."""
    return 1100 - 40e3 * (plastic - 0.05) ** 2


def curve(flow_stress, plastic_end, rows=800, elastic_rows=30):
    """An elastic line, a sharp knee, and unevenly spaced rows of flow_stress(plastic strain)."""
    plastic = plastic_end * np.linspace(0, 1, rows) ** 1.5
    elastic = np.linspace(0, flow_stress(0.0), elastic_rows, endpoint=False)
    stress = np.concatenate([elastic, flow_stress(plastic)])
    return np.concatenate([np.zeros(elastic_rows), plastic]) + stress / MODULUS, stress


def arch_quantities(offset=0.001, stiffness=0.05):
    # Travel is plastic + stress × (1 + 1/stiffness)/E, and is greatest where its slope is zero.
    snap = 0.05 + MODULUS / (1 + 1 / stiffness) / 80e3
    values = [MODULUS]
    for plastic in (offset, 0.05, snap):
        values += [plastic + arch(plastic) / MODULUS, arch(plastic)]
    return dict(zip(QUANTITIES, values, strict=True))


@given(st.integers(300, 3000), st.integers(10, 60), st.floats(-0.05, 0.05))
def test_closed_form_at_any_density_and_strain_shift(rows, elastic_rows, shift):
    strain, stress = curve(arch, 0.15, rows, elastic_rows)
    found = find_landmarks(strain + shift, stress, LOAD_TRAIN, ends_in_fracture=False)
    assert Quantities.of(found).as_dict() == pytest.approx(arch_quantities(), rel=2e-4)
    assert found.strain_origin == pytest.approx(shift, abs=1e-12)
    assert found.notes == ()
    assert {type(value) for value in Quantities.of(found).as_dict().values()} == {float}


def test_rules_move_the_yield_and_failure_points():
    found = find_landmarks(*curve(arch, 0.15), Rules(0.002, 0.02))
    assert Quantities.of(found).as_dict() == pytest.approx(arch_quantities(0.002, 0.02), rel=2e-4)


def test_a_load_trains_snap_does_not_jump_from_row_to_row():
    strain, stress = curve(arch, 0.15, rows=60)
    exact = arch_quantities()["failure_stress"]
    assert np.abs(stress[40:] - exact).min() > 2
    found = find_landmarks(strain, stress, LOAD_TRAIN)
    assert found.fracture.stress == pytest.approx(exact, abs=0.2)


@pytest.mark.parametrize("rows", [300, 3000])
@pytest.mark.parametrize(("saturation", "softening"), [(0.02, 300), (0.005, 1000), (5e-4, 2000)])
def test_lopsided_peak(saturation, softening, rows):
    def flow_stress(plastic):
        return 900 + 200 * (1 - np.exp(-plastic / saturation)) - softening * plastic

    plastic = saturation * np.log(200 / (saturation * softening))
    found = Quantities.of(find_landmarks(*curve(flow_stress, 0.15, rows)))
    exact = plastic + flow_stress(plastic) / MODULUS
    assert found.ultimate_strain == pytest.approx(exact, rel=0.01)


def test_peak_at_the_knee():
    found = Quantities.of(find_landmarks(*curve(lambda plastic: 1000 - 800 * plastic, 0.1)))
    assert found.ultimate_strain == pytest.approx(0.01, rel=0.005)
    assert (found.ultimate_stress, found.yield_stress) == pytest.approx((1000, 999.2))


def test_noisy_plateau_beats_its_highest_sample():
    strain, stress = curve(arch, 0.12, rows=3000)
    noisy = stress + np.random.default_rng(0).normal(0, 1, (20, stress.size))
    fitted = np.array([Quantities.of(find_landmarks(strain, s)).ultimate_strain for s in noisy])
    assert np.abs(fitted - 0.061).max() < 1e-3 < np.abs(strain[noisy.argmax(1)] - 0.061).max()


def test_modulus_of_a_metal_that_hardens_fivefold():
    found = Quantities.of(find_landmarks(*curve(lambda plastic: 150 + 1200 * plastic, 0.5)))
    assert (found.modulus, found.yield_stress) == pytest.approx((MODULUS, 151.2))


def test_rounded_knee():
    def strain_at(stress):
        return stress / MODULUS + 0.002 * (stress / 500) ** 20

    stress = np.linspace(0, 620, 400)
    exact = brentq(lambda s: strain_at(s) - s / MODULUS - 0.001, 1, 600)
    found = Quantities.of(find_landmarks(strain_at(stress), stress))
    assert (found.modulus, found.yield_stress) == pytest.approx((MODULUS, exact), rel=1e-4)


def test_slack_gaps_and_rows_in_and_after_the_collapse_change_nothing():
    strain, stress = curve(arch, 0.1)
    clean = Quantities.of(find_landmarks(strain, stress))
    end = strain[-1]
    messy = find_landmarks(
        np.concatenate([[-0.01, np.nan, -0.005], strain, end + np.array([1e-4, 2e-4, 0.1, 0.3])]),
        np.concatenate([[0.2, 0.1, np.nan], stress, [800, 600, 3, 0]]),
        ends_in_fracture=False,
    )
    assert Quantities.of(messy).as_dict() == pytest.approx(clean.as_dict())
    assert (clean.failure_strain, clean.failure_stress) == pytest.approx((end, 1000))
    assert messy.notes == ()


def test_curve_with_no_collapse():
    strain, stress = curve(arch, 0.1)
    assert "taken to end in fracture" in find_landmarks(strain, stress).notes[0]
    unbroken = Quantities.of(find_landmarks(strain, stress, ends_in_fracture=False))
    assert (unbroken.failure_strain, unbroken.failure_stress) == (None, None)
    assert unbroken.ultimate_strain == pytest.approx(0.061, rel=1e-3)


def test_load_still_rising():
    found = Quantities.of(find_landmarks(*curve(arch, 0.04), ends_in_fracture=False))
    known = [name for name, value in found.as_dict().items() if value is not None]
    assert known == ["modulus", "yield_strain", "yield_stress"]


def test_brittle_specimen_has_no_yield_point():
    strain = np.linspace(0, 0.004, 50)
    found = Quantities.of(find_landmarks([*strain, 0.0042, 0.0043], [*(MODULUS * strain), 230, 0]))
    assert found.yield_stress is None
    assert (found.failure_strain, found.failure_stress) == pytest.approx((0.004, 400))


def test_unrecorded_elastic_part_gives_no_modulus():
    plastic = np.linspace(0.01, 0.1, 10)
    found = Quantities.of(find_landmarks([0, *plastic], [0, *arch(plastic)]))
    assert (found.modulus, found.yield_stress, found.ultimate_stress) == (None, None, 1100)


STRAIN, STRESS = curve(arch, 0.1)


@pytest.mark.parametrize(
    ("strain", "stress", "cause"),
    [
        ([], [], "only 0 rows"),
        (STRAIN, STRESS[1:], "same length"),
        (-STRAIN, -STRESS, "negative"),
        (STRAIN, 0 * STRESS, "zero"),
        (STRAIN[::-1], STRESS[::-1], "order of recording"),
        (STRAIN, np.random.default_rng(0).uniform(0, 100, STRAIN.size), "no tensile curve"),
        (STRAIN[40:], STRESS[40:], "starts under load"),
    ],
)
def test_no_tensile_curve(strain, stress, cause):
    with pytest.raises(InputError, match=cause):
        find_landmarks(strain, stress)


@pytest.mark.parametrize("key", ["offset", "load_train_stiffness"])
@pytest.mark.parametrize("value", [0, -1, 2, float("nan")])
def test_bad_rules(key, value):
    with pytest.raises(InputError, match=key):
        Rules(**{key: value})


@pytest.mark.filterwarnings("error")
@given(st.lists(st.tuples(st.floats(0, 0.01), st.floats(-20, 100)), min_size=5, max_size=40))
def test_any_rising_walk_gives_finite_numbers_or_a_refusal(steps):
    try:
        found = Quantities.of(find_landmarks(*np.cumsum(steps, axis=0).T))
    except InputError:
        return
    assert all(value is None or 0 < value < np.inf for value in found.as_dict().values())
    assert found.failure_stress <= found.ultimate_stress
