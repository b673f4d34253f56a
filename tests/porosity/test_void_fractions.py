"""Void fractions that are drawn with no voxels, against closed forms and against voxels."""

from dataclasses import replace

import numpy as np
import pytest
from sampling_error import assert_agrees, assert_mean_is, seeds_from
from scipy.special import erf, gamma
from scipy.stats import qmc, sem

from porecal.porosity import fractions
from porecal.porosity.block_means import GaussianMixture
from porecal.porosity.coarsen import void_fractions
from porecal.porosity.generate import generate_fine, generate_voids, mesh_warnings
from porecal.porosity.mesh import neck_warning
from porecal.porosity.model import PoreModel

BAR = PoreModel(diameter_mm=6, length_mm=30)
SHEET = PoreModel(width_mm=12.5, thickness_mm=1, length_mm=50)
SMALL = PoreModel(0.96, 0.96, 1.92, voxel_um=20, crust_um=80, porosity=0.02, coarsening="fraction")


def drawn(model, shape, count, seed):
    return np.array([generate_voids(model, shape, each) for each in seeds_from(seed, count)])


@pytest.mark.parametrize("power", [0.5, 1.122, 1.9])
def test_a_huge_box_averages_the_correlation_to_its_integral_over_the_volume(power):
    mean = GaussianMixture.fit(2.0, power).between_elements(np.full(3, 1e6), (0, 0, 0))
    assert 1e18 * mean.item() == pytest.approx(32 * np.pi * gamma(3 / power) / power, rel=1e-3)


def test_neighbours_and_an_l_shaped_part_agree_with_sampled_pairs_of_points(random_seed):
    mixture, edges = GaussianMixture.fit(1.0, 1.122), np.array([2.0, 1.5, 1.0])
    first, second = np.split(
        qmc.Sobol(6, rng=random_seed).random(2**16) * np.tile(edges, 2), 2, axis=1
    )

    def correlation(gaps):
        return np.exp(-(np.linalg.norm(gaps, axis=1) ** 1.122))

    between = mixture.between_elements(edges, (2, 1, 1))
    for lag in np.ndindex(between.shape):
        sampled = correlation(second + lag * edges - first).mean()
        assert between[lag] == pytest.approx(sampled, rel=2e-3)

    cuts, tiles = (np.array([0, 0.3, 1.5]), np.array([0, 0.4, 1])), np.array([[1, 1], [1, 0]]) > 0
    kept = np.all([(at[:, 1] < 0.3) | (at[:, 2] < 0.4) for at in (first, second)], axis=0)
    sampled = correlation(second - first)[kept].mean()
    assert mixture.within_prism(2.0, cuts, tiles) == pytest.approx(sampled, rel=5e-3)


@pytest.mark.parametrize("lengths", [2, 10, 3000])
def test_the_variance_is_that_of_a_block_mean(lengths, random_seed):
    model = PoreModel(20, 20, 20, porosity=0.1, crust_um=0, correlation_power=2)
    meshes = drawn(
        replace(model, correlation_length_um=1000 / lengths), (20, 20, 20), 40, random_seed
    )
    on_one_axis = (np.sqrt(np.pi) * lengths * erf(lengths) + np.expm1(-(lengths**2))) / lengths**2
    assert_mean_is(((meshes - 0.1) ** 2).mean(axis=(1, 2, 3)) / (0.1 * 0.9 * on_one_axis**3), 1)


@pytest.mark.parametrize(
    ("model", "shape", "core_share"),
    [
        (BAR, (20, 4, 4), (5.85 / 6) ** 2),
        (BAR, (55, 11, 11), (5.85 / 6) ** 2),
        (replace(BAR, crust_um=2000), (60, 12, 12), 1 / 9),
        (SHEET, (100, 25, 2), 12.35 * 0.85 / 12.5),
        (SHEET, (150, 38, 3), 12.35 * 0.85 / 12.5),
    ],
)
def test_porosity_is_conserved_at_any_element_size(model, shape, core_share):
    mesh = generate_voids(replace(model, correlation_length_um=0.01), shape, 0)
    assert np.nanmean(mesh) == pytest.approx(0.08 - 0.072 * core_share, rel=1e-5)
    assert "necks too late" in neck_warning(mesh)


def test_a_round_bar_has_its_crust_in_its_outer_elements(random_seed):
    meshes = drawn(BAR, (60, 12, 12), 30, random_seed)
    means, radius = meshes.mean(axis=(0, 1)), np.hypot(*(np.indices((12, 12)) - 5.5))
    np.testing.assert_array_equal(np.isnan(means), radius > 6)
    assert_mean_is(meshes[:, :, radius < 4.5].mean(axis=(1, 2)), 0.008, checks=2)
    assert_mean_is(np.nanmean(meshes, axis=(1, 2, 3)), BAR.mean_porosity, checks=2)
    assert not list(mesh_warnings(BAR, (60, 12, 12), meshes[0]))


@pytest.fixture(scope="module", params=[100, pytest.param(1000, marks=pytest.mark.slow)])
def voxels(request, random_seed):
    return [generate_fine(SMALL, seed) for seed in seeds_from(random_seed, request.param)]


def figures(meshes):
    excess = meshes - meshes.mean(axis=(0, 1))
    variance = np.mean(excess**2)
    return {
        "mean": meshes.mean(),
        "sd": np.sqrt(variance),
        "skew": np.mean(excess**3) / variance**1.5,
        "q99": np.quantile(meshes, 0.99),
        "along": np.mean(excess[:, 1:] * excess[:, :-1]) / variance,
        "across": np.mean(excess[:, :, 1:] * excess[:, :, :-1]) / variance,
        "layers": excess.mean(axis=(2, 3)).std(),
    }


@pytest.mark.parametrize("shape", [(24, 12, 12), (12, 6, 6)])
def test_they_have_the_statistics_of_voxels_averaged_over_elements(voxels, shape, random_seed):
    def by_batch(meshes):
        return np.array([[*figures(each).values()] for each in np.split(meshes, len(meshes) // 4)])

    truth = by_batch(np.array([void_fractions(fine, shape) for fine in voxels]))
    found = by_batch(drawn(SMALL, shape, 2 * len(voxels), random_seed))
    unit = truth.mean(axis=0)
    error = np.hypot(sem(found), sem(truth)) / unit
    assert_agrees(found.mean(axis=0) / unit, 1, error, freedom=len(truth) - 1, bias=0.05)


def test_control_an_unraised_gaussian_correlation_leaves_neighbours_too_unlike(
    voxels, monkeypatch, random_seed
):
    monkeypatch.setattr(fractions, "_regions", fractions._regions.__wrapped__)
    monkeypatch.setattr(fractions, "gaussian_correlation_for", lambda wanted, *_: wanted)
    truth = figures(np.array([void_fractions(fine, (24, 12, 12)) for fine in voxels]))
    assert figures(drawn(SMALL, (24, 12, 12), 40, random_seed))["along"] < 0.75 * truth["along"]


def test_a_mesh_depends_on_its_seed_and_not_on_what_ran_before_or_on_voxels():
    first = generate_voids(BAR, (20, 4, 4), 2**63 - 1)
    fractions._regions.cache_clear()
    other = generate_voids(BAR, (20, 4, 4), 0)
    again = generate_voids(replace(BAR, voxel_um=1), [20, 4, 4], np.int64(2**63 - 1))
    np.testing.assert_array_equal(again, first)
    assert not (other == first).any()
