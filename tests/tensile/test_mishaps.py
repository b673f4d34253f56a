"""A synthetic test that goes wrong as real ones do keeps its quantities, or loses them openly."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from porecal.tensile.curve.landmarks import find_landmarks
from porecal.tensile.curve.measured import measure
from porecal.tensile.options import ReadOptions
from porecal.tensile.quantities import Quantities
from porecal.tensile.reading import read_specimens

MODULUS = 200e3
PLASTIC = np.concatenate([np.zeros(100), np.linspace(0, 0.1, 900)])
STRESS = np.concatenate([np.linspace(0, 990, 100), 1100 - 40e3 * (PLASTIC[100:] - 0.05) ** 2])
STRAIN = PLASTIC + STRESS / MODULUS
TRUTH = Quantities.of(find_landmarks(STRAIN, STRESS)).as_dict()


def measured(strain, stress, time=None, **options):
    return measure(strain, stress, time, ReadOptions(**options))


def truth_without(*names, rel=1e-3):
    return {k: None if k in names else pytest.approx(v, rel=rel) for k, v in TRUTH.items()}


LOSSES = {
    "blank": lambda rest: rest * np.nan,
    "frozen": lambda rest: 0 * rest + rest[0],
    "zero": lambda rest: 0 * rest,
    "closing slowly": lambda rest: np.maximum(rest[0] - 0.002 * np.arange(rest.size), 0),
    "at its stop": lambda rest: 0 * rest + 0.25,
    "restarting": lambda rest: rest - rest[0],
    "jumping ahead": lambda rest: rest + 0.02,
}


@pytest.mark.parametrize("noise", [0, 2e-6])
@pytest.mark.parametrize(("row", "lost"), [(300, ["ultimate_strain"]), (800, []), (960, [])])
@pytest.mark.parametrize("loss", LOSSES)
def test_a_lost_extensometer_invents_nothing(loss, row, lost, noise):
    strain = np.concatenate([STRAIN[:row], LOSSES[loss](STRAIN[row:])])
    found = measured(strain + np.random.default_rng(0).normal(0, noise, strain.size), STRESS)
    assert found.quantities.as_dict() == truth_without(
        "failure_strain", "failure_stress", *lost, rel=2e-3
    )
    assert "extensometer is taken off" in found.notes[-1]


def test_an_extensometer_lost_on_a_yield_plateau_finds_no_ultimate_point_there():
    stress = np.where((PLASTIC > 0.002) & (PLASTIC < 0.02), 960, STRESS)
    found = measured(np.where(PLASTIC < 0.015, STRAIN, np.nan), stress).quantities
    assert (found.ultimate_strain, found.ultimate_stress) == (None, STRESS.max())


@pytest.mark.parametrize("row", [300, 540, 800])
@pytest.mark.parametrize("lowest", [0.96, 0.02], ids=["pause", "unloading loop"])
def test_a_dip_changes_nothing(row, lowest):
    dip = STRESS[row] * np.interp(np.arange(60), [0, 40, 59], [1, lowest, 1])
    strain = np.insert(STRAIN, row + 1, PLASTIC[row] + dip / MODULUS)
    found = measured(strain, np.insert(STRESS, row + 1, dip))
    assert found.quantities.as_dict() == truth_without()
    assert "dips and recovers" in found.notes[0]


def unloaded_at(row):
    falling = np.linspace(STRESS[row], 0, 100)
    return np.append(STRAIN[:row], PLASTIC[row] + falling / MODULUS), np.append(
        STRESS[:row], falling
    )


def test_unloading_is_no_fracture():
    no_failure = "failure_strain", "failure_stress"
    assert measured(*unloaded_at(800)).quantities.as_dict() == truth_without(*no_failure)
    early = measured(*unloaded_at(300))
    assert early.quantities.ultimate_strain is early.quantities.failure_strain is None
    assert "only the greatest that the test reached" in early.notes[-1]
    assert measured(*unloaded_at(300), ends_in_fracture=False).quantities.ultimate_stress is None


def test_the_clock_tells_a_densely_logged_fracture_from_an_unloading():
    strain, stress = unloaded_at(999)
    for step, failure_strain in ((1e-3, pytest.approx(TRUTH["failure_strain"])), (1, None)):
        time = np.append(np.arange(999.0), 999 + step * np.arange(100))
        assert measured(strain, stress, time).quantities.failure_strain == failure_strain


@given(
    seed=st.integers(0, 1000),
    strain_noise=st.sampled_from([0, 1e-5, 5e-5]),
    stress_noise=st.sampled_from([0, 0.3, 2]),
    preload_rows=st.integers(0, 15),
    strain_logged_every=st.sampled_from([1, 3]),
)
def test_noise_preload_and_a_slower_strain_channel_are_no_mishap(
    seed, strain_noise, stress_noise, preload_rows, strain_logged_every
):
    random = np.random.default_rng(seed)
    strain = STRAIN - STRAIN[preload_rows] + random.normal(0, strain_noise, STRAIN.size)
    strain[np.arange(strain.size) % strain_logged_every > 0] = np.nan
    stress = STRESS + random.normal(0, stress_noise, STRESS.size)
    found = measured(strain[preload_rows:], stress[preload_rows:])
    assert found.quantities.as_dict() == truth_without(rel=0.06)
    assert len(found.notes) <= 1


def test_a_yield_point_between_distant_rows_is_called_rough():
    kept = (STRESS < 800) | (PLASTIC > 0.005)
    assert "rows around the yield point" in measured(STRAIN[kept], STRESS[kept]).notes[-1]


def test_a_spike_in_the_load_is_pointed_out():
    stress = np.where(np.arange(STRESS.size) == 400, 1200, STRESS)
    assert "spike" in measured(STRAIN, stress).notes[-1]


def misread(name):
    (specimen,) = read_specimens([Path(__file__).with_name("misreads") / f"{name}.csv"])
    return specimen.quantities


@pytest.mark.parametrize(
    ("name", "low", "high"), [("noisy-load-at-yield", 912, 916), ("small-dip-at-yield", 904, 910)]
)
def test_a_load_that_falls_as_it_crosses_the_offset_line_still_yields(name, low, high):
    found = misread(name)
    assert low <= found.yield_stress <= high
    assert found.yield_strain == pytest.approx(0.0058, abs=5e-5)


@pytest.mark.parametrize("strain_noise", [0, 1e-5])
@pytest.mark.parametrize("stress_noise", [1, 3])
def test_noise_costs_no_densely_logged_curve_its_yield_point(stress_noise, strain_noise):
    strain = np.linspace(0, STRAIN[-1], 40_000)
    stress = np.interp(strain, STRAIN, STRESS)
    for seed in range(20):
        random = np.random.default_rng(seed)
        noisy = random.normal(strain, strain_noise), random.normal(stress, stress_noise)
        found = measured(*noisy).quantities
        assert found.yield_stress == pytest.approx(TRUTH["yield_stress"], abs=4 * stress_noise)
        assert found.yield_strain == pytest.approx(TRUTH["yield_strain"], rel=0.01)


def test_a_sharp_yield_drop_across_the_offset_line_gives_a_yield_point():
    stress = np.where((PLASTIC > 0.0009) & (PLASTIC < 0.02), 900, STRESS)
    assert 900 <= measured(STRAIN, stress).quantities.yield_stress <= 1004


def test_a_slip_just_past_the_peak_leaves_the_ultimate_point():
    found = misread("slip-after-peak")
    assert found.ultimate_strain == pytest.approx(0.046, abs=5e-4)
    assert found.failure_strain is None


@pytest.mark.parametrize("noise", [0, 0.3, 1])
@pytest.mark.parametrize("row", [400, 500, 540, 570, 620, 680])
def test_the_ultimate_strain_near_a_slip_is_right_or_unknown(row, noise):
    strain = STRAIN + 0.02 * (np.arange(STRAIN.size) >= row)
    for seed in range(5):
        stress = np.random.default_rng(seed).normal(STRESS, noise)
        found = measured(strain, stress).quantities.ultimate_strain
        if found is not None or row >= (680 if noise else 620):
            assert found == pytest.approx(TRUTH["ultimate_strain"], rel=0.04)


def test_a_few_noisy_elastic_rows_cost_only_modulus_and_yield():
    found = misread("few-elastic-rows")
    assert (found.modulus, found.yield_strain, found.yield_stress) == (None, None, None)
    assert (found.ultimate_strain, found.ultimate_stress) == pytest.approx((0.234, 670), rel=0.01)
    assert (found.failure_strain, found.failure_stress) == pytest.approx((0.30, 647), rel=3e-3)


@pytest.mark.parametrize("elastic_rows", [3, 4, 6, 10])
def test_any_few_noisy_elastic_rows_leave_the_later_points(elastic_rows):
    kept = np.append(np.linspace(3, 95, elastic_rows).astype(int), np.arange(110, 1000, 7))
    for seed in range(50):
        strain = STRAIN[kept]
        strain[:elastic_rows] += np.random.default_rng(seed).normal(0, 6e-4, elastic_rows)
        found = measured(strain, STRESS[kept]).quantities
        assert found.ultimate_strain == pytest.approx(TRUTH["ultimate_strain"], abs=6e-3), seed
        assert found.failure_strain == pytest.approx(TRUTH["failure_strain"], abs=6e-3), seed


def test_a_slip_in_the_first_rows_leaves_the_strength():
    strain = STRAIN[::30] - 0.01 * (np.arange(34) >= 3)
    found = measured(strain, STRESS[::30])
    assert (found.quantities.modulus, found.quantities.ultimate_stress) == (
        None,
        STRESS[::30].max(),
    )
    assert "jumps before yield" in found.notes[0]


@pytest.mark.parametrize("row", [40, 300, 800])
@pytest.mark.parametrize("fault", ["strain at zero", "strain at its stop", "load at zero"])
def test_one_stray_reading_changes_nothing(fault, row):
    strain, stress = STRAIN.copy(), STRESS.copy()
    (stress if "load" in fault else strain)[row] = 0.25 if "stop" in fault else 0
    found = measured(strain, stress)
    assert found.quantities.as_dict() == truth_without()
    assert "Single readings" in found.notes[0]


@pytest.mark.parametrize("is_timed", [True, False])
@pytest.mark.parametrize(("slip", "rows"), [(0.004, 1), (0.01, 2), (0.01, 4), (0.02, 12)])
def test_a_jump_that_may_be_a_slip_is_pointed_out(slip, rows, is_timed):
    index = np.arange(STRAIN.size, dtype=float)
    strain = STRAIN + slip * np.clip((index - 700) / rows, 0, 1)
    notes = measured(strain, STRESS, index if is_timed else None).notes
    assert f"jumps by {slip} near 0.07" in notes[0]


def test_a_gap_in_the_log_or_a_faster_machine_is_no_jump():
    for kept in (np.r_[:700, 740:1000], np.r_[:250, 250:1000:25]):
        notes = measured(STRAIN[kept], STRESS[kept], kept.astype(float)).notes
        assert not any("jumps" in note for note in notes)
    assert not any("jumps" in note for note in measured(STRAIN[kept], STRESS[kept]).notes)


def test_serrations_are_no_jumps_and_no_strays():
    stress = STRESS - 40 * (PLASTIC > 0.01) * (1 - PLASTIC / 0.005 % 1)
    assert not any("jumps" in note or "Single" in note for note in measured(STRAIN, stress).notes)
