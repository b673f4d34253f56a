import json
import math
import re
from dataclasses import fields

import pytest
from hypothesis import given
from hypothesis import strategies as st

from porecal.errors import InputError
from porecal.porosity.model import PoreModel, check_element_shape


def test_defaults_are_the_papers_grid():
    model = PoreModel()
    assert model.voxel_shape == (534, 135, 135)
    assert model.core_shape == (534, 115, 115)
    assert model.mean_porosity == pytest.approx((0.008 * 13225 + 0.08 * 5000) / 18225)


@pytest.mark.parametrize("key", [field.name for field in fields(PoreModel)])
@pytest.mark.parametrize("value", [math.nan, math.inf, -1.0, "1", None])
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
        ({"crust_um": 2}, "rounds to no voxel"),
        ({"thickness_mm": 0.005}, "at least two voxels"),
        ({"correlation_length_um": 5000}, "correlation_length_um = 5000"),
        ({"length_mm": 1e308}, "the limit is 40,000,000"),
    ],
)
def test_an_impossible_model_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        PoreModel(**values)


def test_a_huge_gauge_is_told_a_voxel_size_that_works():
    gauge = {"length_mm": 25, "width_mm": 6, "thickness_mm": 3}
    with pytest.raises(InputError) as refusal:
        PoreModel(**gauge)
    voxel_um = float(re.search(r"Raise voxel_um to (\S+)", str(refusal.value))[1])
    assert 35e6 < math.prod(PoreModel(**gauge, voxel_um=voxel_um).voxel_shape) <= 40e6


@pytest.mark.parametrize("shape", [(106, 26, 26), (48, 12, 12), (32, 8, 8), (24, 6, 6), (16, 4, 4)])
def test_the_usual_meshes_are_cubes(shape):
    check_element_shape(PoreModel(), shape)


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
        check_element_shape(PoreModel(), shape)


@given(st.tuples(*[st.floats(0.2, 2)] * 3), st.integers(-3, 300), st.integers(-3, 1))
def test_the_suggested_mesh_is_accepted(sizes_mm, along, thickness):
    model = PoreModel(*sizes_mm)
    with pytest.raises(InputError) as refusal:
        check_element_shape(model, (along, 10, thickness))
    check_element_shape(model, json.loads(re.search(r"Use (\[.*\])", str(refusal.value))[1]))
