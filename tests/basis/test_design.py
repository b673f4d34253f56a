"""What the design values say of awkward specimens, all synthetic but for the real data's."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pytest
from report import known_results as known
from running import porecal as run
from scipy import stats

import porecal
from porecal.basis.ordered import has_heavier_tail
from porecal.basis.populations import has_two_clusters, separating_column
from porecal.errors import InputError
from porecal.study.results.study_warnings import all_warnings

pytestmark = pytest.mark.filterwarnings("ignore::porecal.PorecalWarning")


def normal(count, mean=1000, sd=20):
    return stats.norm.ppf((np.arange(count) + 0.5) / count, mean, sd)


def design_of(values=(), **groups):
    rows = [{"yield_stress": value} for value in values]
    rows += [{"yield_stress": v, "group": name} for name, own in groups.items() for v in own]
    found = porecal.allowables(rows)["yield_stress"]
    json.dumps(found, allow_nan=False)
    return found


def warned(found):
    return " ".join(found["warnings"])


def test_plain_specimens_get_their_lowest_and_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = design_of(values := normal(30))
    assert found["b_basis"] == values[0] > found["a_basis"]
    assert found["method"] == "rank (B), Hanson-Koopmans (A)"


@pytest.mark.parametrize("count", [5, 28, 30, 100, 299])
def test_the_stated_number_of_specimens_is_the_next_step(count):
    found = design_of(normal(count))
    for key, more in found["more_specimens"].items():
        ranks = [
            design_of(np.arange(1.0, n + 1))["methods"]["rank"][key] or 0
            for n in (count, count + more - 1, count + more)
        ]
        assert ranks[0] == ranks[1] == ranks[2] - 1
        assert f"{more} more specimen" in found["to_raise"]


def test_a_flawed_specimen_is_flagged_and_kept_and_puts_the_tails_in_doubt():
    with pytest.warns(porecal.PorecalWarning, match=r"kept: specimen 31 \(low\)"):
        found = design_of([*normal(30), 500])
    assert found["b_basis"] == 500
    assert "contradict a normal distribution" in warned(found)
    assert "recommended A-basis may be too high" in warned(found)


@pytest.mark.parametrize(
    ("values", "cause"),
    [([900], "one specimen"), ([900] * 40, "all values are equal"), ([900] * 9 + [901], "rounded")],
)
def test_no_scatter_gives_no_value(values, cause):
    found = design_of(values)
    assert found["b_basis"] is None
    assert cause in warned(found)


@pytest.mark.parametrize("seed", range(25))
def test_any_small_table_gives_ordered_values_whatever_its_unit_and_order(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 6, rng.integers(1, 5))
    groups = {f"g{i}": rng.integers(10, 10 + 1 + seed, size) for i, size in enumerate(sizes)}
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        found = design_of(**groups)
    other = design_of(**{name: 7 * own[::-1] for name, own in reversed(groups.items())})
    assert (found["a_basis"] or 0) <= (found["b_basis"] or 0) < found["mean"]
    assert (other["b_basis"] or 0) == pytest.approx(7 * (found["b_basis"] or 0), abs=1e-9)
    assert found["b_basis"] or found["warnings"]


def test_two_groups_that_differ_get_the_weaker_ones_values():
    found = design_of(flat=normal(200), upright=(weak := normal(30, 930)))
    assert (found["b_basis"], found["a_basis"]) == (weak[0], design_of(weak)["a_basis"])
    assert "16 more specimens of group upright" in found["to_raise"]
    assert "a third" in warned(found)
    assert design_of(a=normal(15), b=normal(16))["b_basis"] == normal(16)[0]


def test_one_weak_group_among_many_is_named():
    found = design_of(**{f"g{i}": normal(20, 1000 + i) for i in range(30)}, cold=normal(20, 900))
    assert "too high for group cold" in warned(found)


def test_a_group_that_lacks_a_quantity_is_not_covered():
    rows = [{"yield_stress": v, "group": "a"} for v in normal(9)]
    found = porecal.allowables([*rows, {"modulus": 2e5, "yield_stress": np.nan, "group": "b"}])
    assert "do not cover group b" in warned(found["yield_stress"])


def test_a_row_of_means_counts_its_specimens_and_gets_no_rank():
    row = {"yield_stress": 1000, "yield_stress_sd": 20, "ultimate_stress": 1100, "count": 400}
    found = porecal.allowables([row])
    own = found["yield_stress"]
    assert (own["count"], own["method"], [*own["methods"]]) == (400, "exponential tail", ["normal"])
    assert own["a_basis"] < 1000 - 20 * (np.log(100) - 1)
    assert found["ultimate_stress"]["b_basis"] is None
    assert "no deviation" in warned(found["ultimate_stress"])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "no specimen"),
        ([{"yield_stres": 1}], "yield_stress"),
        ([{"yield_stress": -1}], "positive"),
        ([{"yield_stress": "high"}], "numbers"),
        ([900, 910], "dictionaries"),
        ([{"yield_stress": 9, "yield_stress_sd": 1}], "count"),
        ([{"yield_stress": 9, "group": "a"}, {"yield_stress": 8}], "specimen 2 has no group"),
    ],
)
def test_bad_specimens_are_refused(rows, cause):
    with pytest.raises(InputError, match=cause):
        porecal.allowables(rows)


@pytest.mark.parametrize(("count", "gap"), [(4, 20), (15, 10), (100, 5)])
def test_two_clusters_are_seen_with_no_column(count, gap):
    assert "clusters" in warned(design_of([*normal(count), *normal(count, 1000 - 20 * gap)]))


@pytest.mark.parametrize("count", [8, 60])
def test_one_population_is_seldom_taken_for_several_or_for_too_heavy(count):
    rng, draws = np.random.default_rng(count), 150
    alarms = np.zeros(3)
    for values in 100 * rng.power(10, (draws, count)):
        columns = {"lot": rng.integers(2, size=count).astype(str)}
        named = separating_column(values, columns) is not None
        alarms += [has_two_clusters(values.round(1)), named, has_heavier_tail(values)]
    assert alarms.max() <= stats.binom.isf(1e-5, draws, 0.01)


@pytest.mark.slow
def test_the_command_names_the_column_and_then_groups_by_it(tmp_path):
    lines = [
        f"{i % 2},{side},{value:.1f}"
        for side, mean in (("left", 1000), ("right", 950))
        for i, value in enumerate(normal(30, mean))
    ]
    (table := tmp_path / "t.csv").write_text("\n".join(["shift,plate side,Rp0.2 (MPa)", *lines]))
    done = run("allowables", table)
    assert "--group 'plate side'" in done.stderr
    assert "offset of 0.002." in done.stderr
    assert done.stdout.split()[:8] == [
        "design",
        "to",
        "b_basis",
        "a_basis",
        "method",
        "count",
        "yield_stress",
        "917.1",
    ]
    printed = json.loads(run("allowables", table, "--group", "plate side", "--json").stdout)
    assert printed == porecal.allowables(porecal.read_curves(table, group="plate side"))
    assert printed["yield_stress"]["b_basis"] == 907.4


def test_files_that_differ_are_named_as_what_separates(tmp_path):
    for name, mean in (("a", 1000), ("b", 950)):
        (tmp_path / f"{name}.csv").write_text("\n".join(["UTS (MPa)", *map(str, normal(9, mean))]))
    found = porecal.allowables(porecal.read_curves(*sorted(tmp_path.iterdir())))
    assert "--group file" in warned(found["ultimate_stress"])


def test_a_study_warns_of_what_bears_on_its_design_values():
    rows = [replace(row, labels={"lot": str(i // 10)}) for i, row in enumerate(known.specimens(20))]
    assert "--group lot" in " ".join(all_warnings(known.results_with(specimens=rows)))


def test_real_mixtures_are_told_by_their_columns(real_data):
    found = porecal.allowables(porecal.read_curves(real_data / "printed" / "steel316l.csv"))
    assert "--group build" in warned(found["failure_strain"])
