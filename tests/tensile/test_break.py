"""The break of synthetic curves that are built to end at a known point."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from porecal.tensile.curve.landmarks import Rules
from porecal.tensile.curve.measured import measure
from porecal.tensile.options import ReadOptions
from porecal.tensile.reading import read_specimens

MISREADS = Path(__file__).with_name("misreads")
MODULUS, STRENGTH = 200e3, 1000.0


def read(name, **options):
    (specimen,) = read_specimens([MISREADS / f"{name}.csv"], ReadOptions(**options))
    return specimen.quantities


def break_of(strain, stress, time=None, **options):
    found = measure(strain, stress, time, ReadOptions(**options)).quantities
    return found.failure_strain, found.failure_stress


@pytest.mark.parametrize(
    ("name", "standard", "load_train"),
    [
        ("necking-on-crosshead", (0.118, 650), (0.081, 897)),
        ("necking-on-extensometer", (0.0532, 640), (0.0367, 884)),
        ("overshoot-at-break", (0.0804, 1020), (0.110, 904)),
    ],
)
def test_misread_breaks(name, standard, load_train):
    found = read(name)
    assert (found.failure_strain, found.failure_stress) == pytest.approx(standard, rel=2e-3)
    found = read(name, rules=Rules(load_train_stiffness=0.05))
    assert (found.failure_strain, found.failure_stress) == pytest.approx(load_train, rel=6e-3)


@dataclass(frozen=True)
class Bar:
    """It yields at 80 % of its strength, peaks, and loses `neck_loss` of the load in its neck."""

    elongation: float = 0.1
    uniform_share: float = 0.5
    neck_loss: float = 0.25

    @property
    def last_stress(self):
        return STRENGTH * (1 - self.neck_loss)

    @property
    def spare_compliance(self):
        """With this much more, the strain would run back at the neck's end: the bar would snap."""
        neck = self.elongation * (1 - self.uniform_share) / (2 * self.neck_loss * STRENGTH)
        return neck - 1 / MODULUS

    def last_strain(self, compliance=0.0):
        return self.elongation + self.last_stress * (1 / MODULUS + compliance)

    def curve(self, rows=600, compliance=0.0):
        share = np.linspace(0, 1, rows)
        past = share - self.uniform_share
        scale = np.where(
            past < 0, 0.2 / self.uniform_share**2, self.neck_loss / (1 - self.uniform_share) ** 2
        )
        elastic = np.linspace(0, 0.8, 40, endpoint=False)
        stress = STRENGTH * np.append(elastic, 1 - scale * past**2)
        plastic = np.append(0 * elastic, self.elongation * share)
        return plastic + stress * (1 / MODULUS + compliance), stress


def broken(strain, stress, rows=1, travel=0.0, rest=0.0):
    """The load falls to `rest` over `rows`, while the strain moves on by `travel`."""
    share = np.arange(1, rows + 1) / rows
    falling = stress[-1] + (rest - stress[-1]) * share
    return np.append(strain, strain[-1] + travel * share), np.append(stress, falling)


bars = st.builds(Bar, st.floats(0.03, 0.6), st.floats(0.2, 0.75), st.floats(0.01, 0.7)).filter(
    lambda bar: bar.spare_compliance > 0.5 / MODULUS
)
collapse_rows = st.integers(1, 8)


@given(bars, collapse_rows, st.floats(0, 1))
def test_a_break_stays_put_on_a_softer_machine(bar, rows, softness):
    compliance = softness * min(0.7 * bar.spare_compliance, 9 / MODULUS)
    found = break_of(*broken(*bar.curve(compliance=compliance), rows, 1e-4))
    assert found == pytest.approx((bar.last_strain(compliance), bar.last_stress), rel=2e-3)


@given(bars, collapse_rows, st.integers(0, 1000), st.floats(0, 2), st.floats(0, 2e-5))
def test_a_break_stays_put_in_noise(bar, rows, seed, stress_noise, strain_noise):
    strain, stress = broken(*bar.curve(), rows, 1e-4)
    random = np.random.default_rng(seed)
    found = break_of(random.normal(strain, strain_noise), random.normal(stress, stress_noise))
    assert found[0] == pytest.approx(bar.last_strain(), rel=0.01)
    assert found[1] == pytest.approx(bar.last_stress, abs=0.02 * STRENGTH)


@given(bars, st.integers(40, 20_000), st.floats(0, 0.005), st.booleans())
def test_a_break_stays_put_at_any_logging_rate(bar, rows, collapse_share, is_timed):
    inside = max(round(collapse_share * rows), 1)
    strain, stress = broken(*bar.curve(rows), inside, bar.elongation * inside / rows)
    found = break_of(strain, stress, np.arange(strain.size, dtype=float) if is_timed else None)
    assert found == pytest.approx((bar.last_strain(), bar.last_stress), rel=2e-3)


@given(bars, st.integers(2, 30), st.integers(4, 18), st.booleans())
def test_a_neck_that_is_logged_more_sparsely_is_no_collapse(bar, every, sparse_rows, is_timed):
    strain, stress = bar.curve(3000)
    rows = np.arange(strain.size)[::-1]
    kept = np.flatnonzero((rows % every == 0) | (rows > every * sparse_rows))
    time = np.append(kept, kept[-1] + 1.0) if is_timed else None
    found = break_of(*broken(strain[kept], stress[kept]), time)
    assert found == pytest.approx((bar.last_strain(), bar.last_stress), rel=2e-3)


