import json
import math
import re
from dataclasses import fields

import pytest
from hypothesis import given
from hypothesis import strategies as st

from porecal.errors import InputError
from porecal.porosity.elements import default_elements, possible_coarsenings, propose_elements
from porecal.porosity.generate import generate_fine
from porecal.porosity.model import PoreModel


def test_defaults_are_the_papers_grid():
    model = PoreModel()
    assert model.voxel_shape == (534, 135, 135)
    assert model.core_shape == (534, 115, 115)
    assert model.mean_porosity == pytest.approx((0.008 * 13225 + 0.08 * 5000) / 18225)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        (field.name, value)
        for field in fields(PoreModel)
        for value in (math.nan, math.inf, -1.0, "1", None)
        if value is not field.default
    ],
)
def test_a_bad_value_is_refused_by_name(key, value):
    with pytest.raises(InputError, match=f"^{key} is"):
        PoreModel(**{key: value})


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"porosity": 0.8}, "not a percentage"),
        ({"energy": 99.9}, "energy is 99.9"),
        ({"correlation_power": 2.5}, "from 0.1 to 2"),
        ({"crust_um": 510}, "leaves no core"),
        ({"diameter_mm": 0.15}, "leaves no core"),
        ({"diameter_mm": 6, "width_mm": 6}, "no width_mm"),
        ({"length_mm": 1e308}, "from 0.001 to 10000 mm"),
    ],
)
def test_an_impossible_model_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        PoreModel(**values)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"crust_um": 2}, "rounds to no voxel"),
        ({"thickness_mm": 0.005, "crust_um": 0}, "at least two voxels"),
        ({"correlation_length_um": 5000}, "correlation_length_um = 5000"),
        ({"length_mm": 1000}, "the limit is 40,000,000"),
    ],
)
def test_a_model_that_no_voxels_hold_is_refused_where_it_needs_them(values, message):
    with pytest.raises(InputError, match=message):
        PoreModel(**values, coarsening="threshold")
    with pytest.raises(InputError, match=message):
        generate_fine(PoreModel(**values), 0)


def test_a_huge_gauge_is_told_a_voxel_size_that_works():
    gauge = {"length_mm": 25, "width_mm": 6, "thickness_mm": 3, "coarsening": "threshold"}
    with pytest.raises(InputError) as refusal:
        PoreModel(**gauge)
    voxel_um = float(re.search(r"Raise voxel_um to (\S+)", str(refusal.value))[1])
    assert 35e6 < math.prod(PoreModel(**gauge, voxel_um=voxel_um).voxel_shape) <= 40e6


@pytest.mark.parametrize("shape", [(106, 26, 26), (48, 12, 12), (32, 8, 8), (24, 6, 6), (16, 4, 4)])
def test_the_usual_meshes_are_cubes(shape):
    possible_coarsenings(PoreModel(), shape)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ((12, 12, 48), "within 10 % of cubes"),
        ((54, 12, 12), "within 10 % of cubes"),
        ((4, 1, 1), "fewer than 2"),
        ((540, 136, 136), "finer than"),
        ((48, 12), "three whole numbers"),
        ((48.0, 12, 12), "three whole numbers"),
    ],
)
def test_other_meshes_are_refused(shape, message):
    with pytest.raises(InputError, match=message):
        possible_coarsenings(PoreModel(), shape)


@given(st.tuples(*[st.floats(0.2, 2)] * 3), st.integers(-3, 300), st.integers(-3, 1))
def test_the_suggested_mesh_is_accepted(sizes_mm, along, thickness):
    model = PoreModel(*sizes_mm)
    with pytest.raises(InputError) as refusal:
        possible_coarsenings(model, (along, 10, thickness))
    possible_coarsenings(model, json.loads(re.search(r"Use (\[.*\])", str(refusal.value))[1]))


BAR = {"diameter_mm": 6, "length_mm": 30}


@pytest.mark.parametrize(
    ("values", "shape", "message"),
    [
        (BAR, (60, 12, 13), "as many on both axes"),
        (BAR, (15, 3, 3), "4 or more"),
        (BAR, (400, 80, 80), "2,000,000 in all"),
        (BAR | {"correlation_length_um": 1500}, (60, 12, 12), "from 0.5 to.*Raise voxel_um"),
        (BAR | {"correlation_power": 0.3}, (60, 12, 12), "correlation_power of 0.5"),
    ],
)
def test_a_mesh_beyond_the_limits_of_fractions_is_refused(values, shape, message):
    with pytest.raises(InputError, match=message):
        possible_coarsenings(PoreModel(**values), shape)


@pytest.mark.parametrize(
    ("values", "budget", "shape"),
    [
        (BAR, 8640, (60, 12, 12)),
        (BAR, 8639, (55, 11, 11)),
        (BAR, 1, (20, 4, 4)),
        ({"width_mm": 12.5, "thickness_mm": 1, "length_mm": 50}, 7000, (100, 25, 2)),
    ],
)
def test_the_proposal_is_the_finest_mesh_within_the_budget(values, budget, shape):
    assert propose_elements(PoreModel(**values), budget) == shape


def test_only_the_papers_section_defaults_to_the_papers_mesh():
    assert default_elements(PoreModel(porosity=0.01)) == (106, 26, 26)
    assert default_elements(PoreModel(**BAR)) == (120, 24, 24)


@given(st.tuples(*[st.floats(1, 20)] * 3), st.integers(100, 10**6))
def test_a_proposal_has_near_cubes(sizes_mm, budget):
    model = PoreModel(*sizes_mm)
    edges = [
        size / n for size, n in zip(model.size_mm, propose_elements(model, budget), strict=True)
    ]
    assert max(edges) < 1.11 * min(edges)


def test_a_foil_that_no_mesh_suits_is_refused():
    with pytest.raises(InputError, match=r"No mesh suits.*2,000,000"):
        propose_elements(PoreModel(width_mm=100, thickness_mm=0.2, length_mm=1000), 7000)
