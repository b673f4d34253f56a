"""Full-size studies and installations. Each takes minutes."""

import csv
import json

import numpy as np
import pytest
from closed_form import XI
from engines import needs_dolfinx
from running import TINY_STUDY, porecal, summary_in
from sampling_error import FALSE_ALARM, assert_agrees
from scipy import stats

from porecal import generate, open_result, simulate
from porecal.tensile.quantities import CALIBRATED_NAMES

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::porecal.PorecalWarning")]


def assert_recovers(folder, truth, stratified_specimens=0):
    """Each parameter alone, and all together, which is far sharper across the ridge of H and R.

    Seven 90 % intervals would all hold the truth only half of the time.
    """
    result = open_result(folder)
    draws = np.array([result.draws[name].ravel() for name in truth])
    # A delta's posterior is skewed, and that of its logarithm is close to normal.
    logs, wanted = np.log(draws), np.log(list(truth.values()))
    gaps, covariance = logs.mean(axis=1) - wanted, np.cov(logs)
    assert gaps @ np.linalg.solve(covariance, gaps) < stats.chi2.isf(FALSE_ALARM / 2, len(truth))
    variances = np.diag(covariance)
    assert variances.max() < 0.25**2, "a posterior so wide would hold anything"
    if stratified_specimens:
        absent = np.array([luck_of_the_draw(name, truth) for name in truth]) / stratified_specimens
        # The chain gives a variance only to about a sixth, so no less than that is left.
        variances = np.maximum(variances - absent, variances / 6)
    assert_agrees(logs.mean(axis=1), wanted, np.sqrt(variances), checks=2)


def luck_of_the_draw(name, truth):
    """The variance that random ξ give the logarithm of an estimate, times their number."""
    if name.startswith("delta_"):
        return (XI.moment(4) / XI.var() ** 2 - 1) / 4
    return XI.var() * (truth.get(f"delta_{name}", 0) / truth[name]) ** 2


def test_the_demo_recovers_the_parameters_that_made_its_curves(tmp_path):
    porecal("example", tmp_path)
    porecal("run", tmp_path / "study.toml")
    summary = summary_in(tmp_path / "study-results")
    assert summary["converged"]
    assert summary["embed"] == ["kappa0", "phi0"]
    truth = json.loads((tmp_path / "truth.json").read_text())
    assert_recovers(tmp_path / "study-results", truth, summary["specimen_count"])


def test_auto_finds_another_truth_in_specimens_with_pores_of_their_own(tmp_path):
    truth = {"H": 7000, "R": 8, "kappa0": 350, "phi0": 0.12, "N3": 60}
    deltas = {"H": 1800, "kappa0": 100}
    rng, rows = np.random.default_rng(0), [",".join(CALIBRATED_NAMES)]
    for seed in range(2000, 2040):
        own = {name: truth[name] + d * (2 * rng.beta(5, 5) - 1) for name, d in deltas.items()}
        found = simulate(generate(seed, elements=(48, 12, 12)), truth | own).quantities
        rows.append(",".join(str(getattr(found, name)) for name in CALIBRATED_NAMES))
    (tmp_path / "synthetic.csv").write_text("\n".join(rows))
    porecal("example", tmp_path)
    study = tmp_path / "study.toml"
    study.write_text(study.read_text().replace("curves/*.csv", "synthetic.csv"))
    porecal("run", study)
    summary = summary_in(tmp_path / "study-results")
    assert summary["converged"]
    assert summary["embed"] == list(deltas)
    truth |= {f"delta_{name}": delta for name, delta in deltas.items()}
    assert_recovers(tmp_path / "study-results", truth)


def test_real_aluminium_is_matched_in_its_means_and_its_scatter(real_data, tmp_path):
    porecal("init", *sorted(real_data.glob("al6061/*.csv")), cwd=tmp_path)
    porecal("run", "study.toml", cwd=tmp_path)
    summary = summary_in(tmp_path / "study-results")
    assert summary["converged"]
    assert len(summary["qois"]) == 6
    assert abs(summary["curve_check"]["largest_error"]) < 0.03
    for name, found in summary["qois"].items():
        is_strength = name in ("yield_stress", "ultimate_stress")
        gap = abs(found["predicted_mean"] - found["data_mean"]) / found["data_sd"]
        assert gap < (0.5 if is_strength else 1), name
        assert 1 / 1.5 < found["predicted_sd"] / found["data_sd"] < 1.5, name
        if is_strength:
            assert found["model_sd"] ** 2 > 0.6 * found["predicted_sd"] ** 2, name


def test_a_6_mm_round_bar_with_a_real_scan_matches_the_aluminiums_strength(real_data, tmp_path):
    scan = "--scan", real_data / "ct_cylinder/semantic", "--voxel-um", 14
    section = "--diameter-mm", 6, "--length-mm", 30
    porecal("init", *sorted(real_data.glob("al6061/*.csv")), *scan, *section, cwd=tmp_path)
    porecal("run", "study.toml", cwd=tmp_path, timeout=3600)
    summary = summary_in(tmp_path / "study-results")
    assert (summary["elements"], summary["coarsening"]) == ([40, 8, 8], "fraction")
    assert summary["scans"]["pore_count"] == 102
    assert summary["pores"]["correlation_length_um"]["origin"] == "scans"
    assert any("do not support their fit" in warning for warning in summary["warnings"])
    for name in ("yield_stress", "ultimate_stress"):
        found = summary["qois"][name]
        assert abs(found["predicted_mean"] - found["data_mean"]) < 0.5 * found["data_sd"], name


@needs_dolfinx
def test_a_study_runs_on_dolfinx_with_two_ranks_and_the_voxel_engine_agrees(tmp_path):
    porecal("example", tmp_path)
    text = TINY_STUDY.replace("[simulation]", '[simulation]\nengine = "dolfinx"\ncross_check = 3')
    (tmp_path / "study.toml").write_text(text.replace("runs = [30, 12]", "runs = [24, 10]"))
    done = porecal("run", tmp_path / "study.toml", "--workers", 2, "--ranks", 2, timeout=7200)
    assert "at strain" in done.stderr

    with (tmp_path / "study-results/simulations.csv").open() as file:
        runs = [(run["engine"], run["ranks"]) for run in csv.DictReader(file)]
    assert runs == [("dolfinx", "2")] * 38 + [("voxel", "1")] * 3
    summary = summary_in(tmp_path / "study-results")
    assert (summary["simulations"]["run"], summary["simulations"]["failed"]) == (41, 0)
    assert len(summary["cross_check"]["points"]) == 3
    assert not [warning for warning in summary["warnings"] if "cross-check" in warning]


@needs_dolfinx
def test_a_cross_check_whose_ranks_crash_is_a_warning_and_the_study_keeps_its_results(
    tmp_path, monkeypatch
):
    porecal("example", tmp_path)
    text = TINY_STUDY.replace("[simulation]", "[simulation]\ncross_check = 1")
    (tmp_path / "study.toml").write_text(text)
    monkeypatch.setenv("CC", "false")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    porecal("run", tmp_path / "study.toml")
    summary = summary_in(tmp_path / "study-results")
    assert summary["simulations"]["failed"] == 1
    assert [warning for warning in summary["warnings"] if "cross-check" in warning]
