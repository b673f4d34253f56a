"""The handbook methods, against CMH-17-1G's worked examples and values from cmstatr 0.9.1."""

import numpy as np
import pytest

import porecal
from porecal.basis import fitted, ordered, screening

pytestmark = pytest.mark.filterwarnings("ignore::porecal.PorecalWarning")

# CMH-17-1G section 8.3.11.1.1, by batch, as cmstatr's validation vignette quotes it.
ETW = """
106.357525 105.898733 88.4640082 103.901744 80.2058219 109.199597 61.0139431
99.3207107 115.861770 82.6133082 85.3690411 115.801622 44.3217741 117.328077 88.6782903
107.676986 108.960241 116.122640 80.2334815 106.145570 104.667866 104.234953"""
ETW2 = """
99.0239966 103.341238 100.302130 98.4634133 92.2647280 103.487693 113.734763
108.172659 108.426732 116.260375 121.049610 111.223082 104.574843 103.222552
99.3918538 87.3421658 102.730741 96.3694916 99.5946088 97.0712407"""

# Of `synthetic`, by count. For B and then A: normal, lognormal, Weibull, rank or Hanson-Koopmans,
# and ANOVA. Then the three tests of fit, ADK and Levene's F. At 320 cmstatr's Weibull overflows.
CMSTATR = {
    9: "80.7774 81.7725 77.7877 67.7451 81.7282 68.477 71.9892 60.1184 40.2141 70.0823 "
    "0.683052 0.603668 0.822044 0.88 0.780729",
    17: "84.5753 85.0898 82.8536 78.9274 84.8963 74.1046 76.3879 67.3608 56.2099 74.6521 "
    "0.544139 0.408473 0.806879 0.397 0.493798",
    28: "85.5313 85.8985 83.8295 81.8489 85.6842 75.5174 77.4723 68.6921 59.8455 75.7805 "
    "0.55726 0.361606 0.802908 0.6 0.321628",
    29: "84.76 85.1833 82.9794 82 84.9754 74.4948 76.6117 67.5245 60.3975 74.8659 "
    "0.536405 0.344743 0.799537 0.4925 0.673697",
    100: "86.3984 86.4551 85.2628 84.5 77.7531 76.5559 78.0129 70.4836 60.9871 61.8466 "
    "0.213155 0.0215385 0.932854 2.175 0.0991331",
    320: "87.2456 87.2197 nan 85.9 77.7152 77.7878 79.0214 nan 70.9 61.6245 "
    "0.000837747 5.20569e-07 0.948132 5.9 0.0642231",
}
# hk_ext_z_j_opt for 2 to 28 specimens.
UPPER_RANKS = "2 3 4 4 5 5 6 6 6 7 7 7 8 8 8 9 9 9 9 10 10 10 10 11 11 11 11"
REACHES = (
    "35.177 7.8587 4.5052 4.1007 3.0644 2.8575 2.3824 2.2529 2.1367 1.897 1.8141 1.7377 1.5992 "
    "1.5404 1.4854 1.398 1.3535 1.3115 1.2716 1.2177 1.1842 1.1522 1.1215 1.0868 1.0603 1.0349 "
    "1.0103"
)


def numbers(text):
    return np.array(text.split(), float)


def close_to(expected):
    return pytest.approx(expected, rel=0.005)


def design_of(batches):
    rows = [
        {"specimen": f"{group}-{i}", "group": group, "ultimate_stress": value}
        for group, values in enumerate(batches, 1)
        for i, value in enumerate(values, 1)
    ]
    return porecal.allowables(rows)["ultimate_stress"]


def example(text):
    return [numbers(line) for line in text.strip().splitlines()]


def synthetic(count):
    index = np.arange(count)
    weibull = (-np.log((index + 1) * 0.6180339887 % 1)) ** (1 / 14)
    values = np.round(100 * weibull + 3 * (index % 3), 1)
    return [values[group::3] for group in range(3)]


def test_the_worked_example_whose_batches_pool():
    found = design_of(example(ETW))
    assert (found["b_basis"], found["a_basis"]) == close_to((37.9, 13.0))
    assert found["method"] == "Hanson-Koopmans"
    assert found["pooling"]["adk"] == close_to(0.793)
    assert found["pooling"]["same_population"]
    fits = [found["methods"][name] for name in ("normal", "lognormal", "weibull")]
    assert [each["fit_p"] for each in fits] == close_to([0.006051, 0.000307, 0.0219])
    assert all(each["contradicted"] for each in fits)
    assert [each["specimen"] for each in found["outliers"]] == ["2-6", "3-4"]
    assert found["count"] == 22
    assert [screening.critical_residual(count) for count in (8, 7)] == close_to([2.127, 2.020])


def test_the_worked_example_whose_batches_differ():
    found = design_of(example(ETW2))
    assert (found["b_basis"], found["a_basis"]) == close_to((63.2, 34.6))
    assert found["method"] == "ANOVA"
    assert (found["pooling"]["adk"], found["pooling"]["levene_f"]) == close_to((3.024, 0.123))
    assert not found["pooling"]["same_population"]
    assert found["to_raise"].startswith("More groups")


def test_means_and_deviations_give_the_anova_of_their_specimens():
    rows = [
        {"ultimate_stress": v.mean(), "ultimate_stress_sd": v.std(ddof=1), "count": len(v)}
        for v in example(ETW2)
    ]
    found = porecal.allowables(rows)["ultimate_stress"]
    assert (found["b_basis"], found["a_basis"], found["count"]) == close_to((63.2, 34.6, 20))
    assert found["sd"] == pytest.approx(numbers(ETW2).std(ddof=1))
    assert set(found["methods"]) == {"normal", "anova"}


@pytest.mark.parametrize("count", CMSTATR)
def test_every_method_agrees_with_cmstatr(count):
    found = design_of(synthetic(count))
    methods, ours = found["methods"], []
    for key in ("b_basis", "a_basis"):
        *laws, rank, extrapolated, anova = (each[key] for each in methods.values())
        assert (rank is None) != (extrapolated is None)
        ours += [*laws, rank or extrapolated, anova]
    ours += [methods[name]["fit_p"] for name in ("normal", "lognormal", "weibull")]
    ours += [found["pooling"]["adk"], found["pooling"]["levene_f"]]
    expected = numbers(CMSTATR[count])
    known = ~np.isnan(expected)
    assert np.array(ours)[known] == close_to(expected[known])
    assert found["pooling"]["same_population"] == (count < 320)


def test_every_small_sample_has_cmstatrs_hanson_koopmans_b_basis():
    for count, rank, reach in zip(
        range(2, 29), numbers(UPPER_RANKS), numbers(REACHES), strict=True
    ):
        found = ordered.hanson_koopmans_basis(np.exp(np.arange(count) / count), 0.1)
        assert count * np.log(found) / (rank - 1) == pytest.approx(1 - reach, abs=2e-4 * reach)


def test_a_large_weibull_sample_has_the_asymptotic_bound():
    count = 10_000
    values = (-np.log((np.arange(count) + 0.5) / count)) ** (1 / 14)
    # The variance of the fitted quantile's logarithm, from Fisher's information.
    w = np.log(-np.log(0.9))
    error = np.sqrt((1.1087 - 0.5140 * w + 0.6079 * w**2) / count)
    assert 14 * np.log(fitted.weibull_basis(values, 0.1)) == pytest.approx(
        w - 1.645 * error, abs=2e-3
    )
