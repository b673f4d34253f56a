import itertools
from functools import partial

import numpy as np
import pytest
from sampling_error import FALSE_ALARM, assert_agrees, seeds_from
from scipy import stats
from scipy.spatial import KDTree

from porecal.porosity.generate import generate_fine
from porecal.porosity.model import PoreModel
from porecal.porosity.scans import pairs
from porecal.porosity.scans.fit import fit_correlation, jackknife_error, refits


def counted_one_by_one(pores, zones, reach):
    unlike, chance = np.zeros((2, 4, pairs.MAX_LAG + 1))
    for zone in zones:
        solidity = 1 - pores[zone].mean()
        for start, end in itertools.product(np.argwhere(pores & zone), np.argwhere(zone)):
            offset = np.abs(end - start)
            if offset.max() <= reach:
                directions = [3, *np.flatnonzero(offset == offset.sum())]
                lag = round(np.linalg.norm(offset))
                if lag <= reach:
                    unlike[directions, lag] += not pores[tuple(end)]
                    chance[directions, lag] += solidity
    return unlike, chance


@pytest.mark.parametrize("reach", [3, 64])
def test_the_transform_counts_what_a_loop_counts(monkeypatch, reach):
    monkeypatch.setattr(pairs, "MAX_LAG", reach)
    random = np.random.default_rng(1)
    pores, zone = random.random((11, 6, 9)) < 0.1, random.integers(0, 3, (11, 6, 9))
    zones = [zone == 1, zone == 2]
    counts = pairs.count_pairs(pores, zones)
    unlike, chance = counted_one_by_one(pores, zones, reach)
    assert np.array_equal(counts.unlike.sum(axis=0), unlike)
    np.testing.assert_allclose(counts.chance.sum(axis=0), chance)


def test_overlapping_spheres_follow_their_closed_form(scanned, random_seed):
    """Two points are both metal with probability q^(2 − overlap): Torquato's Boolean model."""
    side, radius, solidity = 96, 2.0, 0.85
    count = round(-np.log(solidity) * side**3 / (4 / 3 * np.pi * radius**3))
    centres = KDTree(np.random.default_rng(random_seed).uniform(0, side, (count, 3)), boxsize=side)
    points = np.indices((side,) * 3).reshape(3, -1).T
    pores = centres.query(points, distance_upper_bound=radius)[0] < radius
    for curve in scanned(pores.reshape((side,) * 3)).correlations.values():
        apart = np.minimum(np.array(curve.distance_um[:12]) / (2 * radius), 1)
        overlap = 1 - 1.5 * apart + 0.5 * apart**3
        exact = (solidity ** (2 - overlap) - solidity**2) / (solidity * (1 - solidity))
        # Chance sets how many spheres overlap. The factor is measured over seeds.
        assert_agrees(curve.value[:12], exact, 0.33 / np.sqrt(count), checks=4)


@pytest.mark.parametrize(("length", "power"), [(7.0, 1.122), (2.5, 0.7), (20.0, 1.9)])
def test_an_exact_curve_gives_its_parameters(length, power):
    distance = np.arange(65.0)
    fit = fit_correlation(distance, np.exp(-((distance / length) ** power)))
    assert (fit.length, fit.power) == pytest.approx((length, power), rel=1e-4)


@pytest.fixture(scope="module")
def crusted(random_seed):
    """The default specimen in voxels of 25 µm, with pores a little larger to stay resolved."""
    model = PoreModel(voxel_um=25, correlation_length_um=60)
    return np.array([generate_fine(model, seed) for seed in seeds_from(random_seed, 5)])


def test_generated_specimens_give_back_their_model(crusted, scanned):
    summary = scanned(*crusted)
    core = crusted[:, :, 3:-3, 3:-3]
    assert summary.crust_um == 3
    assert summary.core_porosity == core.mean()
    assert summary.crust_porosity == (crusted.sum() - core.sum()) / (crusted.size - core.size)
    # One specimen's length scatters by 5 % over seeds.
    assert_agrees(25 * summary.correlation_length_um / 60, 1, 0.05 / np.sqrt(len(crusted)))
    assert summary.fit_supported and not summary.warnings


def test_open_pores_count_towards_the_crust(crusted, scanned):
    in_air = np.pad(crusted[0], ((0, 0), (4, 4), (4, 4)), constant_values=True)
    bare, summary = scanned(crusted[0]), scanned(in_air)
    assert summary.crust_um == 3
    assert summary.porosity < bare.porosity / 2
    assert summary.crust_porosity == pytest.approx(bare.crust_porosity, rel=0.2)
    assert "open to the air" in summary.warnings[0]


