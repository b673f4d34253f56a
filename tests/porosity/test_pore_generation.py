from dataclasses import replace

import numpy as np
import pytest
from sampling_error import allowed_gap, assert_agrees, assert_mean_is, jackknife, seeds_from
from scipy import ndimage, stats

from porecal.errors import InputError
from porecal.porosity import generate
from porecal.porosity.coarsen import void_fractions
from porecal.porosity.field import correlation_error, pore_field
from porecal.porosity.generate import (
    chosen_coarsening,
    generate_fine,
    generate_voids,
    tuned_threshold,
)
from porecal.porosity.model import PoreModel

# The paper's specimen at a third of the resolution: (160, 45, 45) voxels with a crust of 4.
MODEL = PoreModel(length_mm=3.6, voxel_um=22.5, crust_um=90)
SHAPE = (43, 12, 12)
SMALL = replace(MODEL, length_mm=0.9, width_mm=0.54, thickness_mm=0.45)
SMALL_SHAPE = (20, 12, 10)
LAGS = np.arange(1, 9)
PAPERS_CORRELATION = np.exp(-((LAGS * 22.5 / 52.6) ** 1.122))


@pytest.fixture(scope="module")
def specimens(random_seed):
    return np.array([generate_fine(MODEL, seed) for seed in seeds_from(random_seed, 180)])


def core(specimens):
    return specimens[:, :, 4:-4, 4:-4]


def crust(specimens):
    return np.concatenate([specimens[:, :, :4], specimens[:, :, -4:]], axis=2)


def assert_porosity_is(target, specimens, bias=0.0):
    """And that there are enough specimens to tell it from a fifth more."""
    porosities = specimens.mean(axis=(1, 2, 3))
    assert_mean_is(porosities, target, bias=bias * target)
    with pytest.raises(AssertionError):
        assert_mean_is(porosities, 1.2 * target, bias=bias * target)


def measured_correlation(specimens, axis):
    """At each lag, from how often two voxels differ, with its standard error."""

    def shares(specimen):
        rows = np.ascontiguousarray(np.moveaxis(specimen, axis, 0))
        unlike = [np.count_nonzero(rows[k:] != rows[:-k]) / rows[k:].size for k in LAGS]
        return [np.count_nonzero(rows) / rows.size, *unlike]

    def correlation(means):
        return 1 - means[1:] / (2 * means[0] * (1 - means[0]))

    return jackknife(correlation, np.array([shares(each) for each in specimens]))


@pytest.mark.parametrize(("region", "porosity"), [(core, 0.008), (crust, 0.08)])
def test_each_region_keeps_its_porosity(specimens, region, porosity):
    assert_porosity_is(porosity, region(specimens))


@pytest.mark.parametrize(
    ("region", "axis"), [(core, 0), (core, 1), (core, 2), (crust, 0), (crust, 2)]
)
def test_each_region_has_the_correlation_asked_for(specimens, region, axis):
    found, error = measured_correlation(region(specimens), axis)
    truncation = correlation_error(MODEL)
    assert_agrees(found, PAPERS_CORRELATION, error, freedom=len(specimens) - 1, bias=truncation)


def test_control_a_short_expansion_misses_the_correlation_by_the_stated_error(random_seed):
    model = replace(MODEL, energy=0.8, crust_porosity=0)
    specimens = np.array([generate_fine(model, seed) for seed in seeds_from(random_seed, 100)])
    found, errors = measured_correlation(core(specimens), 0)
    gaps = np.abs(found - PAPERS_CORRELATION)
    assert_agrees(gaps.max(), correlation_error(model), errors[gaps.argmax()], freedom=99)
    assert correlation_error(model) > 0.05
    assert correlation_error(MODEL) < 0.02


def test_meshes_keep_the_mean_porosity_and_a_majority_rule_does_not(specimens, random_seed):
    seeds = seeds_from(random_seed, len(specimens))[:95]
    meshes = np.array([generate_voids(MODEL, SHAPE, seed) for seed in seeds])
    assert_porosity_is(MODEL.mean_porosity, meshes, bias=0.01)
    fractions = np.array([void_fractions(fine, SHAPE) for fine in specimens[: len(seeds)]])
    assert meshes[fractions > tuned_threshold(MODEL, SHAPE)].all()
    majority = (fractions > 0.5).mean(axis=(1, 2, 3))
    assert MODEL.mean_porosity - majority.mean() > 2 * allowed_gap(stats.sem(majority))


