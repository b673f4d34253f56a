"""Flat pores, bright spots and blur, in synthetic scans whose truth is known."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation

from porecal.errors import InputError
from porecal.porosity.generate import generate_fine
from porecal.porosity.model import PoreModel
from porecal.porosity.scans import ScanOptions, read_scan
from porecal.porosity.scans.grey_doubts import grey_doubts
from porecal.porosity.scans.masks import Mask
from porecal.porosity.scans.pieces import find_pieces
from porecal.porosity.scans.segmentation import segment
from porecal.porosity.scans.shapes import shape_warnings

MISREADS = Path(__file__).parent / "misreads"
SHAPE = (48, 80, 80)
RADIUS = np.broadcast_to(np.hypot(*(np.indices(SHAPE[1:]) - 39.5)), SHAPE)
BAR = RADIUS < 35


def numbers_in(warnings, pattern):
    (found,) = filter(None, (re.search(pattern, warning) for warning in warnings))
    return [float(number) for number in found.groups()]


def ellipsoids(axes, rotations, centres, side=64):
    points, pores = np.indices((side,) * 3).reshape(3, -1).T, np.zeros(side**3, bool)
    for rotation, centre in zip(rotations, centres, strict=False):
        near = np.abs(points[:, 0] - centre[0]) <= max(axes)
        pores[near] |= np.square(rotation.inv().apply(points[near] - centre) / axes).sum(1) < 1
    return pores.reshape((side,) * 3)


def shape_doubts(pores):
    mask = Mask.of(pores.shape, pores)
    return list(shape_warnings(find_pieces(mask), Mask.empty(pores.shape)))


APART = 11.3 + 20.3 * np.argwhere(np.ones((3, 3, 3)))
DIRECTION = r"along \((\S+), (\S+), (\S+)\)"


def test_the_tilted_discs(scanned):
    summary = scanned(read_scan(MISREADS / "tilted-flat-pores.tif").values)
    assert summary.porosity == pytest.approx(0.0282, abs=5e-5)
    assert numbers_in(summary.warnings, r"([\d.]+) times as wide") == pytest.approx([4.6], rel=0.1)
    assert numbers_in(summary.warnings, DIRECTION) == pytest.approx([3**-0.5] * 3, abs=0.02)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("axes", "words"), [((2, 8, 8), "flat"), ((9, 2.5, 2.5), "drawn out")])
def test_parallel_pores_are_found_at_any_tilt(axes, words, seed):
    tilt = Rotation.random(rng=seed)
    warnings = shape_doubts(ellipsoids(axes, [tilt] * 27, APART))
    assert words in warnings[0]
    assert abs(np.dot(numbers_in(warnings, DIRECTION), tilt.apply([1, 0, 0]))) > 0.97


def test_flat_pores_need_not_be_parallel():
    warnings = shape_doubts(ellipsoids((2, 8, 8), Rotation.random(27, rng=0), APART))
    pattern = r"(\d+) in all.* ([\d.]+) times as wide as thick, as"
    assert numbers_in(warnings, pattern) == pytest.approx([27, 4], rel=0.05)


def test_flat_pores_that_have_merged_are_found():
    centres = np.random.default_rng(0).uniform(0, 48, (60, 3))
    pores = ellipsoids((2, 9, 9), [Rotation.random(rng=1)] * 60, centres, side=48)
    assert "its pores are flat" in shape_doubts(pores)[0]


@pytest.mark.parametrize(("porosity", "power"), [(0.005, 1.122), (0.03, 0.7), (0.1, 1.9)])
def test_generated_pores_are_not_flat(porosity, power):
    sizes = {"length_mm": 1.2, "width_mm": 1.2, "thickness_mm": 1.2, "voxel_um": 20}
    model = PoreModel(**sizes, porosity=porosity, correlation_power=power, crust_um=0)
    assert not shape_doubts(generate_fine(model, seed=0))


def test_the_slivers_that_a_thin_scan_cuts_are_not_flat(blobs):
    assert not shape_doubts(blobs((40, 200, 200), 0.1, size=4)[:4])


def balls(radius):
    centres = np.zeros(SHAPE, bool)
    centres[8:41:16, 24:57:16, 24:57:16] = True
    return ndimage.distance_transform_edt(~centres) < radius


def grey(level, blur=0.0, noise=0.01):
    noisy = ndimage.gaussian_filter(1.0 * level, blur) + np.random.default_rng(0).normal(
        0, noise, SHAPE
    )
    return (8000 + 20000 * noisy).astype(np.uint16)


def read(values, **options):
    """The pore voxels that the threshold finds, and the doubts about them."""
    pores, air, reading = segment(values, ScanOptions(1.0, **options))
    bright = options.get("metal") != "dark"
    return pores.sum(), list(grey_doubts(values, pores, air, reading.threshold, bright=bright))


SPOTS = r"spots, (\d+) in all and (\S+) of the part, lie (\d+) times"


def test_the_bright_pores(scanned):
    summary = scanned(read_scan(MISREADS / "bright-pores.tif").values)
    assert summary.porosity == 0
    count, share, height = numbers_in(summary.warnings, SPOTS)
    assert (count, share) == (5, 0.0116) and height == pytest.approx(24, rel=0.1)


@pytest.mark.parametrize("metal", [None, "dark"])
@pytest.mark.parametrize("part", [BAR, RADIUS < 99])
@pytest.mark.parametrize("has_pores", [False, True])
def test_spots_are_found_with_or_without_air_and_pores(part, has_pores, metal):
    spots, pores = balls(2.5), np.roll(balls(2.5), (8, 8), (1, 2)) & (RADIUS < 25) & has_pores
    values = grey(part + 0.3 * spots - pores)
    options = {"metal": metal}
    if part.all() and not has_pores:  # which is just how a negative's pores look
        with pytest.raises(InputError, match=r"--metal dark.*inclusions.*--threshold"):
            read(values)
        options["threshold"] = 65535 - 18000 if metal else 18000
    _, warnings = read(65535 - values if metal else values, **options)
    truth = [27, spots.sum() / part.sum(), 30]
    assert numbers_in(warnings, SPOTS) == pytest.approx(truth, rel=0.05)


@pytest.mark.parametrize(
    "level",
    [
        BAR * (0.7 + 0.3 * (RADIUS / 35) ** 2),  # cupping
        BAR * (1 + 0.3 * np.exp((RADIUS - 35) / 2)),  # a bright rim
        0.7 + 0.3 * (RADIUS / 56) ** 2,  # cupping into the scan's corners
        BAR + 0.3 * balls(5.5) - 1.3 * balls(4),  # fringes of phase contrast
    ],
)
def test_shading_and_bright_edges_are_not_spots(level):
    assert not any("spots" in warning for warning in read(grey(level, blur=0.6))[1])


@pytest.mark.parametrize(
    ("part", "radius", "blur", "noise", "options"),
    [
        (BAR, 2.5, 1.0, 0.01, {"threshold": 18000}),
        (BAR, 3.1, 1.5, 0.01, {"threshold": 18000}),
        (BAR, 4.1, 1.2, 0.01, {}),
        (BAR * np.linspace(0.9, 1.1, 80), 3.1, 1.0, 0.02, {"threshold": 17000}),
        (BAR, 2.5, 0.7, 0.15, {}),  # noise that is smoothed away
        (RADIUS < 99, 4.5, 1.0, 0.01, {}),
    ],
)
def test_blur_is_sized_by_the_darkness_that_it_keeps(part, radius, blur, noise, options):
    truth = balls(radius)
    found, warnings = read(grey(part * ~truth, blur, noise), **options)
    (shortfall,) = numbers_in(warnings, r"about (\d+) % too low")
    assert found < 0.93 * truth.sum()
    # The sum's noise is that of about 2,000 voxels round each pore, in the metal and beyond.
    error = 3 * noise * (27 * 2000) ** 0.5 / truth.sum()
    assert found / (1 - shortfall / 100) == pytest.approx(truth.sum(), rel=0.03 + error)


def test_cupping_biases_that_size_no_more_than_its_curvature_explains():
    truth, curvature = balls(3.1), 0.1 / 35**2
    level = BAR * (0.9 + curvature * RADIUS**2) * ~truth
    found, warnings = read(grey(level, 1.0, 0.02), threshold=17000)
    (shortfall,) = numbers_in(warnings, r"about (\d+) % too low")
    # A ring of radius 9 is brighter than the middle of its 2,000 voxels by curvature × 9².
    assert 0 < found / (1 - shortfall / 100) - truth.sum() < 27 * 2000 * curvature * 9**2


def test_pores_that_blur_hides_altogether_are_pointed_out(scanned):
    summary = scanned(grey(BAR & ~balls(1.5), blur=2))
    assert summary.porosity == 0 and any("too low" in each for each in summary.warnings)


@pytest.mark.parametrize(("fill", "noise"), [(0, 0.01), (0, 0.08), (0.3, 0.01)])
def test_sharp_pores_get_no_warning_of_blur(fill, noise):
    assert not read(grey(np.where(balls(2.5), fill, BAR), noise=noise))[1]


def test_blur_with_nothing_to_measure_it_by_is_still_pointed_out():
    assert "no void in it is wide enough" in read(grey(~balls(2), blur=1.2))[1][0]


@pytest.mark.parametrize("folder", ["semantic", "binary"])
def test_the_real_cylinder_raises_none_of_these(real_data, scanned, folder):
    summary = scanned(read_scan(real_data / "ct_cylinder" / folder).values)
    assert not re.search("flat|drawn out|spots|blur", " ".join(summary.warnings))
