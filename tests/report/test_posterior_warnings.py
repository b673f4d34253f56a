"""Each warning about a posterior on both sides of its threshold, with draws that are known."""

import math
from dataclasses import replace

import numpy as np
import pytest
from report.known_results import MIDDLE, SCATTER, allowable, prediction, surrogate, true_value

from porecal.calibration.diagnostics import Diagnostics
from porecal.calibration.measurements import Measurements
from porecal.calibration.posterior import Posterior, prior_for
from porecal.calibration.posterior_warnings import (
    allowable_warnings,
    drift_warnings,
    fit_warnings,
    ranking_warnings,
)
from porecal.calibration.ranking import Candidate
from porecal.calibration.settings import SamplerSettings

NAMES = ("yield_stress", "failure_strain")
SOUND = Diagnostics(np.array([1.0, 1.01]), np.array([600.0, 900.0]), 600)


def measured(count=36, with_strain=None, left_out=()):
    values = [MIDDLE[n] + SCATTER[n] * np.linspace(-1.7, 1.7, count) for n in NAMES]
    values[1][with_strain or count :] = np.nan
    return Measurements(NAMES, np.column_stack(values), left_out)


def posterior_with(
    data=None, realizations=37, likelihood="pooled", diagnostics=SOUND, stress=None, **draws
):
    """100 draws that deserve no warning. `stress` changes the prediction of yield stress."""
    model = surrogate(realizations)
    prior = prior_for(model, data or measured(), ["kappa0"], likelihood)
    draws = {"kappa0": np.linspace(390, 410, 100), "phi0": 0.1, "delta_kappa0": 50} | draws
    columns = [np.broadcast_to(draws.get(name, 1.0), 100) for name in prior.names]
    table, steps = np.column_stack(columns).reshape(2, 5, 10, -1), range(1020, 1101, 20)
    r_hat, ess = (np.resize(each, len(columns)) for each in (diagnostics.r_hat, diagnostics.ess))
    diagnostics = replace(diagnostics, r_hat=r_hat, ess=ess)
    found = Posterior(model, prior, likelihood, SamplerSettings(), table, steps, diagnostics)
    known = {name: prediction(name) for name in NAMES}
    vars(found)["predictions"] = known | {
        "yield_stress": prediction("yield_stress", **stress or {})
    }
    return found


