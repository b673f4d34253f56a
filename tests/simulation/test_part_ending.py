"""What a part may be, and how its run is read, whatever the engine."""

from dataclasses import replace

import numpy as np
import pytest

from porecal.errors import InputError
from porecal.material.parameters import Material
from porecal.simulation.part import Part, PartTest, StressState, check_part_size
from porecal.simulation.part_ending import break_displacement, outcome_so_far, stress_state_of
from porecal.simulation.tension import Outcome

HELD = np.zeros((5, 7, 9), bool)
HELD[0] = True
FILL = np.ones((4, 6, 8), np.float32)
PART = Part(fill=FILL, element_mm=0.5, held=HELD, moved=HELD[::-1], axis=0, sign=1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"fill": FILL[0]}, "three-dimensional"),
        ({"fill": 0 * FILL}, "some metal"),
        ({"fill": 2 * FILL}, "from 0 to 1"),
        ({"fill": np.nan * FILL}, "from 0 to 1"),
        ({"held": HELD[1:]}, "held region"),
        ({"moved": HELD & False}, "moved region"),
        ({"moved": HELD}, "overlap"),
        ({"axis": 3}, "direction"),
        ({"sign": 0}, "direction"),
        ({"element_mm": np.nan}, "above zero"),
    ],
)
def test_a_part_that_cannot_be_loaded_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        replace(PART, **change)


@pytest.mark.parametrize("name", ["speed_mm_per_s", "max_displacement_mm", "strain_rate"])
@pytest.mark.parametrize("value", [0, -1, np.inf, np.nan])
def test_a_setting_out_of_range_is_refused(name, value):
    with pytest.raises(InputError, match=name):
        PartTest(**{name: value})


def test_too_many_elements_are_refused():
    with pytest.raises(InputError, match="10,000,001 metal elements"):
        check_part_size(20_000_000, 10_000_001)


def test_the_travel_is_half_the_way_to_the_farthest_moved_node():
    assert PartTest().travel_mm(PART) == pytest.approx(0.5 * np.sqrt(4**2 + 3**2 + 4**2) / 2)
    assert PartTest(max_displacement_mm=7).travel_mm(PART) == 7


def test_a_run_ends_when_its_load_has_halved_and_only_a_crack_is_a_fracture():
    assert outcome_so_far(np.zeros(1), 0) is None
    assert outcome_so_far(np.array([0, 10, 5.1]), 3) is None
    assert outcome_so_far(np.array([0, 10, 4.9]), 3) is Outcome.FRACTURED
    assert outcome_so_far(np.array([0, 10, 4.9]), 0) is Outcome.UNBROKEN


@pytest.mark.parametrize(
    ("dead", "wanted"),
    [([0, 0, 0, 0, 9, 11, 50], 5), ([0, 20, 20, 20, 20, 20, 50], 4), ([0, 0, 0, 0, 0, 1, 2], 6)],
)
def test_the_break_needs_a_tenth_of_the_section_dead_and_a_load_that_has_fallen(dead, wanted):
    material, test = Material(), PartTest()
    yield_of_100_elements = 25 * (material.yield_stress_at(test.strain_rate) + material.kappa0)
    load = yield_of_100_elements * np.array([0, 0.5, 1, 0.99, 0.9, 0.8, 0.4])
    assert break_displacement(np.arange(7.0), load, np.array(dead), PART, material, test) == wanted


def test_the_stress_state_is_of_the_first_dead_or_else_of_the_most_strained():
    plastic = np.array([0.1, 0.3, 0.5, 0.0])
    histories = plastic * np.array([[1, 1, 1, 1], [1, 0.2, -0.5, 0], [1, 0, -1, 0]])
    fill = np.array([1, 0.5, 1, 1])
    found = stress_state_of(histories, fill, np.array([1.0, 1, 0, 0]))
    wanted = StressState(triaxiality=0.13 / 0.25, lode=0.1 / 0.25, plastic_strain=0.25 / 1.5)
    assert vars(found) == pytest.approx(vars(wanted))
    assert stress_state_of(histories, fill, np.zeros(4)) == StressState(-0.5, -1, 0.5)
    assert stress_state_of(0 * histories, fill, np.zeros(4)) is None
