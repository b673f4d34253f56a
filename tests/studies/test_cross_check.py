import numpy as np
import pytest

from porecal.simulation.tension import Outcome
from porecal.study.results.cross_check import Pair, disagreements, summarise
from porecal.study.results.rows import SimulationRow
from porecal.tensile.quantities import Quantities

TYPICAL = {"yield_stress": 1000, "ultimate_stress": 1200, "failure_strain": 0.1}


def run(engine, outcome=Outcome.FRACTURED, curve=((0,), (0,)), **quantities):
    return SimulationRow(
        wave=2,
        realization=0,
        parameters={},
        engine=engine,
        ranks=1,
        outcome=outcome,
        failure_reason="it diverged" if outcome is Outcome.FAILED else "",
        timed_out=False,
        quantities=Quantities()
        if outcome is Outcome.FAILED
        else Quantities(**TYPICAL | quantities),
        final_strain=0.1,
        final_stress=1000,
        curve=np.array(curve, float),
        core_seconds=1,
        cached=False,
    )


def against_typical(*others):
    return [Pair(run("voxel"), run("dolfinx", **other)) for other in others]


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ([{"yield_stress": 1014, "ultimate_stress": 1183, "failure_strain": 0.114}], None),
        ([{}, {}, {"yield_stress": 984}], "yield_stress by up to 1.6 %"),
        ([{"ultimate_stress": 1224}], "ultimate_stress by up to 2 %"),
        ([{}, {}, {"failure_strain": 0.2}], None),
        ([{}, {"failure_strain": 0.08}, {"failure_strain": 0.13}], "a median of 20 %"),
        ([{}, {"outcome": Outcome.FAILED}], "dolfinx engine failed: it diverged"),
        ([{"outcome": Outcome.UNBROKEN, "failure_strain": None}], "only the voxel engine broke"),
    ],
)
def test_engines_that_disagree_are_warned_of(others, expected):
    found = list(disagreements(against_typical(*others)))
    assert [expected in warning for warning in found] == ([True] if expected else [])


def test_a_quantity_that_one_engine_lacks_is_left_out_and_not_counted_as_agreement():
    summary = summarise(against_typical({"failure_strain": 0.09}, {"outcome": Outcome.FAILED}))
    assert [point["difference"]["failure_strain"] for point in summary["points"]] == [
        pytest.approx(-0.1),
        None,
    ]
    assert summary["median_difference"]["failure_strain"] == pytest.approx(0.1)
    assert summary["largest_difference"]["modulus"] is None


def test_curves_are_subtracted_at_equal_strain_until_the_first_breaks():
    fine, coarse = np.linspace(0, 0.2, 2001), np.linspace(0, 0.1, 11)
    own = run("voxel", curve=[fine, 3000 * np.sqrt(fine)], failure_strain=0.19)
    other = run("dolfinx", curve=[coarse, 3000 * np.sqrt(coarse) + 5], failure_strain=0.085)
    strain, difference = Pair(own, other).stress_difference
    assert strain[-1] == pytest.approx(0.08)
    assert difference == pytest.approx(5)
