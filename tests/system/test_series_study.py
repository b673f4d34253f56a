"""A porosity series from `init` to `predict`, on synthetic groups of a known material."""

import json
import re

import pytest
from running import endpoints_of, porecal, started

import porecal as api

pytestmark = pytest.mark.filterwarnings("ignore::porecal.PorecalWarning")

SECTION = {"diameter_mm": 5, "length_mm": 20}
METAL = {"hardening": "multi-voce", "E": 114_000, "nu": 0.3, "Y": 700, "kappa0": 0, "phi0": 0}
METAL |= {"Q1": 200, "b1": 27, "N3": 40, "m": 18}
NAMES = ("yield_stress", "ultimate_strain", "ultimate_stress", "failure_strain")


def true_means(porosity):
    pores = {"crust_um": 0, "correlation_length_um": 13, "coarsening": "fraction"}
    mesh = api.generate(elements=(16, 4, 4), porosity=porosity, **SECTION, **pores)
    return api.simulate(mesh, METAL, taper=0.005, offset=0.002).quantities.as_dict()


@pytest.fixture
def workspace(tmp_path):
    """Its own, since other tests count the studies of the shared one."""
    with started("up", "--workspace", tmp_path / "up", "--workers", 2):
        endpoints_of(tmp_path / "up")
        yield tmp_path / "up"


@pytest.mark.slow
def test_a_series_finds_how_much_pores_harm_and_predicts_beyond_its_groups(workspace, tmp_path):
    table, study, results = tmp_path / "sets.csv", tmp_path / "study.toml", tmp_path / "results"
    lines = [f"set,n,porosity (%),modulus,{','.join(NAMES)}"]
    for name, porosity in zip("abcd", (0.004, 0.008, 0.012, 0.018), strict=True):
        means = true_means(porosity)
        cells = (f"{means[q]:.5f} ± {0.01 * means[q]:.5f}" for q in ("modulus", *NAMES))
        lines.append(f"{name},5,{100 * porosity:g},{','.join(cells)}")
    table.write_text("\n".join(lines), encoding="utf-8")
    section = "--diameter-mm", 5, "--length-mm", 20
    porecal("init", table, "--group", "set", *section, "--offset", 0.002, "--out", study)
    text = study.read_text()
    small = {"elements": [16, 4, 4], "runs": [32, 16], "realizations": 2, "most_runs": 48}
    for key, value in small.items():
        text = re.sub(rf"(?m)^{key} = .*", f"{key} = {value}", text)
    study.write_text(text + "ensembles = 2\nwarmup_steps = 300\nmax_steps = 200\n")

    where = "--workspace", workspace
    study_id = porecal("submit", study, *where).stdout.strip()
    porecal("watch", study_id, *where)
    porecal("fetch", study_id, "--out", results, *where)
    summary = api.open_result(results).summary
    assert summary["specimen_count"] == 20
    assert summary["parameters"]["m"]["q05"] < 18 < summary["parameters"]["m"]["q95"]
    assert summary["qois"]["failure_strain"]["rms_error"] < 0.005
    assert "data:image/png" in (results / "report.html").read_text()

    card = json.loads(api.export(results, "json", group="c"))
    for name in ("yield_stress", "ultimate_stress", "failure_strain"):
        assert card["matched"][name] == pytest.approx(true_means(0.012)[name], rel=1e-3)

    endpoints, truth = endpoints_of(workspace), true_means(0.025)
    server = "--server", endpoints["studies"], "--token", endpoints["token"]
    asked = (
        "--porosity",
        0.025,
        "--require",
        f"failure_strain={true_means(0.012)['failure_strain']}",
    )
    shown = porecal("predict", results, *asked, "--specimens", 8, "--out", tmp_path / "p", *server)
    assert "is met up to a porosity of" in shown.stdout
    assert "beyond the calibrated 0.004 to 0.018" in shown.stderr
    found = json.loads((tmp_path / "p/prediction.json").read_text())
    for name in NAMES:
        assert (
            found["qois"][name]["changed_low"] < truth[name] < found["qois"][name]["changed_high"]
        )
    strain, limit = found["qois"]["failure_strain"], found["most_porosity"]["failure_strain"]
    assert strain["changed_mean"] == pytest.approx(truth["failure_strain"], abs=0.015)
    assert 0.006 < limit["met_up_to"] < 0.012 < limit["missed_from"] < 0.02
