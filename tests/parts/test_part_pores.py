"""Random pores in any shape, against a coupon's own generators and closed forms."""

import numpy as np
import pytest
from sampling_error import assert_agrees, assert_mean_is, seeds_from
from scipy import stats

from porecal.errors import InputError
from porecal.porosity.fractions import draw_fractions
from porecal.porosity.in_shapes import core_of, draw_pores
from porecal.porosity.model import PoreModel

SHAPE, EDGE_MM = (48, 12, 12), 1.0125 / 12
FILL = np.ones(SHAPE, np.float32)
ENDS = np.zeros((49, 13, 13), bool)
ENDS[[0, -1]] = True


def test_fractions_in_a_bar_have_the_statistics_of_a_coupons(random_seed):
    def moments(voids):
        crust, core = voids[:, 0, 1:-1], voids[:, 1:-1, 1:-1]
        beside = core[1:] * core[:-1]
        return crust.mean(), core.mean(), (crust**2).mean(), (core**2).mean(), beside.mean()

    model, seeds = PoreModel(coarsening="fraction"), seeds_from(random_seed, 40)
    own = [moments(draw_pores(model, FILL, ENDS, EDGE_MM, seed)) for seed in seeds]
    coupons = [moments(draw_fractions(model, SHAPE, seed)) for seed in seeds]
    error = np.hypot(stats.sem(own), stats.sem(coupons))
    assert_agrees(np.mean(own, axis=0), np.mean(coupons, axis=0), error, freedom=39)


def test_whole_voids_keep_the_coupons_porosity(random_seed):
    model = PoreModel(coarsening="threshold")
    meshes = [draw_pores(model, FILL, ENDS, EDGE_MM, seed) for seed in seeds_from(random_seed, 40)]
    assert meshes[0].dtype == bool
    # The threshold is itself tuned on a bar as long as 43 of these.
    assert_mean_is([mesh.mean() for mesh in meshes], model.mean_porosity, bias=0.001)


@pytest.mark.parametrize("depth", [0.2, 0.9, 2.5])
def test_the_crust_of_a_ball_has_its_volume(depth):
    radius, places = 14, (np.indices((96,) * 3) + 0.5) / 3 - 16
    fill = (np.linalg.norm(places, axis=0) < radius).reshape([32, 3] * 3).mean(axis=(1, 3, 5))
    core = core_of(fill.astype(np.float32), np.zeros((33,) * 3, bool), depth)
    assert 1 - core.sum() / fill.sum() == pytest.approx(1 - (1 - depth / radius) ** 3, rel=0.12)


def test_a_supported_face_has_no_crust_and_empty_space_no_pores():
    fill = FILL.copy()
    fill[20:28, :6] = 0
    assert core_of(fill, ENDS, 0.5)[0, 6, [0, 6]].tolist() == [0.5, 1]
    model = PoreModel(coarsening="fraction")
    voids = draw_pores(model, fill, ENDS, EDGE_MM, 3)
    assert not voids[fill == 0].any()
    assert (voids == draw_pores(model, fill, ENDS, EDGE_MM, 3)).all()
    assert (voids != draw_pores(model, fill, ENDS, EDGE_MM, 4)).any()


def test_pores_need_a_coarsening():
    with pytest.raises(InputError, match="threshold or fraction"):
        draw_pores(PoreModel(), FILL, ENDS, EDGE_MM, 0)
