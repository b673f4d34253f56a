"""Each of a study's warnings comes when it should, alone, and with the right numbers."""

import math
from dataclasses import replace

import numpy as np
import pytest
from report.known_results import SCATTER, checks, results_with, run, scans, specimens

from porecal.simulation.tension import Outcome
from porecal.study.results.study_warnings import all_warnings
from porecal.tensile.quantities import Quantities

FAILED, UNBROKEN = Outcome.FAILED, Outcome.UNBROKEN


def the_warning(*study, **changes):
    (warning,) = all_warnings(results_with(*study, **changes))
    return warning


def test_a_sound_study_has_no_warning():
    assert all_warnings(results_with()) == []


def test_the_warnings_of_its_parts_are_passed_on():
    parts = {
        "warnings": ["posterior"],
        "mesh_warnings": ["mesh"],
        "scans": scans(warnings=["scan"]),
    }
    noted = specimens(5, notes=("A doubt.",))
    assert all_warnings(results_with(**parts, specimens=noted)) == [
        "posterior",
        "mesh",
        "scan",
        "bar-1, bar-2, bar-3 and 2 more: A doubt.",
    ]


def test_a_section_that_is_partly_the_papers_names_those_sizes():
    section = "[specimen]\nwidth_mm = 1\nthickness_mm = 1\n"
    assert "partly the paper's, with length_mm = 4.005." in the_warning(section)
    assert all_warnings(results_with(section + "length_mm = 4")) == []


def test_void_fractions_come_with_the_elements_size():
    warning = the_warning("[simulation]\nelements = [24, 6, 6]", coarsening="fraction")
    assert f"each element of {4005 / 24:.0f} µm" in warning


@pytest.mark.parametrize(
    ("waves", "lost", "expected"),
    [
        ([1, 1, 1, 2, 2], [1, 1], "None is among the 6 runs near the posterior."),
        ([1, 1, 2, 2, 2, 3], [2, 1], "None is among the 5 runs near the posterior."),
        ([1, 1, 1], [1], "None is among the 4 runs near the posterior."),
        ([1, 1, 1, 2], [1, 2, 2], "The posterior lies near 2 of them, and may be biased."),
    ],
)
def test_failed_runs_are_counted_and_only_a_later_last_wave_is_near(waves, lost, expected):
    failed = [run(w, outcome=FAILED, failure_reason=f"cause {i}") for i, w in enumerate(lost)]
    training = [*failed, *map(run, waves)]
    warning = the_warning(training=training, checks=checks(wave=waves[-1] + 1))
    assert warning.startswith(
        f"{len(lost)} of {len(lost) + len(waves) + 4} simulations failed, and were left out "
        f"(the first: cause 0). {expected}"
    )


@pytest.mark.parametrize(
    ("late", "count", "fix"),
    [
        (0, "", "Raise step_refinement, or narrow the ranges."),
        (
            1,
            " 1 of them ran out of time.",
            "Raise time_limit_minutes. Raise step_refinement, or narrow the ranges.",
        ),
        (3, " 3 of them ran out of time.", "Raise time_limit_minutes."),
    ],
)
def test_the_advice_on_failed_checks_follows_their_cause(late, count, fix):
    failed = [run(3, outcome=FAILED, failure_reason="why", timed_out=i < late) for i in range(3)]
    assert the_warning(checks=checks() + failed) == (
        f"3 of 23 simulations failed, and were left out (the first: why).{count} The posterior "
        f"lies near 3 of them, and may be biased. {fix}"
    )


def test_unbroken_runs_are_counted_apart_from_failed_ones_and_from_the_cross_check():
    training = [run(1, outcome=FAILED), *[run(wave, outcome=UNBROKEN) for wave in (1, 1, 2)]]
    results = results_with(
        "[simulation]\nmax_strain = 0.35", training=training, repeats=checks()[:2]
    )
    failed, unbroken = all_warnings(results)
    assert failed.startswith("1 of 8 simulations failed")
    assert failed.endswith("None is among the 5 runs near the posterior.")
    assert unbroken.startswith("3 of 8 simulations reached max_strain = 0.35 unbroken.")
    assert unbroken.endswith("near 1 of them, and may be biased. Raise max_strain.")


