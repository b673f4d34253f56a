"""Each number in the report's opening sentences, against arithmetic done here."""

import math
from dataclasses import replace

import numpy as np
from report.known_results import (
    SCATTER,
    checks,
    prediction,
    results_with,
    run,
    scans,
    shares,
    specimens,
)
from scipy import stats

from porecal.calibration.ranking import Candidate
from porecal.report.findings import findings
from porecal.simulation.tension import Outcome
from porecal.tensile.quantities import QUANTITIES


def said(results, words):
    sentences = [
        text.replace("\u00a0", " ") for part in findings(results).values() for text in part
    ]
    return [text for text in sentences if words in text]


def test_the_sources_of_variance_are_told_largest_first_for_the_quantities_of_design():
    known = {
        "yield_stress": shares(pores=0.104, kappa0=0.696, phi0=0.004, noise=0.196),
        "failure_strain": shares(pores=0.996, kappa0=0.001, phi0=0.001, noise=0.002),
    }
    assert said(results_with(shares=known), "Of the variance") == [
        "Of the variance of yield stress, 70 % comes from kappa0, 20 % is unexplained and 10 % "
        "comes from visible pores.",
        "Of the variance of failure strain, over 99 % comes from visible pores.",
    ]


def test_a_study_with_no_quantity_of_design_tells_of_those_that_it_has():
    results = results_with(names=["yield_strain"])
    assert len(said(results, "Of the variance of yield strain, 60 %")) == 1
    assert len(said(results, "Yield strain: a B-basis of 0.")) == 1


def test_an_embedded_parameter_varies_by_its_standard_deviation_over_its_mean():
    # Skewed, and tied to the means, so that a mean for a median or a ratio of summaries would show.
    steps = np.linspace(0, 1, 101)
    means, ratios = 300 + 280 * steps**2, 0.1 + 0.8 * steps**3
    draws = {"kappa0": means, "phi0": 0.125 + 0 * steps}
    draws |= {"delta_kappa0": ratios * means, "delta_phi0": 0.001 + 0 * steps}
    xi = stats.beta(5, 5, loc=-1, scale=2).std()
    median, low, high = (round(100 * xi * ratios[index]) for index in (50, 5, 95))
    assert said(results_with(draws=draws), "varies between") == [
        f"The initial hardening, kappa0, averages {sum(means) / 101:.0f} MPa and varies between "
        f"specimens by {median} % of that (90 % interval: {low} % to {high} %).",
        "The initial hidden porosity, phi0, averages 0.125 and varies between specimens by "
        "under 1 % of that (90 % interval: under 1 % to under 1 %).",
    ]
    assert not said(results_with(), "varies between")


def test_the_probabilities_of_embeddings_are_their_shares_of_the_evidence():
    odds = {("kappa0", "phi0"): 13, (): 4, ("phi0",): 2, ("kappa0",): 1}
    ranking = [Candidate(names, -k, math.log(k) - 900, 0.1) for names, k in odds.items()]
    results = results_with(ranking=ranking)
    assert said(results, "choices") == [
        "Of 4 choices of what varies, the specimens favour kappa0 with phi0, with a probability "
        "of 65 %. Next is none, with 20 %."
    ]
    assert not said(results, "set by the study")
    assert said(results_with(), "set by the study")


def test_pores_that_no_scan_showed_are_called_so():
    assert said(results_with(), "No scan was read")
    assert not said(results_with(scans=scans()), "No scan was read")


def test_convergence_is_told_as_it_is():
    assert said(results_with(), "Sampling") == ["Sampling converged."]
    assert said(results_with(converged=False), "Sampling") == ["Sampling did not converge."]


def test_the_worst_mean_is_the_furthest_in_the_specimens_scatter_on_either_side():
    known = {
        "yield_stress": prediction("yield_stress", gap=0.3, ratio=1.25),
        "yield_strain": prediction("yield_strain", gap=-0.45, ratio=1.1),
        "failure_strain": prediction("failure_strain", gap=0.1, ratio=0.8),
    }
    (sentence,) = said(results_with(predictions=known), "worst mean")
    assert "that of yield strain, is 0.45 standard deviations" in sentence
    assert "Its scatter is 0.80 to 1.25 times theirs" in sentence


