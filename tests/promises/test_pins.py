"""A changed result cannot be served stale."""

from dataclasses import replace

import numpy as np
import pytest
from engines import needs_dolfinx
from promises.pinned_jobs import CASES
from promises.pinning import Near, RefusedError, Sampled, changes, fault, pin_of, renew

from porecal.simulation.installation import ENGINES
from porecal.wiring.tasks import DRAW_FIGURES, GENERATE, SIMULATE, TASKS


@pytest.mark.parametrize(
    ("task", "name"),
    [
        pytest.param(task, name, marks=[needs_dolfinx] * name.startswith("dolfinx"))
        for task, cases in CASES.items()
        for name in cases
    ],
)
def test_a_result_changes_only_with_its_method_version(task, name):
    if found := fault(TASKS[task], name, CASES[task][name]):
        pytest.fail(found, pytrace=False)


def test_every_task_and_every_engine_has_a_case():
    engines = {name.partition(",")[0] for name in CASES[SIMULATE.name]}
    # Figures are keyed by their study, so no later one is served them.
    shared = TASKS.keys() - {DRAW_FIGURES.name}
    missing = [task for task in shared if not CASES.get(task)] + sorted({*ENGINES} - engines)
    assert not missing, "add cases to pinned_jobs.py, and run `python scripts/renew_pins.py`"


def test_a_changed_result_is_renewed_only_under_a_higher_version(tmp_path):
    first, second = (replace(GENERATE, method_version=version) for version in (1, 2))
    old, new = (lambda: {"x": Near(1.0, 0.01)}), (lambda: {"x": Near(1.02, 0.01)})
    assert "has no pin" in fault(first, "case", old, tmp_path)
    renew(first, {"case": old}, {}, tmp_path)
    assert fault(first, "case", old, tmp_path) is None

    with pytest.raises(RefusedError, match=r"(?s)raise the version.*was 1 ± 0\.01, and is 1\.02"):
        renew(first, {"case": new}, {}, tmp_path)
    assert "changed, but" in fault(first, "case", new, tmp_path)

    assert "has risen" in fault(second, "case", new, tmp_path)
    renew(second, {"case": new}, {}, tmp_path)
    assert fault(second, "case", new, tmp_path) is None
    with pytest.raises(RefusedError, match="fell from 2 to 1"):
        renew(first, {"case": new}, {}, tmp_path)


def test_small_changes_cannot_add_up_over_renewals(tmp_path):
    renew(GENERATE, {"case": lambda: Near(1.0, 0.01)}, {}, tmp_path)
    renew(GENERATE, {"case": lambda: Near(1.008, 0.01)}, {}, tmp_path)
    with pytest.raises(RefusedError):
        renew(GENERATE, {"case": lambda: Near(1.016, 0.01)}, {}, tmp_path)


def test_a_field_that_comes_or_goes_is_a_change():
    pin = pin_of(lambda: {"a": 1.0, "b": "text", "c": 2.0})
    assert changes(pin, {"a": float("nan"), "b": "other", "d": 2.0}) == [
        "/d is new",
        "/a was 1.0, and is 'nan'",
        "/b was 'text', and is 'other'",
        "/c is gone",
    ]


def test_a_sampled_number_holds_under_other_seeds_and_not_under_a_shift():
    def mean(seed=0, shift=0.0):
        return Sampled(np.random.default_rng(seed).normal(shift, 1, 400).mean())

    pin = pin_of(mean)
    assert not any(changes(pin, mean(seed)) for seed in range(100, 200))
    assert changes(pin, mean(100, shift=1))
