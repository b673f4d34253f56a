"""Hardening of several terms on both engines, and the taper that starts a neck."""

import numpy as np
import pytest
from engines import BOTH_ENGINES

from porecal.material.parameters import Material
from porecal.simulation.engines import simulate
from porecal.simulation.execution import Execution
from porecal.simulation.tension import Outcome, TensionTest

TERMS = {"linear": 300, "Q1": 400, "b1": 8, "Q2": 170, "b2": 190, "Q3": 150, "b3": 2000}
DENSE = {"E": 170_000, "nu": 0.3, "Y": 350, "kappa0": 0, "phi0": 0, **TERMS}


@pytest.mark.parametrize("engine", BOTH_ENGINES)
def test_a_bar_follows_the_closed_form_through_its_knee(engine):
    gain, stretch = 1.2, 0.8
    # With no damage, and a flow so fast that it takes no viscous stress.
    material = Material("multi-voce", **DENSE, gain=gain, stretch=stretch, eta0=0, f=1e3, n=1)
    test = TensionTest(max_strain=0.1, taper=1e-5)
    pulled = simulate(np.zeros((8, 2, 2), bool), material, test, engine=engine)

    plastic = np.geomspace(1e-7, 0.12, 2000)
    slow = 400 * -np.expm1(-8 * plastic / stretch) + 170 * -np.expm1(-190 * plastic / stretch)
    true_stress = 350 + gain * (300 * plastic + slow) + 150 * -np.expm1(-2000 * plastic)
    strain = np.expm1(plastic + true_stress / 170_000)
    exact = true_stress * np.exp(true_stress * 0.4 / 170_000) / (1 + strain)
    flowing = pulled.strain > 1.2 * strain[0]
    expected = np.interp(pulled.strain[flowing], strain, exact)
    np.testing.assert_allclose(pulled.stress[flowing], expected, rtol=0.005)


def test_a_taper_starts_the_neck_in_the_middle_and_a_greater_one_sooner():
    material, strains = Material("multi-voce", **DENSE, N3=40), []
    for taper in (0.003, 0.01):
        ends = []
        watched = Execution(on_snapshot=ends.append)
        pulled = simulate(
            np.zeros((21, 4, 4), bool), material, TensionTest(taper=taper), execution=watched
        )
        assert pulled.outcome is Outcome.FRACTURED
        assert ends[-1].plastic_strain.mean(axis=(1, 2)).argmax() == 10
        strains.append(pulled.quantities.failure_strain)
    assert strains[1] < 0.99 * strains[0]