def test_each_repeat_is_compared_with_its_own_check():
    repeats = checks("yield_stress", [0, 0.02 * checks()[1].quantities.yield_stress])
    assert "differ in yield_stress by up to 2 %" in the_warning(repeats=repeats)


@pytest.mark.parametrize(
    ("validated_mpa", "errors_mpa"),
    [(19, [19, -19, 19, -19]), (21, [4, -4, 4, -4]), (4, [0, 0, 0, -44]), (4, [0, 0, 0, 38])],
)
def test_a_surrogate_is_rough_where_either_error_passes_half_the_scatter(validated_mpa, errors_mpa):
    results = results_with(
        surrogate_rmse={"yield_stress": validated_mpa}, checks=checks("yield_stress", errors_mpa)
    )
    validated, fresh = validated_mpa / 40, math.sqrt(sum(e * e for e in errors_mpa) / 4) / 40
    expected = (
        f"The surrogate of yield_stress is rough: its error is {validated:.2f} of the specimens' "
        f"scatter by cross-validation, and {fresh:.2f} on fresh runs"
    )
    found = [text.partition(". Another")[0] for text in all_warnings(results)]
    assert found == [expected] * (max(validated, fresh) > 0.5)


def test_a_quantity_that_no_check_gave_is_called_unchecked():
    assert the_warning(checks=checks("failure_strain", [None] * 4)) == (
        "No simulation at the posterior gave failure_strain, so its prediction is unchecked."
    )


def test_a_rough_surrogate_is_called_so_even_if_no_check_gave_its_quantity():
    results = results_with(
        checks=checks("failure_strain", [None] * 4), surrogate_rmse={"failure_strain": 0.016}
    )
    unchecked, rough = all_warnings(results)
    assert "unchecked" in unchecked
    assert "rough: its error is 0.80 of the specimens' scatter by cross-validation. " in rough


def test_runs_that_end_before_yield_are_counted_without_the_failed_ones():
    brittle = run(1, errors={"yield_stress": None, "yield_strain": None})
    _, warning = all_warnings(
        results_with(training=[brittle, brittle, run(1, outcome=FAILED), run(2)])
    )
    assert warning.startswith("2 of 8 simulations ended before the yield offset.")


def test_a_pore_length_that_init_derived_from_the_scatter_is_called_an_assumption():
    # So little scatter gets the least length that `init` proposes, 15 µm.
    alike = specimens(10, scatter=SCATTER | {"failure_strain": 0.003})
    exact = {"surrogate_rmse": {"failure_strain": 0}, "specimens": alike}
    study = "[porosity]\ncorrelation_length_um = {}".format
    assert the_warning(study(15), **exact).startswith("correlation_length_um = 15 is what")
    measured = scans(taken={"correlation_length_um": 15})
    assert all_warnings(results_with(study(15), **exact, scans=measured)) == []
    assert all_warnings(results_with(study(16), **exact)) == []
    assert all_warnings(results_with(study(15))) == []


@pytest.mark.parametrize(("share", "is_warned_of"), [(0.029, False), (0.05, True)])
def test_a_mean_curve_that_is_off_is_told_in_stress_and_in_percent(share, is_warned_of):
    flat = np.array([[0, 0.002, 0.004, 0.03, 0.06], [0, 500, 1000, 1000, 1000]])
    low = [replace(check, curve=flat * [[1], [1 - share]]) for check in checks()]
    found = all_warnings(results_with(specimens=specimens(curve=flat), checks=low))
    assert ["is 50 MPa (5.0 %) too low" in text for text in found] == [True] * is_warned_of
    assert all("at strains from 0.6 % to 6 %" in text for text in found)


def test_a_study_of_no_strain_past_yield_does_not_vouch_for_its_peak():
    warning = the_warning(
        names=("yield_strain", "yield_stress"),
        specimens=[
            replace(
                each, quantities=Quantities(**each.quantities.as_dict() | {"failure_strain": None})
            )
            for each in specimens()
        ],
    )
    assert warning.endswith("Do not use the material past the measured strains.")