@pytest.mark.parametrize("axis", [0, 2])
def test_depth_follows_a_round_surface_along_any_axis(scanned, axis, random_seed):
    radius = np.broadcast_to(np.hypot(*(np.indices((48, 48)) - 23.5)), (80, 48, 48))
    pores = np.random.default_rng(random_seed).random(radius.shape) < np.where(
        radius > 17, 0.1, 0.01
    )
    labels = np.where(radius > 22, 0, 1 + pores)
    summary = scanned(np.moveaxis(labels, 0, axis))
    assert (summary.crust_um, summary.open_porosity) == (5, 0)
    wanted = np.array([0.1, 0.01])
    voxels = np.count_nonzero((radius > 17) & (radius <= 22)), np.count_nonzero(radius <= 17)
    errors = np.sqrt(wanted * (1 - wanted) / voxels)
    # Depth is counted in whole voxels, so a twentieth of the crust is really core.
    found = summary.crust_porosity, summary.core_porosity
    assert_agrees(found, wanted, errors, bias=np.array([0.005, 0]))


def test_evenly_spread_pores_seldom_pass_for_a_crust(blobs, scanned, random_seed):
    """A scan this small has so few pores that chance shows one about once in twenty."""
    scans = [blobs((32, 32, 32), 0.05, seed=seed) for seed in seeds_from(random_seed, 12)]
    crusts = sum(scanned(scan, metal=0).crust_um is not None for scan in scans)
    assert crusts <= stats.binom.isf(FALSE_ALARM, len(scans), 0.05)


def test_pooling_weighs_scans_by_their_pores(blobs, scanned, random_seed):
    scans = [blobs((32, 32, 32), porosity, seed=random_seed) for porosity in (0.02, 0.1)]
    summary, alone = scanned(*scans, metal=0), [scanned(each, metal=0) for each in scans]
    assert summary.porosity == np.mean(scans)
    assert summary.porosity_spread == pytest.approx(0.08 / 2**0.5, rel=0.01)
    weights = [each.sum() * (1 - each.mean()) for each in scans]
    values = [each.correlations["rows"].value[1] for each in alone]
    expected = np.average(values, weights=weights)
    assert summary.correlations["rows"].value[1] == pytest.approx(expected, abs=0.002)


def test_the_standard_error_matches_the_scatter(blobs, random_seed):
    lengths, errors = [], []
    for seed in seeds_from(random_seed, 40):
        pores = blobs((24, 24, 24), 0.05, size=1.2, seed=seed)
        counts = pairs.count_pairs(pores, [np.ones_like(pores)])
        lengths.append(fit_correlation(*counts.curve(pairs.RADIAL)).length)
        errors.append(jackknife_error(refits(counts, pairs.RADIAL)[:, 0]))
    ratio = np.mean(errors) / np.std(lengths, ddof=1)
    # A jackknife errs on the high side.
    assert_agrees(np.log(ratio), 0, 1 / np.sqrt(2 * (len(lengths) - 1)), bias=0.2)


def test_stretched_pores_are_reported(blobs, scanned, random_seed):
    summary = scanned(blobs((64, 64, 64), 0.1, size=(1.5, 3, 1.5), seed=random_seed), metal=0)
    # It scatters by 3 % over seeds, and the largest of three over the least is a little high.
    assert_agrees(summary.anisotropy / 2, 1, 0.03, bias=0.03)
    assert any("as long across rows" in warning for warning in summary.warnings)


def test_what_cannot_support_a_fit_says_why(blobs, scanned, random_seed):
    blobs = partial(blobs, seed=random_seed)
    noise = np.random.default_rng(random_seed).random((20, 20, 20)) < 0.02
    for pores, reason, has_fit in (
        (np.zeros((9, 9, 9), bool), "no pores", False),
        (noise, "single voxels", False),
        (blobs((24, 24, 24), 0.05, size=0.7), "poorly resolved", True),
        (blobs((24, 24, 24), 0.1, size=3), "too small", True),
        (blobs((48, 48, 48), 0.002, size=3), "too few", True),
    ):
        summary = scanned(pores, metal=0)
        assert any(reason in warning for warning in summary.warnings), summary.warnings
        assert not summary.fit_supported
        assert (summary.correlation_length_um is not None) == has_fit