def test_the_surrogates_error_is_the_largest_in_scatter_over_the_checks_that_gave_it():
    fresh = [
        run(3, 250, 2, errors={"yield_stress": 9, "failure_strain": 0.002}),
        run(3, 580, 0, errors={"yield_stress": -9, "failure_strain": -0.014}),
        run(3, 300, 1, Outcome.UNBROKEN),
        run(3, 400, 1, Outcome.FAILED),
    ]
    error = math.sqrt((0.002**2 + 0.014**2) / 2) / 0.02
    assert said(results_with(checks=fresh), "fresh") == [
        f"On 2 fresh simulations, the surrogate's largest error is {error:.2f} of the specimens' "
        "scatter, in failure strain."
    ]
    (sentence,) = said(results_with(checks=checks("yield_stress", [12] * 5)), "fresh")
    assert "On 5 fresh simulations, the surrogate's largest error is 0.30 of" in sentence


def test_no_error_is_claimed_where_every_check_failed():
    assert not said(results_with(checks=[run(3, outcome=Outcome.FAILED)] * 4), "fresh")


def test_the_elements_size_is_the_length_over_their_number():
    study = "[specimen]\nlength_mm = 30\ndiameter_mm = 6\n[simulation]\nelements = [55, 11, 11]"
    results = results_with(study, coarsening="fraction")
    assert said(results, f"elements of {30_000 / 55:.0f} µm with fraction coarsening")


def test_the_findings_lead_with_the_specimens_own_design_values():
    # The lowest of 30 evenly spaced specimens lies 1.647 sd below their mean.
    question, answers = next(iter(findings(results_with(specimens=specimens(30))).items()))
    stress, strain, advice, meaning = (text.replace("\u00a0", " ") for text in answers)
    assert question == "What can you design to?"
    assert stress.startswith("Yield stress: a B-basis of 934.1 MPa and an A-basis of 8")
    assert strain.startswith("Failure strain: a B-basis of 6.71 % and an A-basis of 3.")
    assert strain.endswith("by rank (B), Hanson-Koopmans (A).")
    assert advice.startswith("16 more specimens would probably raise the B-basis, and 269 more")
    assert "90 % of specimens like these exceed a B-basis, and 99 % an A" in meaning


def test_a_design_value_that_is_missing_is_called_so():
    rows = [replace(row, group=str(i // 2)) for i, row in enumerate(specimens(6))]
    assert said(results_with(specimens=rows), "Failure strain: no B-basis and no A-basis, by ANOVA")


def test_pores_that_nobody_measured_get_a_bound_in_place_of_a_share():
    # Pores scatter yield stress by a known ratio of what they scatter failure strain, at most.
    # Three specimens give each variance two degrees of freedom, and F(2, 2) passes 19 in 5 %.
    ratio = QUANTITIES["yield_stress"].most_from_pores
    bound = 19 * (ratio * (0.02 / 0.1) / (150 / 1000)) ** 2
    results = results_with(
        measured=False,
        specimens=specimens(scatter=SCATTER | {"yield_stress": 150}),
        shares={"yield_stress": shares(pores=0.04, noise=0.96)},
    )
    assert said(results, "Pores explain") == [
        f"Pores explain at most {math.ceil(100 * bound)} % of the variance of yield stress. In "
        "the model, 96 % is unexplained.",
        "Pores explain at most 100 % of the variance of failure strain.",
    ]
    assert not said(results_with(), "Pores explain")


def test_the_mean_curves_are_compared_where_they_are_furthest_apart():
    measured = np.array([[0, 0.002, 0.004, 0.03, 0.06], [0, 500, 1000, 1000, 1000]])
    simulated = measured * [[1] * 5, [1, 1, 1.01, 1, 0.975]]
    fresh = [run(3, curve=simulated)] * 4
    (sentence,) = said(results_with(specimens=specimens(curve=measured), checks=fresh), "curve")
    assert "within 2.5 % of the mean measured one. It is furthest at 6 % strain." in sentence
    assert not said(results_with(), "curve")
