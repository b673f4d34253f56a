"""Where a simulated specimen breaks."""

import numpy as np
import pytest
from engines import BOTH_ENGINES

from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.execution import Execution
from porecal.simulation.tension import Outcome, TensionTest
from porecal.simulation.voxel.step_runner import StepRunner
from porecal.tensile.curve.landmarks import Rules
from porecal.tensile.reading import read_specimens

STEEL = Material(E=200e3, Y=300, kappa0=250, H=2500, R=4, phi0=0.001, N3=30)
PRINTED = Material(H=6500, R=9, phi0=0.09, N3=70)
TEST = TensionTest(max_strain=0.8)
# So stiff a load train runs on until the load collapses or halves.
TO_THE_END = TensionTest(max_strain=0.8, rules=Rules(load_train_stiffness=1))


@pytest.fixture(scope="module")
def bars():
    dense = PoreModel(diameter_mm=5, length_mm=25, porosity=0.002, crust_porosity=0.002)
    return {
        "porous": (generate_voids(PoreModel(voxel_um=15), (48, 12, 12), seed=0), PRINTED),
        "dense": (generate_voids(dense, (40, 8, 8), seed=0), STEEL),
    }


each_bar = pytest.mark.parametrize("kind", ["porous", "dense"])


@each_bar
def test_the_break_is_where_the_load_starts_to_collapse(bars, kind):
    found, whole = simulate(*bars[kind], TEST).quantities, simulate(*bars[kind], TO_THE_END)
    before, at, after = np.interp(
        found.failure_strain * np.array([0.92, 1, 1.08]), whole.strain, whole.stress, right=0
    )
    assert found.failure_stress == pytest.approx(at, rel=5e-3)
    assert at - after > max(0.2 * at, 2 * (before - at))


def test_a_steep_neck_is_no_break():
    voids = generate_voids(PoreModel(voxel_um=15), (48, 12, 12), seed=1)
    softening = Material(H=2000, R=10, kappa0=600, phi0=0.001, N3=15)
    snapshots = []
    execution = Execution(on_snapshot=snapshots.append)
    found = simulate(voids, softening, TEST, execution=execution).quantities
    assert snapshots[-1].dead.sum() >= 14
    assert found.failure_stress < 0.6 * found.ultimate_stress
    snapped = TensionTest(rules=Rules(load_train_stiffness=0.05))
    early = simulate(voids, softening, snapped).quantities
    assert early.failure_strain < found.failure_strain / 4


@pytest.mark.parametrize("engine", BOTH_ENGINES)
def test_one_elements_death_is_no_break(engine):
    voids = np.zeros((8, 3, 3))
    voids[4, 0, 0] = 0.49
    snapshots = []
    execution = Execution(on_snapshot=snapshots.append)
    result = simulate(
        voids, STEEL, TensionTest(max_strain=0.06), engine=engine, execution=execution
    )
    assert snapshots[-1].dead.sum() == 1
    assert (result.outcome, result.quantities.failure_strain) == (Outcome.UNBROKEN, None)


def test_deaths_all_over_a_bar_that_still_hardens_are_no_break():
    weak = np.random.default_rng(0).random((24, 8, 8)) < 0.04
    snapshots = []
    execution = Execution(on_snapshot=snapshots.append)
    result = simulate(0.497 * weak, STEEL, TensionTest(max_strain=0.03), execution=execution)
    assert snapshots[-1].dead.sum() > 40
    assert result.outcome is Outcome.UNBROKEN


@each_bar
def test_the_break_moves_smoothly_with_the_material(bars, kind):
    voids, material = bars[kind]
    steps = np.linspace(-1, 1, 9)
    runs = [simulate(voids, material.with_values(N3=material.N3 * 1.5**s), TEST) for s in steps]
    for name, roughness in (("failure_strain", 0.01), ("failure_stress", 0.015)):
        values = np.array([getattr(run.quantities, name) for run in runs])
        assert values == pytest.approx(np.polyval(np.polyfit(steps, values, 3), steps), roughness)


@each_bar
@pytest.mark.parametrize("drops_to_zero", [False, True])
def test_a_saved_curve_reads_back_to_its_break(bars, kind, drops_to_zero, tmp_path):
    result, path = simulate(*bars[kind], TEST), tmp_path / "simulated.csv"
    rows = [
        *zip(result.strain, result.stress, strict=True),
        *[(result.strain[-1], 0)] * drops_to_zero,
    ]
    np.savetxt(path, rows, "%.6g", ",", header="Strain (mm/mm),Stress (MPa)", comments="")
    (specimen,) = read_specimens([path])
    assert specimen.quantities.as_dict() == pytest.approx(result.quantities.as_dict(), rel=5e-3)


@pytest.mark.parametrize(("load_share", "outcome"), [(0.7, "failed"), (0.45, "fractured")])
def test_a_breakdown_is_a_failure_only_before_the_load_halves(
    bars, monkeypatch, load_share, outcome
):
    take, loads = StepRunner.take, [0.0]

    def invert_at_the_load(runner, step, steps):
        if loads[-1] < load_share * max(loads):
            return None
        loads.extend(sums := take(runner, step, steps))
        return sums

    monkeypatch.setattr(StepRunner, "take", invert_at_the_load)
    result = simulate(bars["dense"][0], STEEL.with_values(N3=5), TEST)
    assert result.outcome == outcome
    assert (result.quantities.failure_strain is None) == bool(result.failure_reason)