def share_at(count, value, usual):
    return np.where(np.arange(100) < count, value, usual)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"stress": {"gap": 0.49}},
        {"stress": {"gap": -0.74}, "data": measured(16)},
        {"stress": {"gap": 0.49}, "data": measured(400)},
        {"stress": {"ratio": 1.49}},
        {"stress": {"ratio": 0.68}},
        {"stress": {"model": 0.51}},
        {"stress": {"pores": 0.33}, "realizations": 29},
        {"stress": {"pores": 0.8}, "realizations": 30},
        {"phi0": share_at(14, 0.2, 0.1)},
        {"phi0": 0.189},
        {"delta_kappa0": share_at(29, 195, 50), "kappa0": 400},
        {"pore_scale_yield_stress": math.exp(1.9 / 6)},
        {"likelihood": "mixture", "realizations": 360},
        {"data": measured(10)},
        {"data": measured(with_strain=10)},
    ],
)
def test_just_within_each_threshold_there_is_no_warning(changes):
    assert fit_warnings(posterior_with(**changes)) == []


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (
            {"diagnostics": replace(SOUND, r_hat=np.array([1.0, 1.0123]))},
            "in 1100 steps: R-hat is up to 1.012 (at most 1.01 passes) and the effective sample "
            "size down to 600 (at least 600 passes)",
        ),
        ({"diagnostics": replace(SOUND, ess_needed=640)}, "down to 600 (at least 640 passes)"),
        (
            {"stress": {"gap": 0.6}},
            "misses yield_stress: it predicts 1024 where the specimens average 1000, 0.6 standard",
        ),
        ({"stress": {"gap": -0.8}, "data": measured(16)}, "predicts 968 where"),
        ({"stress": {"ratio": 1.51}}, "scatter of yield_stress is 1.51 times the specimens'"),
        ({"stress": {"ratio": 0.66}}, "scatter of yield_stress is 0.66 times the specimens'"),
        ({"stress": {"model": 0.49}}, "less than half of the variance of yield_stress. "),
        (
            {"stress": {"pores": 0.34}, "realizations": 26},
            "of yield_stress. With 26 realizations their standard deviation is only known to "
            "about 20%",
        ),
        ({"phi0": share_at(16, 0.191, 0.1)}, "of phi0 presses on its upper bound, 0.2, so"),
        (
            {"delta_kappa0": share_at(30, 90, 50), "kappa0": 300},
            "of kappa0 ± delta_kappa0 presses on its lower bound, 200, so",
        ),
        ({"pore_scale_yield_stress": math.exp(2.1 / 6)}, "scatter yield_stress more than"),
        ({"pore_scale_failure_strain": math.exp(-2.1 / 6)}, "scatter failure_strain less than"),
        (
            {"likelihood": "mixture", "realizations": 359},
            "its 359 realizations for the whole population, so with 36 specimens",
        ),
        ({"likelihood": "shared"}, "The shared likelihood"),
        ({"data": measured(9)}, "There are only 9 specimens"),
        ({"data": measured(with_strain=9)}, "Only 9 specimens have failure_strain"),
        ({"data": measured(left_out=("yield_strain",))}, "Under 3 specimens have yield_strain,"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_just_past_each_threshold_there_is_that_warning_alone(changes, expected):
    (warning,) = fit_warnings(posterior_with(**changes))
    assert expected in warning


def test_only_a_bound_that_can_be_moved_is_to_be_widened():
    (at_zero,), (above,) = (fit_warnings(posterior_with(phi0=value)) for value in (0.001, 0.199))
    assert at_zero.endswith("lower bound, 0, so the bound shapes the result.")
    assert above.endswith("Widen the range if it can be widened.")


def test_a_mean_out_of_reach_is_told_with_the_least_that_the_ranges_give():
    least = sum(true_value("yield_stress", 200, k) for k in range(37)) / 37
    (warning,) = fit_warnings(posterior_with(stress={"gap": 3}))
    assert (
        f"No values within the ranges give less than {least:.0f}. It is held back by the lower "
        "bound of kappa0, 200."
    ) in warning


@pytest.mark.parametrize("shift", [0.9, 1.1, -1.1])
def test_drift_is_judged_on_the_most_of_the_fewer_realizations(shift):
    posterior = posterior_with()
    final, sd = posterior.parameters, np.linspace(390, 410, 100).std(ddof=1)

    def moved(sds):
        return final | {"kappa0": replace(final["kappa0"], mean=400 + sds * sd)}

    found = list(drift_warnings(posterior, {27: moved(shift), 9: moved(5)}))
    expected = "of kappa0 moves by over its standard deviation between 27 and 37 realizations"
    assert [expected in text for text in found] == [True] * (abs(shift) > 1)


def test_an_undecided_ranking_is_told_with_its_shares_of_the_evidence():
    def warnings(*odds, errors=(0.1, 0.1, 0.1)):
        names = [("kappa0", "phi0"), (), ("phi0",)]
        rows = zip(names, odds, errors, strict=True)
        return list(ranking_warnings([Candidate(n, 0, math.log(k), e) for n, k, e in rows]))

    assert warnings(91, 6, 3) == []
    (close,) = warnings(89, 8, 3)
    assert "kappa0 with phi0, has a probability of 89%, and the next, none, of 8%" in close
    assert warnings(95, 4.5, 0.5, errors=(0.1, 0.49, 3)) == []
    (rough,) = warnings(95, 3, 2, errors=(0.1, 0.2, 0.7))
    assert "only known to ±0.7" in rough


def test_withheld_basis_values_are_listed_by_their_reason():
    def warnings(*reasons):
        none = {"a_basis": None, "b_basis": None}
        found = {n: allowable(n, withheld=r, **none) for n, r in zip(NAMES, reasons, strict=True)}
        told = allowable_warnings(found, measured())
        return [text.removeprefix("The posterior gives no basis values for ") for text in told]

    assert warnings("", "") == []
    assert warnings("why", "why") == ["yield_stress, failure_strain: why."]
    assert warnings("one", "other") == ["yield_stress: one.", "failure_strain: other."]
