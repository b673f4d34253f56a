"""What a part's summary and report say of runs whose ends are known."""

import json
from dataclasses import replace

import meshio
import numpy as np
import pytest

from porecal.errors import PorecalError
from porecal.material.parameters import Material
from porecal.report.part import part_files, part_summary
from porecal.simulation.part import Part, PartRun, StressState
from porecal.simulation.tension import Outcome
from porecal.study.parts.plan import Meshed, PartPlan
from porecal.study.parts.results import PartResults
from porecal.study.parts.transfer import SECOND_SIZE
from porecal_cli.part_summary import print_part

ALONG = np.indices((7, 3, 3))[0]
PART = Part(
    fill=np.ones((6, 2, 2), np.float32),
    element_mm=0.5,
    origin_mm=(10, 0, 0),
    held=ALONG == 0,
    moved=ALONG == 6,
    axis=0,
    sign=1,
)
SOUND = PartRun(
    displacement_mm=np.array([0, 0.1, 0.2]),
    load_n=np.array([0, 100.0, 40]),
    outcome=Outcome.FRACTURED,
    broken=np.array([8]),
    stress_state=StressState(0.4, 1.0, 0.3),
)
UNPEAKED = replace(
    SOUND, load_n=np.array([0, 60.0, 70]), outcome=Outcome.UNBROKEN, broken=np.array([], int)
)
FAILED = replace(UNPEAKED, outcome=Outcome.FAILED, failure_reason="it diverged", stress_state=None)


def results_of(runs, second=SOUND, **plan):
    meshed = Meshed(PART, None)
    plan = PartPlan(name="<b>.stl", meshed=meshed, second_size=meshed, **plan)
    materials = [Material()] * len(runs)
    return PartResults(
        plan=plan, refit=None, materials=materials, runs=runs, checks={SECOND_SIZE: second}
    )


def test_doubtful_samples_are_counted_and_shown_and_never_dropped(tmp_path, capsys):
    shaken = replace(SOUND, is_quasi_static=False, inertia_share=0.3)
    runs = [SOUND, UNPEAKED, FAILED, replace(FAILED, timed_out=True), shaken]
    results = results_of(runs, load_n=80, warnings=["A long warning. " * 20] * 9)
    summary = part_summary(results)
    assert summary["peak_load_n"]["values"] == [100, 70, None, None, 100]
    kinds = "fractured", "unbroken", "failed", "timed_out", "unpeaked", "not_quasi_static"
    assert [summary["samples"][kind] for kind in kinds] == [2, 1, 2, 1, 1, 1]
    assert [summary["failure"][key] for key in ("held", "broke", "undecided")] == [1, 0, 4]
    assert "at least 90 N" in summary["verdict"]
    for words, warning in zip(
        ("2 of 5", "lower bound", "quasi-static"), summary["warnings"], strict=False
    ):
        assert words in warning

    files = part_files(results, summary)
    assert json.loads(files["summary.json"]) == summary
    assert files["samples.csv"].count(b"it diverged") == 2
    assert b"2 gave no result" in files["report.html"]
    assert b"&lt;b&gt;.stl" in files["report.html"]
    (tmp_path / "breaks.vtu").write_bytes(files["breaks.vtu"])
    mesh = meshio.read(tmp_path / "breaks.vtu")
    (shares,), centres = (
        mesh.cell_data["broken_share"],
        mesh.points[mesh.cells[0].data].mean(axis=1),
    )
    assert shares.sum() == pytest.approx(2 / 3)
    assert (
        centres[shares.argmax()].tolist()
        == summary["weakest_place"]["at_mm"]
        == [11.25, 0.25, 0.25]
    )

    print_part(summary, tmp_path)
    shown = "".join(capsys.readouterr())
    assert len(shown.splitlines()) <= 30
    assert "2 failed, 1 timed out, 1 unpeaked, 1 not quasi static" in shown
    assert "more" in shown


def test_a_part_whose_samples_all_failed_has_no_result():
    with pytest.raises(PorecalError, match="all 2 samples failed: it diverged"):
        results_of([FAILED, FAILED])


def test_a_load_that_falls_with_no_crack_and_no_neck_is_taken_for_buckling():
    necked = replace(UNPEAKED, load_n=SOUND.load_n)
    assert part_summary(results_of([necked]))["warnings"] == []
    elastic = replace(necked, stress_state=None)
    (warning,) = part_summary(results_of([elastic], elastic))["warnings"]
    assert "buckling" in warning


def test_a_plain_bar_gets_no_warning():
    assert part_summary(results_of([SOUND]))["warnings"] == []


@pytest.mark.parametrize(
    ("triaxiality", "lode", "words"),
    [(0, 0, "shear"), (-0.33, -1, "compression"), (1, 1, "notch"), (0.58, 0, "plane strain")],
)
def test_a_stress_state_that_tension_does_not_calibrate_is_named(triaxiality, lode, words):
    run = replace(SOUND, stress_state=StressState(triaxiality, lode, 0.3))
    (warning,) = part_summary(results_of([run]))["warnings"]
    assert words in warning


@pytest.mark.parametrize(
    ("second", "words"),
    [(replace(SOUND, load_n=0.95 * SOUND.load_n), "-5.0%"), (FAILED, "it diverged")],
)
def test_a_peak_that_moves_with_the_elements_or_may_is_warned_of(second, words):
    (warning,) = part_summary(results_of([SOUND], second))["warnings"]
    assert words in warning


def test_a_load_that_falls_with_the_elements_is_carried_on_to_vanishing_ones():
    """2 % more on elements 1.25 times as large is 8 % more than on none."""
    results = results_of([SOUND], second=replace(SOUND, load_n=1.02 * SOUND.load_n))
    coarser = Meshed(replace(PART, element_mm=0.625), None)
    summary = part_summary(replace(results, plan=replace(results.plan, second_size=coarser)))
    assert summary["size_check"]["excess"] == pytest.approx(0.08)
    assert "8% too high" in summary["warnings"][0]


def test_a_run_that_broke_down_after_a_peak_below_the_load_counts_as_broken():
    late = replace(SOUND, outcome=Outcome.FAILED, failure_reason="it diverged")
    assert part_summary(results_of([SOUND, late], load_n=120))["failure"]["broke"] == 2
