import json

import numpy as np
import pytest
from scipy import stats

from porecal.porosity.model import PoreModel
from porecal.report.prediction import Case, prediction_files
from porecal.simulation.tension import Outcome
from porecal.study.results.prediction import summarise_change
from porecal.study.results.rows import SimulationRow
from porecal.tensile.quantities import CALIBRATED_NAMES, Quantities

BEFORE, AFTER = [0.05, 0.08, 0.06, 0.09, 0.07], [0.07, 0.09, 0.09, 0.12, 0.08]


def run(strain):
    outcome = {None: Outcome.FAILED, 0.5: Outcome.UNBROKEN}.get(strain, Outcome.FRACTURED)
    return SimulationRow(
        **dict.fromkeys(("wave", "realization", "ranks", "core_seconds"), 1),
        parameters={},
        engine="voxel",
        outcome=outcome,
        failure_reason="" if strain else "it diverged",
        timed_out=False,
        quantities=Quantities(failure_strain=strain if outcome is Outcome.FRACTURED else None),
        final_strain=strain or 0,
        final_stress=1000,
        curve=np.empty((2, 0)),
        cached=False,
    )


def predicted(before, after):
    cases = (Case(PoreModel(), 1, 0.01, list(map(run, strains))) for strains in (before, after))
    cases = list(cases)
    summary = summarise_change(*cases, CALIBRATED_NAMES, [])
    files, warnings = prediction_files(*cases, summary), summary["warnings"]
    return json.loads(files["prediction.json"])["qois"]["failure_strain"], " ".join(warnings)


def test_the_interval_is_that_of_a_paired_t_test():
    found, warnings = predicted(BEFORE, AFTER)
    interval = stats.ttest_rel(AFTER, BEFORE).confidence_interval()
    assert (found["change_low"], found["change_high"]) == pytest.approx(interval)
    assert "failure_strain" not in warnings
    assert "gave yield_stress, so it has no prediction" in warnings


def test_a_failed_run_takes_its_partner_out_and_an_unbroken_one_counts_as_a_bound():
    found, warnings = predicted([None, *BEFORE[1:]], [*AFTER[:-1], 0.5])
    assert (found["pairs"], found["lower_bounds"]) == (4, 1)
    assert found["changed_mean"] == pytest.approx(np.mean([*AFTER[1:-1], 0.5]))
    assert "1 of 10 simulations failed (the first: it diverged)" in warnings
    assert "failure_strain leaves out 1 of 5" in warnings
    assert "count for failure_strain with that lower bound" in warnings
