import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import ndimage

from porecal.errors import InputError
from porecal.porosity.scans import ScanOptions, read_scan
from porecal.porosity.scans.segmentation import segment

SHAPE = (24, 64, 64)
RADIUS = np.broadcast_to(np.hypot(*(np.indices(SHAPE[1:]) - 31.5)), SHAPE)
PORES = np.zeros(SHAPE, bool)
PORES[4:10, 20:26, 20:26] = PORES[14:20, 34:40, 30:36] = True


def grey(metal, noise=4.0, cupping=0.0, blur=0.0):
    """16-bit, with a contrast of 100 units of `noise`."""
    level = 100.0 * metal * (1 - cupping * (1 - (RADIUS / 45) ** 2))
    noisy = ndimage.gaussian_filter(level, blur) + np.random.default_rng(0).normal(0, noise, SHAPE)
    return (20000 + 100 * noisy).astype(np.uint16)


def segmented(values, **options):
    pores, air, reading = segment(values, ScanOptions(1.0, **options))
    return pores[:, :, :], air[:, :, :], reading


@pytest.mark.parametrize("has_air", [False, True])
@pytest.mark.parametrize("has_pores", [False, True])
@pytest.mark.parametrize("cupping", [0, 0.3])
def test_noise_and_shading_are_not_taken_for_voids(has_air, has_pores, cupping):
    air, pores = (RADIUS > 26) & has_air, PORES & has_pores
    found_pores, found_air, reading = segmented(grey(~(air | pores), 3, cupping))
    assert np.array_equal(found_pores, pores) and np.array_equal(found_air, air)
    assert (reading.threshold is None) == (not has_air and not has_pores)


def test_the_threshold_of_blurred_pores_is_halfway():
    assert segmented(grey(~PORES, blur=0.8))[2].threshold == pytest.approx(25000, abs=200)


def test_heavy_noise_is_smoothed_with_a_warning():
    pores, _, reading = segmented(grey(~PORES & (RADIUS < 26), noise=25))
    assert ndimage.label(pores, np.ones((3, 3, 3)))[1] == 2
    assert "smoothed" in reading.warnings[0]


def test_strong_beam_hardening_is_reported_and_hides_no_pore():
    pores, _, reading = segmented(grey(~PORES, noise=2, cupping=0.55))
    assert np.array_equal(pores, PORES)
    assert "beam hardening" in reading.warnings[-1]


@pytest.mark.parametrize("part_radius", [26, 99])
def test_the_fill_outside_the_view_does_not_set_the_threshold(part_radius):
    values = np.where(RADIUS > 31, 0, grey(~PORES & (part_radius > RADIUS)))
    pores, _, reading = segmented(values)
    assert np.array_equal(pores, PORES)
    assert reading.threshold == pytest.approx(25000, abs=200)


def test_a_negative_is_asked_about():
    negative = 65535 - grey(~PORES & (RADIUS < 26))
    with pytest.raises(InputError, match="--metal dark"):
        segmented(negative)
    assert np.array_equal(segmented(negative, metal="dark")[0], PORES)


def test_a_given_threshold_is_used_as_it_is():
    values = grey(~PORES)
    assert np.array_equal(segmented(values, threshold=20000)[0], values <= 20000)


@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize(
    "air",
    [
        np.zeros(SHAPE, bool),
        RADIUS > 15,  # far more air than metal
        RADIUS > 38,  # only in the corners
        np.broadcast_to(np.arange(64) > 55, SHAPE),  # on one side
    ],
)
def test_polarity_and_air_are_told_from_the_shapes(air, flipped):
    pores = np.zeros(SHAPE, bool)
    pores[::5, 24:42:6, 24:42:6] = True
    found_pores, found_air, reading = segmented((air | pores) ^ flipped)
    assert np.array_equal(found_pores, pores) and np.array_equal(found_air, air)
    assert not reading.warnings


def test_pores_that_the_sides_cut_are_not_air(blobs):
    pores = blobs(SHAPE, 0.1)
    assert np.array_equal(segmented(pores)[0], pores)


def test_specks_in_the_air_are_not_the_part(bar, scanned):
    speckled = bar == 1
    speckled[::2, 0, ::3] = True
    assert scanned(speckled).porosity == scanned(bar).porosity


def test_one_lone_body_is_a_doubt_that_the_option_settles():
    ball = np.zeros((12, 12, 12), np.uint8)
    ball[3:9, 3:9, 3:9] = 1
    assert "--metal 1 or --metal 0" in segmented(ball)[2].warnings[0]
    pores, _, reading = segmented(ball, metal=0)
    assert np.array_equal(pores, ball) and not reading.warnings


def test_numbered_pores_are_not_taken_for_grey(bar):
    numbered = bar.copy()
    numbered[8:10, 8:24:2, 12:22:4] = np.arange(3, 27).reshape(8, 3)
    with pytest.raises(InputError, match="--metal VALUE"):
        segmented(numbered)
    assert np.array_equal(segmented(numbered, metal=1)[0], numbered > 1)


def test_three_labels_with_no_air_are_asked_about():
    labels = PORES + 2 * np.roll(PORES, 12, axis=2)
    with pytest.raises(InputError, match="--air none"):
        segmented(labels)
    assert np.array_equal(segmented(labels, air="none")[0], labels > 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metal": 7}, "give one of 0, 1, 2"),
        ({"metal": 2}, "more pore than metal"),
        ({"metal": "shiny"}, "bright or dark"),
        ({"threshold": 9}, "no metal"),
        ({"threshold": float("nan")}, "--threshold is nan"),
        ({"crust_um": 100}, "no core"),
    ],
)
def test_wrong_options_are_refused(bar, scanned, options, message):
    with pytest.raises(InputError, match=message):
        scanned(bar, **options)


def test_a_bore_is_pointed_out(scanned):
    tube = (RADIUS > 6) & (RADIUS < 26) & ~PORES
    assert any("a bore" in warning for warning in scanned(tube[:12]).warnings)


@pytest.mark.filterwarnings("error")
@given(arrays(st.sampled_from(["?", "u1", "i2", "u8", "f2", "f4", "f8"]), (4, 5, 6)))
def test_any_array_gives_a_result_or_a_refusal(scanned, values):
    try:
        assert 0 <= scanned(values).porosity < 0.5
    except InputError as error:
        assert str(error).startswith("bar: ")


@pytest.mark.parametrize("folder", ["semantic", "binary"])
def test_the_real_cylinder(real_data, scanned, folder):
    summary = scanned(read_scan(real_data / "ct_cylinder" / folder).values)
    assert (summary.porosity, summary.pore_count) == (431 / (343_386 + 431), 102)
    assert not summary.fit_supported and "poorly resolved" in summary.warnings[0]
