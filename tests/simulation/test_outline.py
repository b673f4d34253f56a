"""A specimen's shape, reference area and gauge, apart from its pores."""

import numpy as np
import pytest
from engines import BOTH_ENGINES

from porecal.errors import InputError
from porecal.material.parameters import Material
from porecal.material.uniform_bar import uniaxial_response
from porecal.porosity.mesh import porosity_of
from porecal.simulation.engines import loadable_mesh, simulate
from porecal.simulation.outline import Outline
from porecal.simulation.tension import TensionTest

SHAPE = (24, 4, 4)
SOLID = np.zeros(SHAPE, bool)


def waisted(share, **measured):
    """Its middle third has that share of the area."""
    fill = np.ones(SHAPE, np.float32)
    fill[8:16] = share
    return Outline(fill, **{"reference_area": 16, "gauge": (0, 24)} | measured)


@pytest.mark.parametrize("engine", BOTH_ENGINES)
def test_a_stepped_bar_is_springs_in_series_and_its_gauge_sees_one(engine):
    material, test = Material(nu=0, phi0=0), TensionTest(max_strain=0.001, step_refinement=16)

    def stiffness(outline):
        pulled = simulate(SOLID, material, test, outline=outline, engine=engine)
        return pulled.stress[-1] / pulled.strain[-1] / material.E

    assert stiffness(waisted(0.5)) == pytest.approx(1 / (2 / 3 + 1 / 3 / 0.5), rel=0.005)
    assert stiffness(waisted(0.5, reference_area=8, gauge=(9, 15))) == pytest.approx(1, rel=0.005)


def test_a_share_of_an_element_is_no_damage():
    material = Material(m=8, phi0=0.02)
    thin = Outline(np.full(SHAPE, 0.7, np.float32), 0.7 * 16, (0, 24))
    pulled = simulate(SOLID, material, TensionTest(max_strain=0.03), outline=thin)
    exact = uniaxial_response(material, pulled.strain, 1e-3).stress
    assert pulled.stress[-1] == pytest.approx(exact[-1], rel=0.002)


def test_a_notch_is_no_pore_and_its_stress_is_on_the_area_given():
    fill = np.ones(SHAPE, np.float32)
    fill[11:13, 0] = 0
    notched, material = Outline(fill, 12, (0, 24)), Material()
    assert porosity_of(loadable_mesh(SOLID, material, notched)) == 0
    by_outline = simulate(SOLID, material, TensionTest(), outline=notched).quantities
    by_pores = simulate(fill == 0, material, TensionTest()).quantities
    assert by_outline.ultimate_stress == pytest.approx(by_pores.ultimate_stress * 16 / 12, rel=1e-3)


@pytest.mark.parametrize(
    "wrong", [{"share": 1.5}, {"share": 1, "reference_area": 0}, {"share": 1, "gauge": (4, 25)}]
)
def test_an_impossible_outline_is_refused(wrong):
    with pytest.raises(InputError, match="an outline needs"):
        waisted(**wrong)