@given(bars, st.integers(4, 60), st.floats(0.2, 1), st.booleans())
def test_an_extensometer_that_swings_out_and_back_adds_nothing(bar, rows, reach, is_timed):
    strain, stress = broken(*bar.curve(6000), rows)
    strain[-rows:] += reach * bar.elongation * np.sin(np.pi * np.arange(1, rows + 1) / rows)
    found = break_of(strain, stress, np.arange(strain.size, dtype=float) if is_timed else None)
    assert found == pytest.approx((bar.last_strain(), bar.last_stress), rel=2e-3)


@pytest.mark.parametrize("ends_in_fracture", [True, False])
@pytest.mark.parametrize("rows", [2, 4, 9])
def test_an_extensometer_that_flies_off_adds_nothing(rows, ends_in_fracture):
    found = break_of(*broken(*Bar().curve(), rows, 0.06), ends_in_fracture=ends_in_fracture)
    assert found == pytest.approx((Bar().last_strain(), Bar().last_stress))


@pytest.mark.parametrize("rest", [150, 400])
def test_halves_that_go_on_rubbing_add_nothing(rest):
    rubbing = broken(*broken(*Bar().curve(), 2, 3e-4, rest), 300, 0.05, 0.9 * rest)
    assert break_of(*rubbing) == pytest.approx((Bar().last_strain(), Bar().last_stress))


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("rows", [15, 60, 200])
def test_a_collapse_of_many_rows_at_a_standing_strain(rows, noise):
    strain, stress = broken(*Bar().curve(20 * rows), rows)
    random = np.random.default_rng(0)
    found = break_of(random.normal(strain, 5e-6 * noise), random.normal(stress, noise))
    assert found == pytest.approx((Bar().last_strain(), Bar().last_stress), rel=0.015)


def test_a_brittle_bar_breaks_before_a_collapse_of_many_rows():
    bar = Bar(0.004, 0.9, 0.001)
    found = break_of(*broken(*bar.curve(), 60, 4e-4))
    assert found == pytest.approx((bar.last_strain(), bar.last_stress), rel=2e-3)


def test_with_no_sudden_drop_the_break_is_at_a_tenth_of_the_load():
    strain, stress = Bar(0.2, 0.3, 1.0).curve(5000)
    at_a_tenth = 0.2 * (0.3 + 0.7 * np.sqrt(0.9)) + 100 / MODULUS
    found = break_of(strain, stress, ends_in_fracture=False)
    assert found == pytest.approx((at_a_tenth, 100), rel=6e-3)


@pytest.mark.parametrize("rows", [25, 600])
def test_a_deep_neck_alone_is_no_fracture(rows):
    assert break_of(*Bar(neck_loss=0.7).curve(rows), ends_in_fracture=False) == (None, None)


@pytest.mark.parametrize("is_timed", [True, False])
@pytest.mark.parametrize(("rows", "rest"), [(1, 740), (1, 600), (2, 550), (3, 520)])
def test_a_leap_adds_nothing_where_the_record_stops_before_the_load_halves(rows, rest, is_timed):
    strain, stress = broken(*Bar().curve(), rows, 0.03, rest)
    found = break_of(strain, stress, np.arange(strain.size, dtype=float) if is_timed else None)
    assert found == pytest.approx((Bar().last_strain(), Bar().last_stress))


def test_a_last_row_that_was_logged_late_is_no_leap():
    strain, stress = Bar().curve()
    kept = np.append(np.arange(strain.size - 30), strain.size - 1)
    found = break_of(strain[kept], stress[kept], kept.astype(float))
    assert found == pytest.approx((Bar().last_strain(), Bar().last_stress))


@pytest.mark.parametrize("is_timed", [True, False])
@pytest.mark.parametrize("swings", [3, 4, 5])
@pytest.mark.parametrize("rows", [12, 30])
def test_an_extensometer_that_rings_adds_nothing(rows, swings, is_timed):
    strain, stress = broken(*Bar().curve(3000), rows, 1e-3)
    share = np.arange(1, rows + 1) / rows
    strain[-rows:] += 0.02 * (1 + share) * np.sin(swings * np.pi * share)
    found = break_of(strain, stress, np.arange(strain.size, dtype=float) if is_timed else None)
    assert found == pytest.approx((Bar().last_strain(), Bar().last_stress), rel=2e-3)


def test_a_swing_far_back_is_no_second_test():
    strain, stress = Bar().curve()
    swing = np.array([0.04, 0.005, 0.06, 0.1]), np.array([700, 620, 540, 0])
    found = break_of(np.append(strain, swing[0]), np.append(stress, swing[1]))
    assert found == pytest.approx((Bar().last_strain(), Bar().last_stress))


def test_a_brittle_bar_gains_no_yield_from_a_leap_of_many_rows():
    strain = np.linspace(0, 0.003, 800)
    found = measure(*broken(strain, MODULUS * strain, 25, 0.004), None, ReadOptions()).quantities
    assert (found.failure_strain, found.failure_stress) == pytest.approx((0.003, 600))
    assert found.yield_stress is None
