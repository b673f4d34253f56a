"""A part's design value and chance of failure, against closed forms and known populations."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sampling_error import FALSE_ALARM
from scipy import stats

from porecal.study.parts.chances import Strengths, chance_of_failure, design_value
from porecal.study.parts.verdict import chance_in_words


def coupons(count=30, share=None, converged=True):
    return SimpleNamespace(count=count, b_basis_share=share, converged=converged)


def exactly(peaks):
    return Strengths(*np.tile(np.asarray(peaks, float), (3, 1)))


def normal(count, mean=1000, sd=30):
    scores = stats.norm.ppf((np.arange(count) + 0.5) / count)
    return exactly(mean + sd * scores / scores.std(ddof=1))


def test_endless_samples_give_the_handbooks_factor_for_the_number_of_coupons():
    # The normal B-basis factor is 2.355 for 10 specimens.
    found = design_value(normal(2000), coupons(10))
    assert found["b_basis_n"] == pytest.approx(1000 - 2.355 * 30, abs=0.05)
    assert found["bounds_n"]["rank"] > found["b_basis_n"] + 25


def test_at_its_normal_basis_the_chance_is_at_most_a_tenth():
    found = chance_of_failure(normal(2000), 1000 - 2.355 * 30, coupons(10))
    assert found["posterior_interval"][1] == pytest.approx(0.1, abs=0.001)
    assert found["interval"][1] > 5 * found["sampling_interval"][1]


def test_the_coupons_heavy_tail_caps_the_design_value():
    assert design_value(normal(100), coupons(share=0.8))["b_basis_n"] == pytest.approx(800)
    assert design_value(normal(100), coupons(share=0.8), 0.25)["b_basis_n"] == pytest.approx(640)


@pytest.mark.parametrize("samples", [pytest.param(30, marks=pytest.mark.slow), 300])
def test_the_claims_hold_where_samples_come_from_a_posterior_of_few_coupons(samples, random_seed):
    rng, trials, tested = np.random.default_rng(random_seed), 300, 8
    too_high = missed = 0
    for _ in range(trials):
        tests = rng.normal(1000, 30, tested)
        predictive = (
            tests.std(ddof=1) * (1 + 1 / tested) ** 0.5 * rng.standard_t(tested - 1, samples)
        )
        strengths = exactly(tests.mean() + predictive)
        too_high += design_value(strengths, coupons(tested))["b_basis_n"] > stats.norm.ppf(
            0.1, 1000, 30
        )
        missed += chance_of_failure(strengths, 940, coupons(tested))["interval"][
            1
        ] < stats.norm.cdf(-2)
    assert max(too_high, missed) <= stats.binom.isf(FALSE_ALARM / 2, trials, 0.05)


@pytest.mark.parametrize(("count", "words"), [(30, "below 1 in 10"), (300, "below 1 in 100")])
def test_a_chance_that_no_sample_resolves_is_only_bounded(count, words):
    found = chance_of_failure(normal(count), 100, coupons())
    assert found["interval"] == [0, pytest.approx(1 - 0.05 ** (1 / count))]
    assert (found["probability"], chance_in_words(found)) == (0, words)


def test_a_sample_that_stopped_short_of_the_load_is_undecided_and_widens_the_interval():
    whole = normal(30)
    cut = Strengths(*(each.copy() for each in (whole.peaks, whole.least, whole.most)))
    cut.peaks[-1], cut.least[-1], cut.most[-1] = np.nan, 0, np.inf
    found = chance_of_failure(cut, 500, coupons())
    assert (found["broke"], found["held"], found["undecided"]) == (0, 29, 1)
    assert found["interval"][1] == pytest.approx(0.1486, abs=1e-4)
    assert "may have been the weakest" in design_value(cut, coupons())["withheld"]


@pytest.mark.parametrize(
    ("count", "evidence", "reason"),
    [
        (7, coupons(), "8 finished"),
        (30, None, "no calibration"),
        (30, coupons(converged=False), "converge"),
    ],
)
def test_a_design_value_is_withheld_with_its_reason(count, evidence, reason):
    found = design_value(normal(count), evidence)
    assert found["b_basis_n"] is None
    assert reason in found["withheld"]


@given(st.lists(st.floats(1, 1e6), min_size=1, max_size=40), st.floats(1, 1e6), st.integers(2, 500))
def test_the_chance_lies_within_its_interval(peaks, load, count):
    found = chance_of_failure(exactly(peaks), load, coupons(count))
    low, high = found["interval"]
    assert 0 <= low <= found["probability"] == np.mean(np.less(peaks, load)) <= high <= 1
    assert chance_in_words(found)