def test_the_crust_covers_the_four_free_faces_and_not_the_ends(random_seed):
    model = replace(SMALL, porosity=0, crust_porosity=0.4)
    # One of 11,520 voxels stays solid in all 40 with a chance of 11,520 × 0.6⁴⁰ = 2 × 10⁻⁵.
    ever_void = np.any([generate_fine(model, seed) for seed in seeds_from(random_seed, 40)], axis=0)
    expected = np.ones((40, 24, 20), dtype=bool)
    expected[:, 4:-4, 4:-4] = False
    np.testing.assert_array_equal(ever_void, expected)


def test_the_crust_does_not_change_with_the_core():
    first, second = (generate_fine(replace(SMALL, porosity=p), 5) for p in (0.008, 0.2))
    np.testing.assert_array_equal(first[:, :4], second[:, :4])
    assert second.sum() > first.sum()


def test_a_mesh_depends_on_its_seed_and_not_on_what_ran_before():
    seed = 2**63 - 1
    first = generate_voids(SMALL, SMALL_SHAPE, seed)
    generate._tune.cache_clear()
    pore_field.cache_clear()
    other = generate_voids(SMALL, SMALL_SHAPE, seed - 2**32)
    np.testing.assert_array_equal(generate_voids(SMALL, list(SMALL_SHAPE), np.int64(seed)), first)
    assert (other != first).any()


def test_loose_solid_is_removed():
    model = replace(SMALL, crust_porosity=0.45)
    assert ndimage.label(~generate_fine(model, 0))[1] > 1
    assert ndimage.label(~generate_voids(model, model.voxel_shape, 0))[1] == 1


@pytest.mark.parametrize("no_crust", [{"crust_um": 0}, {"crust_porosity": 0}])
def test_no_porosity_gives_a_solid_bar(no_crust):
    voids = generate_voids(replace(SMALL, porosity=0, **no_crust), SMALL_SHAPE, 0)
    assert voids.shape == SMALL_SHAPE
    assert not voids.any()


def test_with_no_crust_the_core_fills_the_section(random_seed):
    model = replace(SMALL, crust_um=0, porosity=0.2)
    faces = np.array([generate_fine(model, seed)[:, :1] for seed in seeds_from(random_seed, 100)])
    assert_mean_is(faces.mean(axis=(1, 2, 3)), 0.2)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"porosity": 1e-4}, "one void element would exceed"),
        ({"porosity": 0.2, "correlation_length_um": 5}, "hardly more porous"),
    ],
)
def test_elements_too_large_for_a_threshold_are_refused_it_or_get_fractions(changes, cause):
    model = replace(SMALL, crust_um=0, thickness_mm=0.54, **changes)
    with pytest.raises(InputError, match=cause):
        generate_voids(replace(model, coarsening="threshold"), (5, 3, 3), 0)
    assert chosen_coarsening(model, (5, 3, 3)) == "fraction"
    np.testing.assert_array_equal(
        generate_voids(model, (5, 3, 3), 0),
        generate_voids(replace(model, coarsening="fraction"), (5, 3, 3), 0),
    )


def test_elements_with_too_few_levels_of_void_fraction_are_refused():
    model = replace(SMALL, crust_um=0, porosity=0.05, correlation_length_um=5)
    with pytest.raises(InputError, match="the best threshold gives"):
        generate_voids(replace(model, coarsening="threshold"), SMALL_SHAPE, 0)


@pytest.mark.parametrize("seed", [-1, 2**63, 1.5, None])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(InputError, match="seed is"):
        generate_fine(SMALL, seed)


ROUND = PoreModel(diameter_mm=0.9, length_mm=0.9, voxel_um=22.5, crust_um=90)


def test_a_round_bar_has_its_crust_on_the_curved_face(random_seed):
    model = replace(ROUND, porosity=0, crust_porosity=0.4)
    # Along a bar, five voxels are about independent: 400 × 0.6⁴⁰ for a row that stays solid.
    specimens = [generate_fine(model, seed) for seed in seeds_from(random_seed, 5)]
    ever_void = np.max(specimens, axis=(0, 1))
    radius = np.hypot(*(np.indices((40, 40)) - 19.5))
    np.testing.assert_array_equal(np.isnan(ever_void), radius > 20)
    assert (ever_void[radius < 15.5] == 0).all()
    assert (ever_void[(radius > 16.5) & (radius < 20)] == 1).all()


def test_a_threshold_keeps_the_porosity_of_a_round_bar(random_seed):
    assert chosen_coarsening(ROUND, (11, 11, 11)) == "threshold"
    meshes = np.array(
        [generate_voids(ROUND, (11, 11, 11), seed) for seed in seeds_from(random_seed, 180)]
    )
    sections = meshes[:, :, ~np.isnan(meshes[0, 0]), None]
    assert set(np.unique(sections)) == {0, 1}
    # The threshold is tuned on 32 of these small bars, which leaves it a few percent off.
    assert_porosity_is(0.64 * 0.008 + 0.36 * 0.08, sections, bias=0.05)
