"""The recommended values hold their confidence. benchmarks/design_values.py draws more."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from sampling_error import FALSE_ALARM
from scipy import stats

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "design_values.py"
bench = SimpleNamespace(**runpy.run_path(str(BENCHMARK)))
DRAWS = 300


def least_coverage(claimed, checks):
    return stats.binom.ppf(FALSE_ALARM / checks, DRAWS, claimed) / DRAWS


@pytest.mark.parametrize("count", [30, 100])
def test_on_each_build_of_printed_steel(real_data, count):
    populations = bench.real_populations(real_data / "printed" / "steel316l.csv", "build")
    rng = np.random.default_rng(count)
    found = np.array([bench.scores(each, count, DRAWS, rng) for each in populations.values()])
    assert len(found) == 8
    assert found[:, 0, 0].min() >= least_coverage(0.95, len(found))
    (_, b_height), (a_coverage, a_height) = np.median(found, axis=0)
    assert a_coverage >= 0.9
    assert b_height >= 0.75
    assert a_height >= 0.6


@pytest.mark.parametrize("count", [8, 30])
@pytest.mark.parametrize("method", [None, bench.of_means])
def test_on_a_tail_that_defeats_the_normal_bound(count, method):
    rng = np.random.default_rng(count)
    population = rng.power(30, 50_000)
    coverage, height = bench.scores(population, count, DRAWS, rng, method).T
    assert coverage.min() >= least_coverage(0.95, 2)
    assert height.min() > 0.6
    assert bench.scores(population, count, DRAWS, rng, bench.normal_basis)[1, 0] < 0.7


def test_on_a_new_group():
    coverage, height = bench.scores_of_groups(5, 6, 2, DRAWS, np.random.default_rng(0)).T
    assert coverage.min() >= least_coverage(0.95, 2)
    assert height.min() > 0.5
