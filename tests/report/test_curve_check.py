"""The check of the whole curve, and the bound on unmeasured pores."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from porecal.calibration.measurements import Measurements
from porecal.study.file.study_file import parse_study
from porecal.study.results.curve_check import check_curves
from porecal.study.results.pore_bound import pore_bounds
from porecal.study.results.rows import SpecimenRow
from porecal.study.waves import extended_if_rough
from porecal.tensile.quantities import Quantities

STRAIN = np.linspace(0, 0.2, 2001)
STRESS = np.minimum(200_000 * STRAIN, 600 + 1000 * STRAIN)
POINTS = Quantities(yield_strain=0.004, ultimate_strain=0.15, failure_strain=0.2)
SPECIMENS = [SpecimenRow("a", POINTS, np.array([STRAIN, k * STRESS]), ()) for k in (0.9, 1, 1.1)]


def runs(stress, rows=None):
    return [SimpleNamespace(curve_to_fracture=np.array([STRAIN, stress])[:, :rows])] * 4


def test_a_curve_that_meets_every_point_but_sags_between_them_is_warned_of():
    sag = np.interp(STRAIN, [0.004, 0.02, 0.06], [0, 130, 0])
    check = check_curves(SPECIMENS, runs(STRESS - sag))
    assert check.summary["largest_error"] == pytest.approx(-130 / 620, rel=0.01)
    assert check.summary["at_strain"] == pytest.approx(0.02, rel=0.02)
    assert "%) too low at 2" in check.warning
    # Where the sag is 3 % of the stress.
    start, end = re.search(r"from ([\d.]+) % to ([\d.]+) %", check.warning).groups()
    assert (float(start), float(end)) == pytest.approx((0.624, 5.40), rel=0.02)


def test_a_close_curve_is_not_warned_of_whatever_it_does_past_the_peak():
    check = check_curves(SPECIMENS, runs(np.where(STRAIN > 0.151, 0.5, 1.025) * STRESS))
    assert check.summary["largest_error"] == pytest.approx(0.025)
    assert check.warning is None


def test_simulations_that_break_before_the_peak_count_as_carrying_nothing():
    assert check_curves(SPECIMENS, runs(STRESS, rows=1000)).summary["largest_error"] == -1


@pytest.mark.parametrize(("last_row", "is_warned"), [(290, False), (260, False), (200, True)])
def test_bars_that_break_at_their_peak_may_do_so_a_little_sooner_in_the_model(last_row, is_warned):
    def brittle(row):
        points = Quantities(
            yield_strain=0.004, ultimate_strain=STRAIN[row], failure_strain=STRAIN[row]
        )
        return SpecimenRow("a", points, np.array([STRAIN, STRESS]), ())

    simulated = [brittle(last_row + step) for step in (-60, -20, 0, 20, 60)]
    check = check_curves([brittle(row) for row in (230, 310, 360)], simulated)
    assert (check.warning is not None) == is_warned
    assert check.summary["to_strain"] == pytest.approx(0.03 if is_warned else STRAIN[last_row])


def test_a_table_has_no_curve_to_check():
    assert check_curves([SpecimenRow("a", POINTS, np.empty((2, 0)), ())], runs(STRESS)) is None


def scattered(count, **variations):
    scores = stats.zscore(np.arange(count), ddof=1)
    return Measurements(tuple(variations), 1 + np.outer(scores, list(variations.values())))


def test_pores_cannot_explain_a_strength_that_scatters_beside_a_steady_ductility():
    bounds = pore_bounds(scattered(11, yield_stress=0.05, failure_strain=0.05))
    # The table's F for 10 and 10 degrees of freedom.
    assert bounds == {"yield_stress": pytest.approx(2.978 * 0.16**2, rel=1e-3), "failure_strain": 1}
    assert pore_bounds(scattered(11, yield_stress=0.01, failure_strain=0.2))["yield_stress"] == 1
    assert pore_bounds(scattered(11, yield_stress=0.05)) == {"yield_stress": 1}


def test_pores_may_explain_all_the_strength_of_bars_that_break_while_elastic():
    strain = np.linspace(0.004, 0.007, 30)
    data = Measurements(("ultimate_stress", "failure_strain"), np.c_[110_000 * strain, strain])
    assert pore_bounds(data)["ultimate_stress"] == 1


def test_waves_are_added_only_while_the_surrogate_is_rough_and_the_budget_lasts():
    study = parse_study("[surrogate]\nruns = [40, 20]\nmost_runs = 110")
    data = scattered(11, failure_strain=0.2)
    rough, smooth = {"failure_strain": 0.11}, {"failure_strain": 0.09}
    assert extended_if_rough(study, data, 1, rough).runs == [40, 20]
    assert extended_if_rough(study, data, 2, smooth).runs == [40, 20]
    for wave in (2, 3, 4):
        study = extended_if_rough(study, data, wave, rough)
    assert study.runs == [40, 20, 20, 20]
    unlimited = parse_study("[surrogate]\nruns = [40, 20]")
    assert extended_if_rough(unlimited, data, 2, rough).runs == [40, 20]


@pytest.mark.parametrize(
    ("keys", "is_measured"),
    [
        ("", False),
        ("porosity = 0.01\ncorrelation_length_um = 40", False),
        ("porosity = 0.01\ncorrelation_length_um = 40\ncrust_um = 0", True),
        ("porosity = 0.01\ncorrelation_length_um = 40\ncrust_um = 0\nmeasured = false", False),
        ("measured = true", True),
    ],
)
def test_pores_are_not_measured_while_any_of_their_amounts_is_the_papers(keys, is_measured):
    assert parse_study(f"[porosity]\n{keys}").porosity.is_measured == is_measured
